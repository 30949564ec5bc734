"""A cached command runs no system file that can give nothing new, and every other one."""

import json
import os
import sys

import pytest

from codegen.workspace.deferred import can_defer

SOLVE = """
import sys
from codegen.cli import main
main("solve mine --iterations 0 --json".split())
print("sympy" in sys.modules, file=sys.stderr)
"""


def solved(python, **options):
    """The rule, and whether SymPy was imported."""
    outcome = python("-c", SOLVE, **options)
    return json.loads(outcome.out)["equations"]["rule"], outcome.err.split()[-1] == "True"


def test_sympy_is_needed_only_after_an_edit(python, write_system):
    for factor in (3, 4):
        write_system(f"Map({{x: {factor} * x * (1 - x)}}, domain=Box({{x: (0, 1)}}))")
        rule = [f"{factor}*x*(1 - x)"]
        assert (solved(python), solved(python)) == ((rule, True), (rule, False))


def test_a_file_that_reads_its_environment_is_always_run(python, write_system):
    factor = "int(__import__('os').environ['FACTOR'])"
    write_system(f"Map({{x: {factor} * x * (1 - x)}}, domain=Box({{x: (0, 1)}}))")
    for value in "34":
        assert solved(python, env=os.environ | {"FACTOR": value})[0] == [f"{value}*x*(1 - x)"]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ('"""Prints no random number."""\nfrom sympy import sin\nimport math', True),
        ("import params", False),
        ("import numpy", False),
        ("from . import params", False),
        ("a = float(open('a.txt').read())", False),
        ("from sympy import randMatrix", False),
        ("from sympy.core.random import seed", False),
        ("print(1)", False),
        ("def", False),
    ],
)
def test_which_files_are_deferred(monkeypatch, text, expected):
    monkeypatch.delitem(sys.modules, "sympy", raising=False)
    assert can_defer(text) == expected

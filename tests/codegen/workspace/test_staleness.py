"""A solver is always that of the files as they are now."""

import importlib
import math
import os
import sys

import numpy as np
import pytest

import codegen
from codegen.compiler import metrics
from codegen.workspace import building
from codegen.workspace.sources import source_of
from runtime.errors import StaleModuleError
from runtime.proof.smooth import branch
from tests.conftest import ROOT

RULE = "Map({x: SLOPE * x}, domain=Box({x: (-1, 1)}), degree=0)"
WAYS = {
    "open": "float(open('slope.txt').read())",
    "numpy": "float(__import__('numpy').loadtxt('slope.txt'))",
    "a module that reads": "__import__('reader').SLOPE",
    "a module": "__import__('systems.constants').constants.SLOPE",
}


@pytest.fixture
def set_slope(workspace, monkeypatch):
    monkeypatch.syspath_prepend(workspace)
    monkeypatch.setattr(sys, "dont_write_bytecode", False)
    ours = ("generated", "systems", "reader")
    for name in [name for name in sys.modules if name.partition(".")[0] in ours]:
        monkeypatch.delitem(sys.modules, name)
    (workspace / "reader.py").write_text("SLOPE = float(open('slope.txt').read())")
    (workspace / "systems/__init__.py").touch()

    def write(slope):
        (workspace / "slope.txt").write_text(f"{slope}\n")
        (workspace / "systems/constants.py").write_text(f"SLOPE = {slope}\n")

    yield write
    for name in [name for name in sys.modules if name.partition(".")[0] in ours]:
        del sys.modules[name]


def rule_of(solver):
    return solver.DESCRIPTION.rule[0]


@pytest.mark.parametrize("way", WAYS)
def test_a_change_to_what_a_system_file_reads_is_noticed(cli, write_system, set_slope, way):
    set_slope(2.5)
    codegen.build(write_system(RULE.replace("SLOPE", WAYS[way])))
    assert rule_of(importlib.import_module("generated.mine")) == "2.5*x"
    set_slope(3.5)
    assert rule_of(codegen.load("mine")) == "3.5*x"
    with pytest.raises(StaleModuleError, match="(slope.txt|constants.py) has changed"):
        importlib.reload(sys.modules["generated.mine"])
    assert cli("solve", "mine", "--json").json["value"] == pytest.approx(math.log2(3.5))
    assert rule_of(importlib.reload(sys.modules["generated.mine"])) == "3.5*x"
    assert cli("build", "mine", "--check").status == 0


def test_a_module_of_the_callers_is_kept_until_its_files_change(write_system, set_slope):
    set_slope(2.5)
    for name in ("slope.txt", "reader.py"):
        os.utime(name, (0, 0))
    reader = importlib.import_module("reader")
    reader.SLOPE = 3.5
    name = write_system(RULE.replace("SLOPE", WAYS["a module that reads"]))
    assert rule_of(codegen.load(name)) == "3.5*x"
    set_slope(4.5)
    with pytest.warns(UserWarning, match="edit replaces the program's value of reader.SLOPE"):
        assert rule_of(codegen.load(name)) == "4.5*x"
    assert sys.modules["reader"] is reader


def test_files_on_another_drive_are_watched_too(cli, write_system, set_slope, monkeypatch):
    def relpath(path, start=None):
        raise ValueError("path is on mount 'D:', start on mount 'C:'")

    set_slope(2.5)
    name = write_system(RULE.replace("SLOPE", WAYS["open"]))
    with monkeypatch.context() as windows:
        windows.setattr(os.path, "relpath", relpath)
        assert cli("build", name).status == cli("build", name, "--check").status == 0
        source = source_of(name)
    module = importlib.import_module("generated.mine")
    set_slope(3.5)
    with pytest.raises(StaleModuleError, match="slope.txt has changed"):
        importlib.reload(module)
    # A sweep goes on with the system that it began with.
    assert rule_of(codegen.load(source, degree=1)) == "2.5*x"


REBUILD = """
import importlib, pathlib, sys
import codegen
from runtime.proof.smooth import branch

branch._COMPILE_AFTER = -1
path, solvers = pathlib.Path("systems/mine.py"), []
text = path.read_text()
for slope in sys.argv[1:]:
    path.write_text(text.replace("SLOPE", slope))
    codegen.build("mine")
    module = sys.modules.get("generated.mine")
    module = importlib.reload(module) if module else importlib.import_module("generated.mine")
    solvers.append(module.solve)
path.write_text(text)
for solve in solvers:
    print(solve("exponent", certify=True).certified)
"""


def test_a_solver_from_before_a_reload_keeps_its_own_rule(write_system, set_slope):
    codegen.build(write_system(RULE.replace("SLOPE", "2.5")))
    module = importlib.import_module("generated.mine")
    earlier = module.solve
    codegen.build(write_system(RULE.replace("SLOPE", "3.5")))
    for solve, slope in ((importlib.reload(module).solve, 3.5), (earlier, 2.5)):
        assert solve("exponent", certify=True).certified == pytest.approx(math.log(slope))


@pytest.mark.slow
def test_each_build_of_a_reloaded_module_proves_its_own_rule(python, write_system):
    """Two processes compile a build each, and a third loads both, the first after the reload."""
    write_system(RULE)
    for slopes in (["2.5"], ["3.5"], ["2.5", "3.5"]):
        outcome = python("-c", REBUILD, *slopes)
        expected = [pytest.approx(math.log(float(slope)), abs=2e-6) for slope in slopes]
        assert list(map(float, outcome.out.split())) == expected, outcome.err


@pytest.mark.slow
def test_a_module_of_the_first_version_survives_a_reload(workspace, set_slope, monkeypatch):
    """Its build for two steps differs only in two constants."""
    monkeypatch.setattr(branch, "_COMPILE_AFTER", -1)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    text, path = (ROOT / "tests/formats/modules-1/henon.txt").read_text(), workspace / "reader.py"
    path.write_text(text)
    module = importlib.import_module("reader")
    earlier = module.evaluate
    path.write_text(text.replace("STEPS = 1", "STEPS = 2").replace("steps=1", "steps=2"))
    for evaluate, steps in ((importlib.reload(module).evaluate, 2), (earlier, 1)):
        result = evaluate({"p": [[1, 0], [0, 1]]}, "exponent", certify=True)
        (x, y), product = result.maximiser, np.eye(2)
        for _ in range(steps):
            product, x, y = [[-2 * x, 0.3], [1, 0]] @ product, 1.4 + 0.3 * y - x * x, x
        assert 0 <= result.certified - math.log(np.linalg.norm(product, 2)) / steps < 2e-6


def test_solving_generates_a_module_once(cli, write_system, monkeypatch):
    calls, generate = [], metrics.generate
    monkeypatch.setattr(metrics, "generate", lambda *a: calls.append(1) or generate(*a))
    assert cli("solve", write_system(RULE.replace("SLOPE", "2.5"))).status == 0
    assert len(calls) == 1


def test_a_module_loads_though_the_cache_cannot_hold_it(write_system, tmp_path, monkeypatch):
    (tmp_path / "modules").write_text("a file, where the folder should be")
    monkeypatch.setattr(building, "cache_folder", lambda: tmp_path)
    assert rule_of(codegen.load(write_system(RULE.replace("SLOPE", "7.5")))) == "7.5*x"

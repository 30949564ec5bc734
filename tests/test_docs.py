"""The manual's code runs, and its links lead somewhere."""

import re
import shlex
from pathlib import Path

import pytest

from codegen.cli.parser import _FLAGS
from runtime import load_result
from tests.conftest import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


@pytest.mark.parametrize(
    "page",
    [
        "README.md",
        *(
            pytest.param(f"docs/{name}.md", marks=pytest.mark.slow)
            for name in ("tutorial", "api", "observer", "ranges", "contraction")
        ),
    ],
)
def test_the_code_on_a_page(page, cli, python):
    """In order, in one folder. A block that starts with a file's name is saved as that file."""
    text = (ROOT / page).read_text(encoding="utf-8")
    blocks = re.findall(r"^```(sh|python)\n(.*?)^```", text, re.MULTILINE | re.DOTALL)
    assert blocks
    for language, code in blocks:
        if saved := re.match(r"# (systems/\w+\.py)", code):
            Path(saved[1]).write_text(code, encoding="utf-8")
        elif language == "python":
            outcome = python("-c", code)
            assert outcome.status == 0, outcome.err
        for command in re.findall(r"python -m codegen (.*)", code) if language == "sh" else ():
            outcome = cli(*shlex.split(command, comments=True))
            assert outcome.status == 0, f"{command}: {outcome.err}"


@pytest.mark.slow
@pytest.mark.parametrize("script", sorted((ROOT / "examples").glob("*.py")), ids=lambda p: p.name)
def test_examples(script, python):
    outcome = python(script)
    assert (outcome.status, bool(outcome.out)) == (0, True), outcome.err


def test_links():
    for page in PAGES:
        for target in re.findall(r"\]\(([^)#]+)[^)]*\)", page.read_text(encoding="utf-8")):
            assert (page.parent / target).exists(), f"{page.name} links to {target}"


def test_every_flag_and_every_key_is_documented():
    flags, keys = ((ROOT / "docs" / name).read_text("utf-8") for name in ("cli.md", "results.md"))
    assert [flag for flag in _FLAGS if f"--{flag}" not in flags] == []
    result = load_result(ROOT / "tests/formats/result-1.json")
    assert [key for key in result.to_dict() if f"`{key}`" not in keys] == []

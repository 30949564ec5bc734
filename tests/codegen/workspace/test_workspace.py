"""build, list, new and check, in a user's own folder."""

from pathlib import Path

import pytest

import codegen
from tests.conftest import ROOT

DOUBLING = "Map({x: 2 * x}, domain=Box({x: (-1, 1)}), degree=0)"


def test_build_then_import(cli, python):
    assert "from generated import henon" in cli("build", "henon").out
    script = (
        "import sys; from generated import henon; print(henon.solve('entropy').value);"
        "assert not {'sympy', 'jinja2', 'codegen'} & set(sys.modules)"
    )
    outcome = python("-c", script)
    assert (outcome.status, outcome.err) == (0, "")
    assert float(outcome.out) == pytest.approx(1.298578, abs=1e-6)
    assert "1.298577" in cli("solve", "henon").out


def test_the_committed_modules_are_fresh(cli, monkeypatch):
    monkeypatch.chdir(ROOT)
    outcome = cli("build", "--all", "--check")
    assert outcome.status == 0, outcome.out


def test_check_reports_stale_modules_and_orphans_and_writes_nothing(cli, workspace, write_system):
    write_system(DOUBLING)
    assert cli("build", "--all", "--check").status == 1
    assert cli("build", "--all").status == cli("build", "--all", "--check").status == 0
    built = (workspace / "generated/mine.py").read_text()
    write_system(DOUBLING.replace("2", "3"))
    assert "generated/mine.py is stale" in cli("build", "mine", "--check").out
    (workspace / "systems/mine.py").unlink()
    assert "lost its system file" in cli("build", "--all", "--check").out
    assert (workspace / "generated/mine.py").read_text() == built


def test_a_stale_or_incompatible_module_says_how_to_rebuild(cli, python, workspace, write_system):
    cli("build", write_system(DOUBLING))
    write_system(DOUBLING.replace("2", "3"))
    fix = "Rebuild it: python -m codegen build systems/mine.py"
    assert fix in python("-c", "from generated import mine").err

    cli("solve", "mine")  # which builds if needed
    assert python("-c", "from generated import mine").status == 0
    module = workspace / "generated/mine.py"
    module.write_text(module.read_text().replace("protocol=1", "protocol=999"))
    error = python("-c", "from generated import mine").err
    assert "incompatible" in error
    assert fix in error


def test_a_file_of_the_users_in_generated_is_kept(cli, workspace):
    (workspace / "generated").mkdir()
    (workspace / "generated/logistic.py").write_text("mine = 1")
    assert (cli("build", "logistic").status, cli("solve", "logistic").status) == (2, 0)
    assert (workspace / "generated/logistic.py").read_text() == "mine = 1"


@pytest.mark.slow
@pytest.mark.parametrize("flags", [(), ("--flow",)])
def test_new_writes_a_working_system_once(cli, workspace, flags):
    assert cli("new", "trial", *flags).status == 0
    text = (workspace / "systems/trial.py").read_text()
    result = cli("solve", "trial", "--certify", "--json").json
    assert 0 < result["lower"] <= result["certified"]
    assert result["invariant"] == "proved"
    assert "exists already" in cli("new", "trial").err
    assert (workspace / "systems/trial.py").read_text() == text


def test_own_systems_come_before_bundled_ones(cli, write_system):
    write_system(DOUBLING, "henon")
    lines = {line.split()[0]: line for line in cli("list").out.splitlines()}
    assert "systems/" in lines["henon"]
    assert "bundled" in lines["lorenz"]
    assert codegen.list_systems()["henon"] == Path("systems/henon.py")
    assert cli("solve", "henon", "--json").json["value"] == pytest.approx(1)


def test_check_prints_an_escaping_point(cli):
    assert "forward-invariant (proved)" in cli("check", "henon").out
    outcome = cli("check", "logistic", "--set", "mu=4.1")
    assert outcome.status == 0
    assert "not forward-invariant" in outcome.out
    assert cli("check", "logistic", "--set", "mu=4.1", "--json").json["escape"] == pytest.approx(
        [0.5]
    )


def test_json_is_all_that_stdout_holds(cli, write_system):
    outcome = cli("solve", write_system(f"print('hello') or {DOUBLING}"), "--json")
    assert outcome.json["invariant"] == "violated"
    assert "every invariant set inside" in outcome.err


def test_a_progress_bar_is_shown_only_on_request_or_on_a_terminal(capsys):
    codegen.solve("logistic", certify=True)
    assert capsys.readouterr() == ("", "")
    codegen.solve("logistic", certify=True, progress=True)
    assert "optimising" in capsys.readouterr().err


def test_a_geodesic_goes_through_the_same_commands(cli, workspace):
    words = ("solve", "landmarks", "--inverse", "sr1", "--iterations", "3", "--output", "l.json")
    assert {"value", "constraint_violation", "path"} <= set(cli(*words, "--json").json)
    assert (
        cli("check", "landmarks").status == cli("plot", "l.json", "--output", "l.svg").status == 0
    )
    assert (workspace / "generated/landmarks.py").exists()

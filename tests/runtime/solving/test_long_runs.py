"""Nothing is lost to a kill, Ctrl-C, a full disk or an overflow."""

import json
import resource
import signal
import subprocess
import sys
import time

import pytest

import codegen
from runtime import Constant, NumericalError, load_result
from runtime.search import iteration_log

RUN = ["solve", "henon", "--step", "exogenous:16", "--grid", "300x300", "--iterations", "1500"]


def started(*words, until):
    """A run in another process, once its checkpoint c.json satisfies `until`."""
    command = [sys.executable, "-m", "codegen", *words, "--checkpoint", "c.json"]
    process = subprocess.Popen(
        [*command, "--checkpoint-every", "0.05"],
        stdout=subprocess.PIPE,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    while process.poll() is None:
        try:
            with open("c.json") as stream:
                if until(json.load(stream)):  # which fails the test if the file is ever torn
                    return process
        except FileNotFoundError:
            pass
        time.sleep(0.01)
    raise AssertionError("The run ended too early.")


@pytest.mark.slow
def test_a_killed_run_resumes_bit_for_bit(cli):
    process = started(*RUN, until=lambda saved: saved["iterations"] > 20)
    process.kill()
    process.communicate()
    assert 20 < load_result("c.json").iterations < 1500
    assert "--resume" in cli(*RUN, "--checkpoint", "c.json").err
    assert "parameters" in cli(*RUN, "--checkpoint", "c.json", "--resume", "--set", "a=1.3").err
    assert cli(*RUN, "--checkpoint", "c.json", "--resume", "--json").out == cli(*RUN, "--json").out


@pytest.mark.slow
def test_resuming_is_exact_where_the_history_is_thinned(workspace, monkeypatch):
    monkeypatch.setattr(iteration_log, "FULL_HISTORY", 10)
    monkeypatch.setattr(iteration_log, "HISTORY_STRIDE", 7)
    options = {"step": Constant(0.01), "grid": (30, 30), "ball": 0.2, "interval": (0.5, 2)}
    codegen.solve("henon", iterations=26, checkpoint="c.json", **options)
    resumed = codegen.solve("henon", iterations=60, checkpoint="c.json", resume=True)
    assert resumed.to_dict() == codegen.solve("henon", iterations=60, **options).to_dict()
    assert len(resumed.history) == 18


def test_the_default_method_resumes(workspace):
    first = codegen.solve("henon", iterations=4, checkpoint="c.json")
    resumed = codegen.solve("henon", iterations=100, checkpoint="c.json", resume=True)
    assert resumed.history[:5] == first.history
    assert resumed.value == pytest.approx(codegen.solve("henon").value, abs=1e-6)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("words", "until"),
    [
        ([*RUN[:-1], "1000000"], lambda saved: saved["iterations"] > 20),
        (["solve", "duffing", "--certify", "--tolerance", "1e-12"], lambda saved: saved["boxes"]),
        (["solve", "ikeda", "--gap", "1e-9"], lambda saved: saved["iterations"] > 3),
    ],
)
def test_ctrl_c_prints_and_saves_the_best_result(workspace, words, until):
    process = started(*words, "--json", "--output", "best.json", until=until)
    process.send_signal(signal.SIGINT)
    printed = json.loads(process.communicate()[0])
    assert (process.returncode, printed["status"]) == (130, "interrupted")
    assert load_result("best.json").to_dict() == printed
    assert (printed["certified"] is not None) == ("--certify" in words)


@pytest.mark.slow
def test_a_full_disk_leaves_the_earlier_file_and_still_prints(cli, python, workspace):
    cli("solve", "henon", "--output", "h.json")
    before = (workspace / "h.json").read_bytes()

    def fill():
        resource.setrlimit(resource.RLIMIT_FSIZE, (500, 500))

    words = "-m codegen solve henon --set a=1.3 --output h.json --checkpoint c.json"
    outcome = python(*words.split(), preexec_fn=fill)
    assert (outcome.status, "Cannot write h.json" in outcome.err) == (2, True)
    assert "value" in outcome.out
    assert (workspace / "h.json").read_bytes() == before
    assert sorted(path.name for path in workspace.iterdir()) == ["generated", "h.json", "systems"]


def test_an_overflow_ends_the_run_and_keeps_the_best_metric(cli):
    outcome = cli("solve", "henon", "--step", "constant:1e300", "--grid", "50x50", "--json")
    assert (outcome.status, outcome.json["status"]) == (1, "numerical_failure")
    assert outcome.json["metric"] == {"p": [[1, 0], [0, 1]], "r": "0"}
    assert "overflow" in outcome.err


@pytest.mark.parametrize("options", [{}, {"method": "subgradient"}])
def test_a_nan_is_never_dropped_from_a_maximum(write_system, options):
    """The first step takes x < 0.1 below zero, where the second is undefined."""
    name = write_system("Map({x: log(10 * x) / 4}, domain=Box({x: (0.099, 1)}), steps=2)")
    with pytest.raises(NumericalError, match=r"not finite at x = 0\.(099|1).*rule is undefined"):
        codegen.solve(name, **options)

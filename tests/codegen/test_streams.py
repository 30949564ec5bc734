"""Standard output may be a log, a full disk or a closed pipe."""

import json
import os
import subprocess
import sys

import pytest

pytestmark = pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs Linux's devices")


def run(words, stdout):
    command = [sys.executable, "-m", "codegen", *words.split()]
    return subprocess.run(command, stdout=stdout, stderr=subprocess.PIPE, text=True, timeout=600)


def test_output_to_stdout_adds_to_a_log(workspace):
    log = workspace / "log"
    log.write_text("earlier\n")
    with open(log, "a") as stream:
        assert run("sweep logistic --vary mu=3,4 --output /dev/stdout", stream).returncode == 0
    lines = log.read_text().splitlines()
    assert [line.split(",")[0] for line in lines[:-1]] == ["earlier", "mu", "3.0", "4.0"]
    assert sorted(os.listdir(workspace)) == ["log", "systems"]


@pytest.mark.parametrize("words", ["solve logistic --output r.json", "--help"])
def test_a_full_stdout_is_an_error_and_the_result_is_saved(workspace, words):
    with open("/dev/full", "w") as stream:
        done = run(words, stream)
    assert (done.returncode, done.stderr.count("\n")) == (2, 1)
    assert "Cannot write to standard output: No space left" in done.stderr
    if "r.json" in words:
        assert json.loads((workspace / "r.json").read_text())["value"] == pytest.approx(2)

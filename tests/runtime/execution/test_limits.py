"""Time limits and Ctrl-C. The clock here is one that the tests move."""

import signal
from types import SimpleNamespace

import numpy as np
import pytest

import codegen
from runtime import load_result
from runtime.execution import budget
from runtime.execution.budget import Deadline, OutOfTimeError, cut_off_at
from runtime.execution.threads import in_parallel, using_threads
from runtime.jit import dispatchers, kernel
from runtime.proof.integration import BoxFlow
from runtime.solving import portfolio, run
from tests.awkward import STIFF_REACTION
from tests.systems import VAN_DER_POL


@pytest.fixture
def clock(monkeypatch):
    """Its `now` is set by hand, and goes on by `tick` at every reading."""
    fake = SimpleNamespace(now=0.0, tick=0.0)

    def monotonic():
        fake.now += fake.tick
        return fake.now

    monkeypatch.setattr(budget, "time", SimpleNamespace(monotonic=monotonic))
    monkeypatch.setattr(budget, "_pause", (0.0, None))
    return fake


def test_compiling_does_not_count(clock, monkeypatch):
    obtain = dispatchers._Cached._obtain

    def slowly(*arguments):
        clock.now += 100
        obtain(*arguments)

    monkeypatch.setattr(dispatchers._Cached, "_obtain", slowly)
    deadline = Deadline.after(5)
    assert kernel(lambda number: number + 1)(1) == 2
    assert clock.now >= 100 and deadline.remaining == 5
    clock.now += 6
    assert deadline.passed


@pytest.mark.slow
def test_the_integrator_is_cut_off_in_every_thread(clock):
    flow = BoxFlow(codegen.load(VAN_DER_POL).solver.dynamics())
    point, span = np.array([[2.0, 0.0]]), np.array([1.0])

    def is_cut_off(_):
        try:
            return not flow((point, point), (span, span)).ok.all()
        except OutOfTimeError:
            return True

    with using_threads(2), cut_off_at(Deadline.after(1)):
        assert not any(in_parallel(is_cut_off, range(4)))
        clock.now += 2
        assert all(in_parallel(is_cut_off, range(4)))


@pytest.mark.slow
@pytest.mark.parametrize("limit", [5, 30])
def test_a_stiff_flow_keeps_its_time_limit(clock, limit):
    """A reading of the clock stands for a step of the integrator, which takes a millisecond."""
    clock.tick = 1e-3
    result = codegen.solve(STIFF_REACTION, "exponent", certify=True, time_limit=limit, threads=1)
    assert budget.clock() < limit + 3 * budget.GRACE
    assert result.certified is None or result.certified >= 0
    assert result.lower in (None, 0)


@pytest.mark.parametrize(("module", "words"), [(run, []), (portfolio, ["--family", "cells"])])
def test_ctrl_c_after_the_proof_loses_nothing(cli, monkeypatch, module, words):
    save = module.save_checkpoint

    def interrupted(path, result, *arguments, **keywords):
        for _ in range(2 * (result.status != "running")):
            signal.raise_signal(signal.SIGINT)
        save(path, result, *arguments, **keywords)

    monkeypatch.setattr(module, "save_checkpoint", interrupted)
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        outcome = cli(
            "solve",
            "bouncing_ball",
            "--certify",
            *words,
            "--checkpoint",
            "c.json",
            "--output",
            "r.json",
        )
    finally:
        signal.signal(signal.SIGINT, before)
    result = load_result("r.json")
    assert (outcome.status, result.status) == (130, "interrupted")
    assert result.certified_lower <= 1.617015883755 <= result.certified
    assert "proven upper bound" in outcome.out and load_result("c.json").certified

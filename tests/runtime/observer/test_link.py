"""The coder and the decoder, on orbits that are computed without them."""

import copy
import json
import math
import os
import pickle
from fractions import Fraction

import numpy as np
import pytest
from scipy.integrate import solve_ivp

import codegen
from runtime import InputError, NumericalError
from runtime.observer.simulation import Plant
from tests.conftest import ROOT
from tests.systems import TOWEL

FIXED = (-0.7 + math.sqrt(0.49 + 5.6)) / 2
SAMPLE = ROOT / "tests" / "formats" / "observer-3.json"


@pytest.fixture(scope="module")
def henon():
    return codegen.load("henon")


def henon_orbit(count, noise=1e-9):
    x, y, kicks = 0.5, 0.1, np.random.default_rng(0).choice([-1, 1], (count, 2)) * noise
    for kick in kicks:
        x, y = 1.4 - x * x + 0.3 * y + kick[0], x + kick[1]
        yield x, y


def radii(link, states):
    coder, decoder, found, bits = link.coder(), link.decoder(), [], 0
    for count, state in enumerate(states, start=1):
        bits += len(message := coder.encode(state))
        estimate = decoder.decode(message)
        assert math.dist(state, estimate.centre) <= estimate.radius
        assert bits <= Fraction(link.rate) * Fraction(link.interval) * count < bits + 1.001
        found.append(estimate.radius)
    return found


def test_the_threshold_on_the_fixed_point_is_the_restoration_entropy(henon):
    states = [[FIXED, FIXED]] * 10_000
    assert max(radii(henon.observer(0.95, states[0], 1e-7, 1e-9), states)) < 1e-6
    with pytest.raises(NumericalError, match="outgrown the attractor"):
        radii(henon.observer(0.93, states[0], 1e-7, 1e-9), states)


@pytest.mark.parametrize(("noise", "most"), [(1e-9, 1e-6), (0, 1e-11)])
def test_a_typical_orbit_with_the_greatest_noise(henon, noise, most):
    link = henon.observer(0.95, {"x": 0.5, "y": 0.1}, 0, noise)
    assert max(radii(link, henon_orbit(3000, noise))) < most


def test_a_rate_of_zero_or_of_thousands(henon):
    assert max(radii(henon.observer(5000.5, [0.5, 0.1], 1e-3, 1e-9), henon_orbit(20))[1:]) < 1e-13
    states = [[FIXED, FIXED]] * 5
    assert radii(henon.observer(0, states[0], 1e-9), states)[-1] > 1e-9 * 2 ** (5 * 0.94)


def test_a_flow_against_scipy():
    def lorenz(t, u):
        return [10 * (u[1] - u[0]), u[0] * (28 - u[2]) - u[1], u[0] * u[1] - 8 / 3 * u[2]]

    times = np.arange(1, 201) / 20
    orbit = solve_ivp(lorenz, (0, 10), [1, 1, 20], "DOP853", times, rtol=1e-13, atol=1e-13).y.T
    link = codegen.load("lorenz").observer(18.8, [1, 1, 20], 1e-6, 1e-9, interval=0.05)
    assert max(radii(link, orbit)) < 1e-4


@pytest.mark.parametrize(
    ("system", "share", "messages"),
    [
        ("bouncing_ball", 1.05, 3000),
        (TOWEL, 1.01, 3000),
        pytest.param("ikeda", 1.05, 3000, marks=pytest.mark.slow),
        pytest.param("lozi", 1.05, 3000, marks=pytest.mark.slow),
        pytest.param("rossler", 1.02, 1000, marks=pytest.mark.slow),
        pytest.param("duffing", 1.1, 1000, marks=pytest.mark.slow),
        pytest.param("lorenz", 1.1, 1000, marks=pytest.mark.slow),
        pytest.param("chua", 1.1, 300, marks=pytest.mark.slow),
    ],
)
def test_just_above_the_worst_orbits_value_every_orbit_is_held(system, share, messages):
    solver = codegen.load(system).solver
    worst = Plant(solver, "worst")
    for plant in [worst] if system == "bouncing_ball" else [worst, Plant(solver, "typical")]:
        run = plant.transmit(share * worst.threshold, messages)
        assert run.is_held and (run.errors <= run.radii).all()
        assert run.radii.max() < 1e6 * plant.noise


def test_an_error_changes_neither_end(henon):
    link = henon.observer(2.5, [0.5, 0.1], 1e-6, 1e-9)
    (coder, decoder), (first, second) = (link.coder(), link.decoder()), henon_orbit(2)
    untouched = copy.deepcopy(coder), copy.deepcopy(decoder)
    for state, cause in (
        (second, "outside"),
        ([1], "one number for each"),
        ([1, math.nan], "finite"),
    ):
        with pytest.raises(InputError, match=cause):
            coder.encode(state)
    for message, cause in ("", "must have 2"), ("010", "must have 2"), ("0x", "string of"):
        with pytest.raises(InputError, match=cause):
            decoder.decode(message)
    assert (message := coder.encode(first)) == untouched[0].encode(first)
    assert decoder.decode(message).radius == untouched[1].decode(message).radius


@pytest.mark.parametrize(
    ("given", "cause"),
    [
        ((-1, [0, 0], 1), "rate"),
        ((1, [0], 1), "centre"),
        ((1, [0, 0], math.inf), "radius"),
        ((1, [0, 0], 1, -1), "noise"),
        ((1, [0, 0], 1, 0, 0.5), "every iteration"),
        ((1e9, [0, 0], 1), "Lower the rate"),
    ],
)
def test_bad_arguments(henon, given, cause):
    with pytest.raises(InputError, match=cause):
        henon.observer(*given)


def test_either_end_is_saved_and_restored(henon, tmp_path):
    link, states = henon.observer(0.95, [0.5, 0.1], 1e-6, 1e-9), list(henon_orbit(100))
    whole, coder, path = link.coder(), link.coder(), tmp_path / "coder.json"
    messages = list(map(whole.encode, states))
    assert list(map(coder.encode, states[:50])) == messages[:50]
    coder.save(path)
    assert json.loads(path.read_text()) == json.loads(SAMPLE.read_text())
    for restored in link.coder(SAMPLE), pickle.loads(pickle.dumps(coder)):
        assert list(map(restored.encode, states[50:])) == messages[50:]
    estimate = link.decoder(path).decode(messages[50])
    assert math.dist(estimate.centre, states[50]) <= estimate.radius < 1e-6
    with pytest.raises(InputError, match="saved with rate 0.95"):
        henon.observer(1, [0.5, 0.1], 1e-6, 1e-9).coder(path)
    for key in "messages", "centre", "frame", "sides", "growth", "level":
        path.write_text(json.dumps(json.loads(SAMPLE.read_text()) | {key: [None]}))
        with pytest.raises(InputError, match="damaged"):
            link.decoder(path)


DECODING = """
import codegen, hashlib, random
for name, centre in ("ikeda", [0.5, 0.1]), ("duffing", [1, 0]), ("rossler", [5, 0, 0]):
    link, digest = codegen.load(name).observer(3, centre, 1e-6, 1e-9), hashlib.sha256()
    decoder, bits = link.decoder(), random.Random(0)
    for count in range(400):
        estimate = decoder.decode("".join(bits.choices("01", k=link.length(count))))
        digest.update(estimate.centre.tobytes() + estimate.radius.hex().encode())
    print(digest.hexdigest())
"""


@pytest.mark.slow
def test_the_bits_do_not_depend_on_fused_multiply_add(python):
    plain = {"NUMBA_CPU_NAME": "generic", "GLIBC_TUNABLES": "glibc.cpu.hwcaps=-FMA,-AVX2,-AVX512F"}
    here, there = (python("-c", DECODING, env=os.environ | own) for own in ({}, plain))
    assert (here.status, len(here.out.split()), here.out) == (0, 3, there.out), here.err + there.err


def test_the_command_shows_both_sides_of_the_threshold(cli, workspace):
    words = "--rate", "0.95", "--orbit", "worst", "--messages", "2000", "--output", "link.png"
    outcome = cli("observe", "henon", *words)
    assert (outcome.status, outcome.out.count("held"), outcome.out.count("lost")) == (0, 2, 1)
    assert (workspace / "link.png").read_bytes().startswith(b"\x89PNG")
    assert "Did you mean 'worst'" in cli("observe", "henon", "--rate", "1", "--orbit", "wost").err

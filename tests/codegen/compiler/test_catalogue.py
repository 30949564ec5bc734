"""Every map and flow in systems/."""

import importlib
import math
from dataclasses import replace

import pytest

import codegen
from codegen.workspace.sources import source_of
from runtime.system.regions.samples import spread_over
from tests.conformance import Trial
from tests.reference import CATALOGUE, Reference

# Proofs on a whole domain are quick up to three states.
ON_A_DOMAIN = [
    name
    for name, system in zip(CATALOGUE, (source_of(name).system for name in CATALOGUE), strict=True)
    if not isinstance(system.domain, codegen.Attractor) and len(system.rule) <= 3
]
_QUICK = ("bouncing_ball", "henon", "lorenz", "lozi")
# `benchmarks.brackets` runs all the others. These close without a time limit, and soon.
_CLOSING = ("blasius", "burgers", "pendulum", "rossler_map", "sinai", "thomas", "zaslavsky")
FROM_A_POINT = ["kaplan_yorke", *(pytest.param(name, marks=pytest.mark.slow) for name in _CLOSING)]


@pytest.mark.parametrize("name", FROM_A_POINT)
def test_a_typical_orbit_lies_below_the_proven_bound(name):
    result = codegen.solve(name, "exponent", certify=True, gap=1e-2)
    assert result.typical["value"] - 0.01 <= result.lower <= result.certified < math.inf


@pytest.mark.parametrize(
    "name",
    [pytest.param(name, marks=[pytest.mark.slow] * (name not in _QUICK)) for name in ON_A_DOMAIN],
)
def test_conformance(name):
    source = source_of(name)
    assert (
        "invariant" in source.provenance.description or "`check`" in source.provenance.description
    )
    trial = Trial(source.system, seed=0)
    trial.check_values()
    trial.check_subgradients()
    trial.check_enclosures()

    result = codegen.solve(name, certify=True, tolerance=1e-3, iterations=25)
    assert result.lower <= result.value <= result.certified < math.inf
    assert result.certified - result.value <= 1e-3
    reference = Reference(source.system, result.metric.to_dict())
    assert reference.value(result.maximiser, "entropy") == pytest.approx(result.value, abs=1e-8)
    highest = max(reference.value(point, "entropy") for point in spread_over(trial.region, 100))
    assert highest <= result.value + 1e-9


@pytest.mark.parametrize("name", CATALOGUE)
def test_the_committed_module_imports(name):
    assert importlib.import_module(f"generated.{name}").DESCRIPTION.name == name


@pytest.mark.slow
@pytest.mark.parametrize(("name", "degree", "steps"), [("henon", 6, 3), ("lozi", 2, 3)])
def test_composed_steps(name, degree, steps):
    trial = Trial(replace(source_of(name).system, degree=degree, steps=steps), seed=1)
    trial.check_values()
    trial.check_subgradients()
    trial.check_enclosures()

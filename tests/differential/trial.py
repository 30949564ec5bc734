"""One random rule through the whole pipeline, against an independent evaluation of it as written.

`python -m tests.differential.trial FIRST LAST [FAMILY] [attractor] [verified]` counts the outcomes.
"""

import collections
import sys

import numpy as np

import codegen
from runtime.errors import InputError
from tests.differential.as_written import AsWritten
from tests.differential.grammar import draw
from tests.differential.uncompiled import evaluate_uncompiled

TOLERANCE = 0.02


def trial(seed, family="conformal", attractor=False, verified=False, **options):
    """The outcome: refused, unproven, proven or assumed. A false or needless one fails.

    A conformal metric on a box is drawn at random too, and proven without compiling the rule.
    With `verified`, the outcome of a proof is the independent checker's verdict on it.
    """
    drawn = draw(seed, attractor)
    rule, random = AsWritten(drawn.system, drawn.parameters), np.random.default_rng(seed)
    options = {"tolerance": TOLERANCE, "time_limit": 2, "parameters": drawn.parameters} | options
    try:
        if family == "conformal" and not attractor:
            result = evaluate_uncompiled(drawn.system, any_metric(rule, random), **options)
        else:
            result = codegen.solve(drawn.system, "exponent", certify=True, family=family, **options)
    except InputError as error:
        may_fail = attractor or family != "conformal" and "discontinuous" not in str(error)
        assert drawn.may_jump or may_fail, f"a continuous rule was refused: {error}"
        return "refused"
    if not attractor:
        assert not drawn.may_jump or largest_jump(rule, random) < 1e-6, "a jump was accepted"
    if result.certified is None:
        return "unproven"
    if attractor:
        least = along_the_orbit(rule)
    elif getattr(result, "family", family) == "cells":
        least = at_rest(rule, random)
    else:
        least = np.nanmax(local_exponents(rule, result.metric, points_of(rule, random, 4000)))
    assert result.certified >= least - 1e-6, f"{result.certified} is proven, but {least} is met"
    if verified:
        return _verdict(result)
    return "assumed" if getattr(result, "assumptions", None) else "proven"


def _verdict(result):
    found = codegen.verify(result, tolerance=TOLERANCE, threads=1, time_limit=120)
    assert found.verdict != "refuted", f"the checker disagrees with the prover:\n{found}"
    assert "bug:" not in str(found), found
    reasons = (claim.reason for claim in found.claims if claim.reason)
    return next((f"undecided: {reason}" for reason in reasons), found.verdict)


def any_metric(rule, random):
    root = np.eye(rule.n) + np.tril(random.normal(size=(rule.n, rule.n)), -1) / 2
    frequency = 2 * np.pi / rule.widths[0]
    wave = f"sin({float(frequency)!r}*x)" if rule.periodic[0] else "x"
    r = f"{random.uniform(-1, 1):.2f}*{wave}" if rule.system.degree else "0"
    return {"p": (root @ root.T).tolist(), "r": r}


def points_of(rule, random, count):
    return rule.low + rule.widths * random.random((count, len(rule.low)))


@np.errstate(all="ignore")
def local_exponents(rule, metric, points):
    """The largest at each point, from the definition."""
    p = metric(points)
    if rule.is_map:
        image, product = points, np.eye(rule.n)
        for _ in range(rule.system.steps):
            image, jacobians = rule(image)
            product = jacobians @ product
        # Far outside the domain exp(r) overflows, and such points are left out.
        form = product.mT @ metric(image) @ product
    else:
        jacobians, step = rule(points)[1], 1e-5 * rule.velocities(points)
        form = (
            jacobians.mT @ p
            + p @ jacobians
            + (metric(points + step) - metric(points - step)) / 2e-5
        )
    known = np.isfinite(form).all(axis=(1, 2))
    top = np.linalg.eigvals(np.linalg.solve(p[known], form[known])).real.max(axis=1)
    return np.log(top) / (2 * rule.system.steps) if rule.is_map else top / 2


@np.errstate(all="ignore")
def at_rest(rule, random):
    """The largest exponent of the fixed points or equilibria that Newton's method finds inside."""
    if len(rule.low) > rule.n:
        return -np.inf
    points = points_of(rule, random, 400)
    for _ in range(30):
        values, jacobians = map(np.nan_to_num, rule(points))
        misses = rule.change(values, points * rule.is_map)
        inverses = np.linalg.pinv(np.clip(jacobians, -1e9, 1e9) - rule.is_map * np.eye(rule.n))
        found, points = points, points - np.clip((inverses @ misses[..., None])[..., 0], -1, 1)
    inside = rule.periodic | ((rule.low + 1e-9 < found) & (found < rule.high - 1e-9))
    # On a kink, the slope that NumPy takes may be neither side's.
    nearby = rule(found + 1e-9)[1]
    kept = inside.all(axis=1) & (abs(misses).max(axis=1) < 1e-12)
    kept &= abs(nearby - jacobians).max(axis=(1, 2)) < 1e-6
    roots = np.linalg.eigvals(jacobians[kept])
    return (np.log(abs(roots)) if rule.is_map else roots.real).max(initial=-np.inf)


@np.errstate(all="ignore")
def along_the_orbit(rule, count=1200, h=0.1):
    """The growth along the second half of the start's orbit, less what so short a run may add."""
    start = [*map(float, rule.system.domain.start.values()), 0.0]
    point, tangent, growth = np.array([start[: len(rule.low)]]), np.ones(rule.n), 0.0
    for step in range(count):
        if rule.is_map:
            point, (jacobian,) = rule(point)
        else:
            middle = point + h / 2 * rule.velocities(point)
            point, slope = point + h * rule.velocities(middle), h * rule(middle)[1][0]
            jacobian = np.eye(rule.n) + slope + slope @ slope / 2
        tangent = jacobian @ tangent
        growth += np.log(size := np.linalg.norm(tangent)) * (2 * step >= count)
        tangent /= size
    rate = 2 * growth / count / (1 if rule.is_map else h)
    return rate - 0.1 * (1 + abs(rate)) if np.isfinite(rate) else -np.inf


def largest_jump(rule, random):
    """Along chords of the domain and across its seams, by halving the steepest short pieces."""
    ends = points_of(rule, random, 8)
    ends = np.where(rule.periodic, rule.low + 1.5 * (ends - rule.low) - rule.widths / 4, ends)
    chords = np.linspace(ends[:4], ends[4:], 2000, axis=1)
    first, last = (part.reshape(-1, len(rule.low)) for part in (chords[:, :-1], chords[:, 1:]))

    def sizes(first, last):
        return np.nan_to_num(abs(rule.change(rule(first)[0], rule(last)[0])).max(axis=1))

    # A jump stands out from its neighbours, however steep they all are.
    steepest = np.argsort(-abs(np.diff(sizes(first, last), prepend=0)))[:200]
    first, last = first[steepest], last[steepest]
    for _ in range(32):
        middle = (first + last) / 2
        left = (sizes(first, middle) > sizes(middle, last))[:, None]
        first, last = np.where(left, first, middle), np.where(left, middle, last)
    return sizes(first, last).max()


if __name__ == "__main__":
    counts, family = collections.Counter(), sys.argv[3:4]
    flags = dict.fromkeys(sys.argv[4:], True)
    for seed in range(*map(int, sys.argv[1:3])):
        try:
            counts[trial(seed, *family, **flags)] += 1
        except Exception as error:
            counts["failed"] += 1
            print(seed, f"{type(error).__name__}: {error}"[:400], flush=True)
    print(dict(counts))

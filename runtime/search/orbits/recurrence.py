"""Whether an equilibrium or a periodic orbit is on the attractor: evidence, and not proof.

It is if the computed orbit keeps coming near it. Of many passes by an orbit on the attractor, the
share that comes within a distance r is about r to the power D, the *local dimension*. So the few
nearest passes are much nearer than the next few hundred. Passes by an orbit off the attractor all
stop short at the gap between the two.
"""

from collections.abc import Iterable

import numpy as np

from runtime.arrays import Floats
from runtime.search.orbits.long_orbit import NOISE
from runtime.search.orbits.settling import SettledOrbit
from runtime.search.orbits.stretch import Stretch
from runtime.system.orbit import Orbit

_PLACES = 5  # along the orbit, at which passes are measured
_NEAREST, _NEXT = 3, 300  # the ranks of the two passes that are compared
_FARTHEST = 0.25  # of the widths: beyond this, no pass is near
# Nor is one that is hardly nearer than most. With a large D, so few passes cannot show a gap.
_SHARE_OF_USUAL = 1 / 3
_GREATEST_DIMENSION = 10.0
_SEQUEL = 384  # stretches, for a closer look
_BEYOND_ACCIDENT = 0.003  # of the usual distance: that look must find a pass as near as this
_NEUTRAL = 1e-6  # an exponent below this, in nats a period, does not repel


@np.errstate(all="ignore")
def is_on_attractor(settled: SettledOrbit, orbit: Orbit) -> bool:
    repels = orbit.exponents[0] * (orbit.period or settled.path.spans.mean()) > _NEUTRAL
    if repels and settled.attracts:
        return False
    places = orbit.points[:: -(-len(orbit.points) // _PLACES)]
    if settled.unsettled:
        return not repels and _heads_for(settled, orbit, places[0])
    noise = NOISE[settled.stretches[0].dynamics.description.is_flow]
    passes = (np.concatenate([_passes(s, orbit, x) for s in settled.stretches]) for x in places)
    if settled.attracts:
        return bool(np.median([apart.min(initial=1.0) for apart in passes]) <= 30 * noise)
    if not _keep_closing_in(settled, orbit, passes, noise):
        return False
    if settled.long and _is_met_by_accident(settled, orbit):
        later = np.concatenate([_passes(s, orbit, places[0]) for s in settled.long.sequel(_SEQUEL)])
        is_close = later.min(initial=np.inf) < _BEYOND_ACCIDENT * np.median(later)
        return bool(is_close and _keep_closing_in(settled, orbit, [later], noise))
    return True


def _is_met_by_accident(settled: SettledOrbit, orbit: Orbit) -> bool:
    """Whether it is an equilibrium with more unstable directions than the attractor has. Its
    stable manifold is then too thin to cut the attractor, which may yet pass it very closely."""
    return not orbit.period and (orbit.exponents > 0).sum() > max((settled.exponents > 0).sum(), 1)


def _keep_closing_in(
    settled: SettledOrbit, orbit: Orbit, passes: Iterable[Floats], noise: float
) -> bool:
    """`passes` has the distances of all passes, for each of some places on the orbit."""
    scores = []
    for apart in passes:
        if not len(apart):
            return False
        rank = min(_NEXT, len(apart) // 10)
        ranks = [min(_NEAREST, rank // 10), rank]
        nearest, later = np.partition(apart, ranks)[ranks]
        # A chaotic orbit may crawl past a saddle far more closely than this, and yet keep away.
        if later <= noise and (orbit.period or settled.kind == "equilibrium"):
            continue
        share = (ranks[0] + 1) / (rank + 1)
        # About 1 on the attractor, and near 0 off it.
        scores.append(_local_dimension(orbit) * np.log(nearest / later) / np.log(share))
        is_far = nearest > min(_FARTHEST, _SHARE_OF_USUAL * np.median(apart))
        if is_far or share > 0.2 or not scores[-1] > 0.1:
            return False
    return not scores or bool(np.mean(scores) > 0.5)


def _passes(stretch: Stretch, orbit: Orbit, place: Floats) -> Floats:
    """How near a stretch comes to a place on the orbit, each time round."""
    if orbit.times is not None:
        return np.asarray(np.linalg.norm(stretch.returns(place), axis=1))
    apart = stretch.distances(place)
    if orbit.period:
        return apart
    dips = apart[1:-1][(apart[1:-1] <= apart[:-2]) & (apart[1:-1] <= apart[2:])]
    return dips if len(dips) else apart[-1:]


def _heads_for(settled: SettledOrbit, orbit: Orbit, place: Floats) -> bool:
    """Whether an orbit that has not settled is on its way there."""
    first = Stretch.of(settled.stretches[0].dynamics, settled.path)
    then, now = (_passes(s, orbit, place).min(initial=1.0) for s in (first, settled.stretches[-1]))
    return bool(now < 0.5 * min(then, _FARTHEST))


def _local_dimension(orbit: Orbit) -> float:
    """A pass that lands δ from the stable manifold leaves after the time ln(1/δ)/λ₊, and has come
    closer at the weakest rate λ₋ by then. So each unstable direction adds 1 + λ₊/|λ₋| to D."""
    rates = orbit.exponents[orbit.exponents != 0]
    weakest = -rates[rates < 0].max(initial=-np.inf)
    return float(np.clip((1.0 + rates[rates > 0] / weakest).sum(), 1.0, _GREATEST_DIMENSION))

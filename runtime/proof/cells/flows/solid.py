"""An autonomous flow on solid cells, each of which goes on for a time of its own.

F(x) = φ(τ(x), x), where on each cell τ is a constant, or the time to cross some plane. The Jacobian
that goes with it is the flow's, at the fixed time τ(x). So the Jacobians along an orbit multiply to
the flow's own derivative, and a cell may hold an equilibrium.
"""

import functools
from typing import Any, final

import numpy as np

from runtime.arrays import Floats, Integers, Mask
from runtime.families.cells.metric import Claim
from runtime.intervals.forms import (
    CENTRE,
    ERROR,
    SLOPES,
    corners,
    intervals,
    with_slopes,
)
from runtime.proof.cells.flows.boxes import BoxTransition, domain_cubes
from runtime.proof.cells.flows.cubes import shifted
from runtime.proof.cells.flows.stops import AXIS, LEVEL, TIME, Legs, StoppingRule
from runtime.proof.cells.flows.transition import Arrival
from runtime.proof.cells.transition import FAILED, Images
from runtime.proof.integration.field import VectorField
from runtime.proof.integration.integrator import BundleBatch, Steps, Watch
from runtime.proof.integration.landing import SolidLanding
from runtime.proof.orbits.enclosed import EnclosedOrbit

_MOST_FOLLOWED = 64  # of an enclosed orbit's nodes
# The remainders that a step may have, in the state and in its derivative, per size of the cell.
_TOLERANCES, _LEAST_TOLERANCES = (2e-4, 3e-2), (1e-14, 1e-12)


class SolidTransition(BoxTransition):
    is_solid, order = True, 7

    def __init__(self, field: VectorField, box: Floats | None, rule: StoppingRule) -> None:
        """The cube is the `box` (2, n) of scaled states, or else holds the domain."""
        super().__init__(field, domain_cubes(field, 1) if box is None else box[None], box is None)
        self.box, self.rule = box, rule

    @property
    def claims(self) -> tuple[Claim, ...]:
        """Among the tubes of other cells, an orbit might stay and yet miss the cells."""
        return ("domain",) if self.box is None else ("trapping",)

    @property
    def cost(self) -> float:
        return 3.0 * super().cost  # many cells go twice, and their legs are short

    @functools.cached_property
    def _landing(self) -> SolidLanding:
        return SolidLanding(self.integrator.field, self.integrator.record)

    @final
    def enclose_crossings(self, orbit: EnclosedOrbit) -> tuple[Integers, Floats, Floats] | None:
        """The nodes, and where some of them first stop, sooner than all the orbit's spans take."""
        n, nodes = self.field.n, intervals(*self.field.enclose_scaled(*orbit.nodes))
        states = np.concatenate([nodes, np.zeros((len(nodes), n, n))], axis=2)
        offsets = shifted(states, -self.cubes.point[0])
        if orbit.spans is not None:
            some = states[:: -(-len(states) // _MOST_FOLLOWED)]
            with np.errstate(all="ignore"):
                batch = self._begin(some, np.zeros((len(some), n)), np.zeros((len(some), 2)))
                arrival = self._explore(batch, np.zeros((len(some), n)))
            earliest, latest = corners(arrival.time)
            ok = batch.ok & (earliest > 0) & (latest < 0.999 * orbit.spans[0].sum())
            offsets = np.concatenate([offsets, with_slopes(arrival.offsets[ok], n)])
        offsets = offsets[np.isfinite(offsets).all(axis=(1, 2))]
        section = np.zeros(len(offsets), dtype=int)
        return section, *corners(self.cubes.enclose_places(section, offsets))

    def to_dict(self) -> dict[str, Any]:
        document = {"kind": "solid", **self._coordinates()}
        cube = {} if self.box is None else {"box": self.box.tolist()}
        return document | cube | {"stopping": self.rule.to_dict()}

    def _enclose(self, section: Integers, centre: Floats, radius: Floats, stops: Floats) -> Images:
        """A cell that is free heads for a main plane, then for another, and then for a time."""
        if (is_given := stops[:, TIME] != 0).all():
            return super()._enclose(section, centre, radius, stops)
        found = super()._enclose(section, centre, radius, np.zeros_like(stops))
        found.stop[is_given] = stops[is_given]
        rows = np.flatnonzero(is_given | (found.target == FAILED))
        while len(rows):
            again = super()._enclose(section[rows], centre[rows], radius[rows], found.stop[rows])
            for name, values in vars(again).items():
                getattr(found, name)[rows] = values
            rows = rows[(again.target == FAILED) & (again.stop[:, AXIS] >= 0) & ~is_given[rows]]
            found.stop[rows, AXIS], found.stop[rows, LEVEL] = -1.0, 0.0
        return found

    def _carry(
        self,
        section: Integers,
        states: Floats,
        sizes: Floats,
        stops: Floats,
        paths: Steps | None = None,
    ) -> tuple[BundleBatch, Arrival]:
        batch = self._begin_cells(states, sizes, np.zeros((len(states), 2)), paths)
        return batch, self._go(batch, sizes, stops) if stops.any() else self._explore(batch, sizes)

    def _explore(self, batch: BundleBatch, sizes: Floats) -> Arrival:
        """To a main plane. A lane that does not get there well is not `ok`, and has its fallback
        for a stop. The others get the same enclosures as if they had been given their stops."""
        legs = Legs(self.rule, self.cubes, self.integrator.record, batch.records, sizes)
        arrival = self._go(batch, sizes, legs.stops, legs.watch)
        batch.ok &= (arrival.offsets[..., ERROR] / self.cubes.width).max(axis=1) < 2 * legs.radius
        failed = ~(batch.ok | batch.left)
        legs.stops[failed] = legs.fallbacks[failed]
        return arrival

    def _go(
        self, batch: BundleBatch, sizes: Floats, stops: Floats, watch: Watch | None = None
    ) -> Arrival:
        """A `watch` may change the stops on the way."""
        integrator, record, landing = self.integrator, self.integrator.record, self._landing
        cubes, target = self.cubes, np.zeros(len(stops), dtype=int)
        tolerances = np.fmax(np.outer(sizes.max(axis=1), _TOLERANCES), _LEAST_TOLERANCES)
        spans, time_scale = np.maximum(stops[:, TIME], self.rule.longest), self.rule.turn / 2
        watch = watch or self._ending_at(stops[:, TIME].copy())
        integrator.march(batch, spans, tolerances, time_scale=time_scale, watch=watch)
        normals = 1.0 * (np.arange(self.field.n) == stops[:, AXIS, None])
        place = np.where(normals > 0, stops[:, LEVEL, None], 0.5)
        points = cubes.enclose_states(target, place, np.zeros_like(place))[..., :SLOPES]
        for _ in range(2):
            integrator.approach(batch, points[..., CENTRE], normals)
        records = landing(batch, normals, points, stops[:, TIME])
        image = landing.image(records)
        image[normals > 0] = with_slopes(points, record.slopes)[normals > 0]
        offsets, derivative = shifted(image, -cubes.point[target]), landing.derivative(records)
        volume, time = record.volume(records), record.elapsed(records)
        return Arrival(target, offsets, derivative, volume, time, stops)

    def _ending_at(self, times: Floats) -> Watch:
        """It shortens a step only once that has passed the time, as for a stop that is chosen."""

        def watch(lanes: Integers, _: Floats, after: Floats, valid: Mask) -> Floats:
            is_past = valid & (self.integrator.record.elapsed(after)[:, CENTRE] > times[lanes])
            spans = np.where(is_past, times[lanes], np.nan)
            times[lanes[is_past]] = np.inf
            return spans

        return watch

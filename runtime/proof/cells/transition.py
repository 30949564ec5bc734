"""The map F between sections, as the cover sees it.

F is a map itself, a forced flow from one phase to the next, or an autonomous flow: from one
Poincaré section to the next, or on solid cells for a time that each cell has for itself. A section
is the cube [0, 1]^m in its own coordinates u, and everything here is in those: cells, images and
Jacobians. Cells are halves of halves of a cube, so their corners are doubles.

Enclosures are the *forms* of `runtime.intervals.forms`, on the cell u = centre + radius · ε. After
the m slopes of the cell's axes, each has one for every parameter that has a range.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Any

from runtime.arrays import Corners, Floats, Integers
from runtime.families.cells.charts import Charts
from runtime.families.cells.metric import Claim
from runtime.families.cells.tree import SMALLEST_RADIUS
from runtime.proof.orbits.enclosed import EnclosedOrbit
from runtime.system.dynamics import Dynamics

# In place of a target section. Nothing is known of a FAILED cell, so it has to be halved. No point
# of a cell that LEAVES is on an orbit that stays in a given domain, or in the box that cells fill.
FAILED, LEAVES = -1, -2


@dataclass(frozen=True)
class Images:
    """F on k closed cells, rounded outward. Where `target` is negative, only `blame` is read.

    Each cell may choose its target for itself, as long as all its points go there: for a flow it
    need not be the first crossing. An image may stick out of the cube, and is not wrapped.
    """

    target: Integers  # (k,): a section, FAILED or LEAVES
    image: Floats  # forms (k, m, 2 + m)
    # Forms (k, m, m, 2 + m) of ∂image/∂u, not ∂image/∂ε. A solid cell's is taken at a fixed time.
    jacobian: Floats
    # Forms (k, 2 + m), of which only the upper side is used: ln |det jacobian|. A flow's is that
    # in the scaled states, without the ratio of the sections' volumes, which cancels round a cycle.
    volume: Floats
    time: Floats  # forms (k, 2 + m), positive throughout; exactly 1 for a map
    tube: Floats  # (k, 2, d): corners of a box that holds the cell, and a flow's way to the image
    blame: Floats  # (k, m) ≥ 0: each axis's share in the errors or the failure; else the radii
    # (k, 3), for solid cells: a time, and the axis and u of the plane that is crossed at about that
    # time. The axis is -1 for a cell that goes on for exactly that time.
    stop: Floats


class Transition(ABC):
    """A cell's enclosure must depend on that cell alone: not on its batch, nor on earlier calls."""

    dynamics: Dynamics
    charts: Charts
    neutral: int  # zero exponents that F lacks: 1 on Poincaré sections, else 0
    is_solid = False  # whether each cell has a time of its own
    finest = SMALLEST_RADIUS  # the radius down to which halving a cell may pay

    @property
    def claims(self) -> tuple[Claim, ...]:
        """The sets that its cells may claim to be."""
        is_attractor = self.dynamics.description.domain == "attractor"
        return ("trapping", "region") if is_attractor else ("domain",)

    @property
    @abstractmethod
    def cost(self) -> float:
        """About how many microseconds a cell takes to enclose; an estimate, and not a timing."""

    @abstractmethod
    def enclose(
        self, section: Integers, centre: Floats, radius: Floats, stops: Floats | None = None
    ) -> Images:
        """F on cells (k, m). Batches are sized to take under a second; threads are up to it.

        Solid cells go to their `stops` (k, 3), and choose their own where those are zero.
        """

    def enclose_paths(
        self, section: Integers, centre: Floats, radius: Floats, stops: Floats | None = None
    ) -> Corners:
        """Boxes (k, d), one for each step of the integrator, that hold the cells' tubes.

        Only asked of a flow's transition, and of cells that it has enclosed.
        """
        raise NotImplementedError

    @abstractmethod
    def enclose_crossings(self, orbit: EnclosedOrbit) -> tuple[Integers, Floats, Floats] | None:
        """Sections (q,) and corners (q, m) of boxes that are each proven to hold a point of the
        orbit. Unless F is `neutral`, they hold every point at which it is on a section."""

    @abstractmethod
    def to_dict(self) -> dict[str, Any]:
        """JSON from which the same transition is made again, given the system."""

"""A transition at points and along computed orbits, in floating point."""

from abc import abstractmethod
from dataclasses import dataclass

from runtime.arrays import Floats, Integers
from runtime.proof.cells.transition import Transition
from runtime.search.orbits.stretch import Stretch
from runtime.system.orbit import Orbit


@dataclass(frozen=True)
class Step:
    """F at k points, in floating point. It guides frames, and proves nothing."""

    target: Integers  # (k,): a section, or FAILED
    image: Floats  # (k, m); need not be wrapped, nor lie in the cube
    jacobian: Floats  # (k, m, m)
    time: Floats  # (k,)


class TracedTransition(Transition):
    """It adds what guides the search. The enclosures stay those of `runtime.proof`."""

    @abstractmethod
    def advance(self, section: Integers, u: Floats) -> Step:
        """F at the points u (k, m), of the sections (k,)."""

    @abstractmethod
    def visits(self) -> tuple[Integers, Floats]:
        """Sections (k,) and points (k, m) of an attractor's settled orbit, in order; the more the
        better, up to some 10⁵. Only asked of a transition that was made from such an orbit."""

    @abstractmethod
    def passages_of(self, stretch: Stretch) -> tuple[Integers, Floats]:
        """The sections (k,) and points (k, m) that a stretch of an orbit visits."""

    @abstractmethod
    def crossings(self, orbit: Orbit) -> tuple[Integers, Floats] | None:
        """One period of an orbit as a cycle of F, in order: sections (q,) and points (q, m).

        None if it is not one, as for an equilibrium or an orbit that misses the sections.
        """

    def loop(self, section: Integers, u: Floats, time: Floats) -> tuple[Floats, Floats | None]:
        """The arguments of `OrbitPool.close_up`, from a cycle's points and its steps' times."""
        return self.charts.points(section, u), time

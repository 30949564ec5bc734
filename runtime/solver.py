"""The object behind a generated module's functions."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from runtime.errors import InputError
from runtime.execution.modules import import_file, text_of
from runtime.jit import pin
from runtime.results.invariance import Invariance
from runtime.results.result import Result
from runtime.search.orbits.tracing import Trajectory, trace
from runtime.solving import calls
from runtime.solving.options import Options
from runtime.solving.task import CompiledSystem

if TYPE_CHECKING:
    from runtime.observer.link import Link

_ONLY_FOR_SOLVE = "method step ball interval iterations start checkpoint gap overshoot"


@dataclass(frozen=True, eq=False)
class Solver(CompiledSystem):
    module: str
    file: str

    def __post_init__(self) -> None:
        pin(self.kernels)

    def solve(self, quantity: str = "entropy", **options: Any) -> Result:
        """Optimise the metric for "entropy", "dimension" or "exponent" (the sum of k of them).

        The options are k, parameters, certify, tolerance, time_limit, family, gap, overshoot,
        iterations, start, grid, method, step, ball, interval, checkpoint, checkpoint_every, resume,
        threads and progress. Ctrl-C returns the best result so far, as "interrupted".
        """
        return self.solve_with(None, quantity, Options.from_keywords(options))

    def solve_with(
        self, larger: Iterable[CompiledSystem] | None, quantity: str, options: Options
    ) -> Result:
        """`larger` builds the system for ever larger conformal families, on the way to a gap."""
        return calls.solve(self, larger, quantity, options)

    def evaluate(self, metric: Any, quantity: str | None = None, **options: Any) -> Result:
        """The bound that a metric yields: a result, its metric, {"p": ..., "r": ...} or a file.

        A result also supplies the quantity and parameter values, where none are given. The options
        are k, parameters, certify, tolerance, time_limit, grid, threads and progress.
        """
        for name in _ONLY_FOR_SOLVE.split():
            if options.get(name) is not None:
                raise InputError(
                    f"evaluate does not optimise, so it takes no {name}. Leave it out."
                )
        return calls.evaluate(self, metric, quantity, Options.from_keywords(options))

    def check(self, parameters: Mapping[Any, float] | None = None) -> Invariance:
        """Validate the system at these parameter values, and test its domain's invariance."""
        return calls.check(self, parameters)

    def trajectory(
        self,
        start: Any = None,
        duration: float | None = None,
        *,
        samples: int | None = None,
        parameters: Mapping[Any, float] | None = None,
    ) -> Trajectory:
        """The times (m,) and states (m, n) of the orbit from `start`, in floating point.

        `start` lists the states or maps their names to values, and defaults to an Attractor's.
        `duration` defaults to 1,000 iterations, or to 100 units of time with 10,001 `samples`.
        """
        return trace(self.unchecked(parameters), start, duration, samples)

    def observer(
        self,
        rate: float,
        centre: Any,
        radius: float,
        noise: float = 0,
        interval: float | None = None,
        parameters: Mapping[Any, float] | None = None,
    ) -> "Link":
        """A data link of `rate` bits per iteration or unit time, with `coder()` and `decoder()`.

        At time 0 the state is within `radius` of `centre`. A flow sends a message after every
        `interval`. At each message, a disturbance of at most `noise` may be added to each state.
        """
        from runtime.observer.link import Link

        return Link(self, rate, centre, radius, noise, interval, parameters)

    def __reduce__(self) -> tuple[Callable[..., "Solver"], tuple[str, str, str | None]]:
        """A worker process imports the module again, rather than being sent its kernels.

        A module from the cache travels as text, since the cache may be deleted at any time.
        """
        return _solver_of, (self.module, self.file, text_of(self.file))


def _solver_of(module: str, file: str, text: str | None = None) -> Solver:
    solver: Solver = import_file(module, file, text).solver
    return solver

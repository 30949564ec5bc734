"""The panel that shows how a run's bound came down."""

from typing import TYPE_CHECKING

import numpy as np

from runtime.plots.figures import LOWER, UPPER, legend_below
from runtime.results.hypotheses import unmet_hypothesis
from runtime.results.integrity import Integrity
from runtime.results.result import Result
from runtime.results.summary import axis_title, lower_is_proven, rounded_down, rounded_up
from runtime.search.iteration_log import history_iterations

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_UNRELIABLE = "not to be relied on"


def draw_convergence(axes: "Axes", result: Result, integrity: Integrity) -> None:
    history, iterations = np.array(result.history), history_iterations(len(result.history))
    upper = result.value if result.certified is None else result.certified
    marker = "o" if len(history) <= 60 else ""
    axes.plot(iterations, history, color="0.6", marker=marker, ms=3, lw=0.8, label="iterates")
    # Search may miss a peak that the proof finds, and a proof may stop above the maximum.
    below = history.min() < upper - 1e-3 * np.ptp([*history[:1], upper, history.min()])
    name = "best so far, as sampled (no bound)" if below else "best so far"
    axes.plot(iterations, np.minimum.accumulate(history), color=UPPER, label=name)
    kind = "estimate" if result.certified is None else integrity.attributed("proven")
    kind = _UNRELIABLE if integrity.is_broken else kind
    axes.axhline(upper, color="black", ls=":", label=f"{kind}: {rounded_up(upper, 8)}")
    bottom = min(upper, history.min())
    if result.lower is not None:
        lower = result.certified_lower if lower_is_proven(result) else result.lower
        bottom = min(bottom, result.lower)
        text = f"{_lower_name(result, integrity)}: {rounded_down(lower or 0.0, 8)}"
        axes.axhline(result.lower, color=LOWER, ls="--", label=text)
    # Early iterates overshoot by orders of magnitude, and are left to run off the top.
    span = next(iter(history[history > upper]), upper) - bottom or max(abs(bottom), 1.0)
    axes.set(ylim=(bottom - 0.08 * span, bottom + 1.3 * span), xlabel="iteration")
    axes.set(ylabel=axis_title(result.quantity, result.k, result.unit), title="Convergence")
    if len(history) > 500:
        axes.set_xscale("symlog", linthresh=1)
        axes.set_xlim(left=0)
    else:
        axes.xaxis.get_major_locator().set_params(integer=True, min_n_ticks=1)  # type: ignore[call-arg]
    legend_below(axes)


def _lower_name(result: Result, integrity: Integrity) -> str:
    if integrity.is_broken:
        return _UNRELIABLE
    if unmet_hypothesis(result):
        return "an orbit's positive exponents"
    return "lower bound" if lower_is_proven(result) else "lower bound (estimate)"

"""The picture of a simulated link: its error against time, at several rates."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

from runtime.observer.simulation import Plant, Transmission
from runtime.plots.figures import new_figure

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_HELD, _LOST = ("#0072b2", "#009e73", "#56b4e9"), ("#d55e00", "#cc79a7", "#e69f00")


def draw_transmissions(plant: Plant, runs: Sequence[Transmission]) -> "Figure":
    axes = new_figure(7.5, 4.4).subplots()
    colours = {True: iter(_HELD), False: iter(_LOST)}
    for run in runs:
        colour, outcome = next(colours[run.is_held]), "held" if run.is_held else "lost"
        dots = {"ms": 1.2, "mew": 0, "alpha": 0.35, "rasterized": True}
        axes.semilogy(run.times, run.errors, ".", color=colour, **dots)
        axes.semilogy(run.times, run.radii, color=colour, lw=1, label=f"{run.rate:.4g}: {outcome}")
    axes.axhline(plant.noise, color="0.3", ls=":", lw=1, label="noise")
    axes.set(xlabel="time" if plant.is_flow else "iteration", ylim=(0.1 * plant.noise, None))
    axes.set_ylabel("proven radius (lines) and true error (dots)")
    axes.set_title(plant.describe(), fontsize="medium", parse_math=False, wrap=True)
    axes.grid(alpha=0.25)
    axes.legend(title=plant.unit, loc="upper right", fontsize="small", title_fontsize="small")
    figure: Figure = axes.figure.figure
    return figure

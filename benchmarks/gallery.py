"""One picture of the results that `benchmarks.brackets` saved.

python -m benchmarks.gallery FOLDER docs/gallery.png
"""

import sys
from pathlib import Path

from matplotlib.figure import Figure

from runtime import load_result

COLUMNS = 8


def main() -> None:
    results = [load_result(path) for path in sorted(Path(sys.argv[1]).glob("*.json"))]
    results.sort(key=lambda result: result.equations.kind != "map")
    rows = -(-len(results) // COLUMNS)
    figure = Figure(figsize=(1.7 * COLUMNS, 1.7 * rows), layout="constrained")
    for place, result in enumerate(results, start=1):
        axes = figure.add_subplot(rows, COLUMNS, place)
        result.plot(ax=axes, panel="attractor")
        if legend := axes.get_legend():
            legend.remove()
        axes.set(xticks=[], yticks=[], xlabel="", ylabel="")
        axes.set_title(result.system, fontsize="medium")
    figure.savefig(sys.argv[2], dpi=110)


if __name__ == "__main__":
    main()

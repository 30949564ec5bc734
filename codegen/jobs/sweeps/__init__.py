"""Solving a system over a grid of parameter values, into a CSV file that can be resumed."""

import contextlib
import sys
from collections.abc import Mapping
from typing import Any

from codegen.jobs.solving import suited
from codegen.jobs.sweeps.cluster import on_cluster
from codegen.jobs.sweeps.grid import Grid
from codegen.jobs.sweeps.job import Job
from codegen.jobs.sweeps.ledger import Ledger
from codegen.workspace.building import generate, load_text, resized
from codegen.workspace.sources import source_of
from runtime.errors import InputError
from runtime.execution.files import PathLike
from runtime.execution.progress import Progress
from runtime.parameters import whole_number
from runtime.results.table import Table

_ESCAPE_NOTE = (
    "note: the domain is not forward-invariant at {} of the points solved. There the bounds hold "
    "for the invariant sets inside it."
)


def sweep(
    system: Any,
    vary: Mapping[Any, Any],
    output: PathLike,
    *,
    degree: int | None = None,
    steps: int | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: bool | None = None,
    **options: Any,
) -> Table:
    """Solve at every combination in `vary`, such as {"a": [1.2, 1.3], "b": "0.1:0.3:5"}.

    Points that `output` holds already are skipped, unless they failed. `workers` starts a local
    Dask cluster, and `scheduler` joins one. The other options are those of `solve`.
    """
    if workers is not None and scheduler is not None:
        raise InputError("--workers starts a cluster and --scheduler joins one. Give only one.")
    workers = None if workers is None else whole_number(workers, "The number of workers", 1)
    source = resized(source_of(system), degree, steps)
    name, text, grid = source.provenance.name, generate(source), Grid.of(vary)
    job = Job.checked(load_text(name, text).solver, text, grid.names, suited(source, options))
    ledger = Ledger(output, grid, job.settings)
    points = ledger.unfinished()
    local = not points or (workers is None and scheduler is None)
    answers = (
        (job(point) for point in points) if local else on_cluster(job, points, workers, scheduler)
    )
    escapes = 0
    with (
        ledger,
        contextlib.closing(answers),
        Progress("sweep", len(points), "points", progress) as bar,
    ):
        for done, (row, leaves) in enumerate(answers, start=1):
            ledger.add(row)
            escapes += leaves
            bar.show(done, "")
    if escapes:
        print(_ESCAPE_NOTE.format(escapes), file=sys.stderr)
    return ledger.table()

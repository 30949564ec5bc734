"""Solving a system over a grid of parameter values, into a CSV file that can be resumed."""

import contextlib
import sys
from collections.abc import Mapping
from typing import Any

from codegen.jobs.sweeps.cluster import on_cluster
from codegen.jobs.sweeps.grid import Grid
from codegen.jobs.sweeps.job import Job
from codegen.jobs.sweeps.ledger import Ledger
from codegen.workspace.sources import source_of
from runtime.errors import InputError
from runtime.execution.files import PathLike
from runtime.execution.progress import Progress
from runtime.parameters import whole_number
from runtime.results.table import Table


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
    source, grid = source_of(system), Grid.of(vary)
    job = Job.checked(source, grid.names, {**options, "degree": degree, "steps": steps})
    ledger = Ledger(output, grid, job)
    count, points = sum(1 for _ in ledger.unfinished()), ledger.unfinished()
    local = not count or (workers is None and scheduler is None)
    rows = (job(p) for p in points) if local else on_cluster(job, points, workers, scheduler)
    with ledger, contextlib.closing(rows), Progress("sweep", count, "points", progress) as bar:
        for done, row in enumerate(rows, start=1):
            ledger.add(row)
            bar.show(done, "")
    table = ledger.table()
    for caveat in table.caveats():
        print(f"note: {caveat}", file=sys.stderr)
    return table

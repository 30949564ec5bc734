"""Solving a system over a grid of parameter values, into a CSV file that can be resumed."""

import contextlib
import sys
from collections.abc import Mapping
from typing import Any

from codegen.jobs.cluster.client import Cluster
from codegen.jobs.sweeps.cluster import on_cluster
from codegen.jobs.sweeps.file import SweepFile
from codegen.jobs.sweeps.grid import Grid
from codegen.jobs.sweeps.job import Job
from codegen.workspace.sources import source_of
from runtime.execution.files import PathLike
from runtime.execution.progress import Progress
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

    Rows that `output` holds already are kept, unless they failed or fall short of these options.
    `workers` starts a local Dask cluster, and `scheduler` joins one.
    The other options are those of `solve`.
    """
    cluster = Cluster.asked_for(workers, scheduler)
    source, grid = source_of(system), Grid.of(vary)
    job = Job.checked(source, grid.names, {**options, "degree": degree, "steps": steps})
    sweep_file = SweepFile(output, grid, job)
    count, points = sum(1 for _ in sweep_file.unfinished()), sweep_file.unfinished()
    rows = on_cluster(job, points, cluster) if cluster and count else (job(p) for p in points)
    with sweep_file, contextlib.closing(rows), Progress("sweep", count, "points", progress) as bar:
        for done, row in enumerate(rows, start=1):
            sweep_file.add(row)
            bar.show(done, "")
    table = sweep_file.table()
    for caveat in table.caveats():
        print(f"note: {caveat}", file=sys.stderr)
    return table

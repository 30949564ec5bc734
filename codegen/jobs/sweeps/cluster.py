"""Running a sweep's points on Dask distributed."""

import functools
import itertools
import pickle
from collections.abc import Generator, Iterable
from dataclasses import replace

from codegen.jobs.cluster.client import Cluster
from codegen.jobs.sweeps.job import Job
from runtime.errors import InputError
from runtime.results.table import Row

# Points handed to the scheduler at once. Its memory does not grow with the sweep.
_IN_FLIGHT = 1024


def on_cluster(
    job: Job, points: Iterable[tuple[float, ...]], cluster: Cluster
) -> Generator[Row, None, None]:
    """The rows, as they arrive. Dask gives the points of a lost worker to the others."""
    if job.settings["quantity"] != "cost":  # Dask runs a point on every core already
        job = replace(job, options={"threads": 1, **job.options})
    with cluster.client() as client:
        import distributed

        packed = distributed.protocol.pickle.dumps(job)
        waiting, running = iter(points), {}
        arrivals = distributed.as_completed(loop=client.loop)

        def submit(count: int) -> None:
            for point in itertools.islice(waiting, count):
                future = client.submit(_solve_point, packed, point, pure=False)
                running[future.key] = point
                arrivals.add(future)

        submit(_IN_FLIGHT)
        for future in arrivals:
            point = running.pop(future.key)
            try:
                row = future.result()
            except Exception as error:  # such as a point that kills every worker it is given to
                if client.status != "running":
                    raise InputError(
                        "The connection to the scheduler was lost. Run the sweep again to go on."
                    ) from None
                row = Row.failure(point, error)
            future.release()
            yield row
            submit(1)


def _solve_point(packed: bytes, point: tuple[float, ...]) -> Row:
    return _unpacked(packed)(point)


@functools.lru_cache(maxsize=4)
def _unpacked(packed: bytes) -> Job:
    """Once for each worker, so that the job keeps the modules that it has generated."""
    job: Job = pickle.loads(packed)
    return job

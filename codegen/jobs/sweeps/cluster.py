"""Running a sweep's points on Dask distributed."""

import contextlib
import itertools
import logging
import signal
from collections.abc import Generator, Iterator, Sequence
from dataclasses import replace
from typing import Any

from codegen.jobs.sweeps.job import Answer, Job
from runtime.errors import InputError
from runtime.results.table import Row

_LOOPBACK = "127.0.0.1"
# Points handed to the scheduler at once. Its memory does not grow with the sweep.
_IN_FLIGHT = 1024
# For our own cluster. Dask's monitors, and its eager return of freed memory, slow short tasks.
_SETTINGS = {
    "distributed.admin.system-monitor.gil.enabled": False,
    "distributed.admin.system-monitor.interval": "5s",
    "distributed.admin.tick.interval": "1s",
    "distributed.nanny.pre-spawn-environ.MALLOC_TRIM_THRESHOLD_": None,
    "distributed.worker.memory.monitor-interval": "1s",
    "distributed.worker.profile.enabled": False,
}


def on_cluster(
    job: Job, points: Sequence[tuple[float, ...]], workers: int | None, scheduler: str | None
) -> Generator[Answer, None, None]:
    """The answers, as they arrive. Dask gives the points of a lost worker to the others."""
    try:
        import distributed
    except ImportError:
        raise InputError(
            "--workers and --scheduler need Dask, the `cluster` extra. "
            "Install it: pip install distributed"
        ) from None
    if job.settings["quantity"] != "cost":  # Dask runs a point on every core already
        job = replace(job, options={"threads": 1, **job.options})
    with _client(distributed, workers, scheduler) as client:
        waiting, running = iter(points), {}
        arrivals = distributed.as_completed(loop=client.loop)

        def submit(count: int) -> None:
            for point in itertools.islice(waiting, count):
                future = client.submit(job, point, pure=False)
                running[future.key] = point
                arrivals.add(future)

        submit(_IN_FLIGHT)
        for future in arrivals:
            point = running.pop(future.key)
            try:
                answer = future.result()
            except Exception as error:  # such as a point that kills every worker it is given to
                if client.status != "running":
                    raise InputError(
                        "The connection to the scheduler was lost. Run the sweep again to go on."
                    ) from None
                answer = Row.failure(point, error), False
            future.release()
            yield answer
            submit(1)


@contextlib.contextmanager
def _client(distributed: Any, workers: int | None, scheduler: str | None) -> Iterator[Any]:
    if scheduler is not None:
        try:
            client = distributed.Client(scheduler, timeout=10, set_as_default=False)
        except (OSError, ValueError) as error:
            raise InputError(
                f"Cannot reach a Dask scheduler at {scheduler} ({error}). Check the address."
            ) from None
        with client:
            yield client
        return
    import dask

    # Whoever can reach a scheduler can run code on it, so every port stays on this machine.
    with (
        dask.config.set(_SETTINGS),
        distributed.LocalCluster(
            n_workers=workers,
            threads_per_worker=1,
            host=_LOOPBACK,
            dashboard_address=None,
            scheduler_kwargs={"dashboard": False, "dashboard_address": f"{_LOOPBACK}:0"},
            silence_logs=logging.CRITICAL,
        ) as cluster,
        distributed.Client(cluster, set_as_default=False) as client,
    ):
        client.run(_ignore_interrupts)
        yield client


def _ignore_interrupts() -> None:
    """A terminal sends Ctrl-C to the workers too, but it is for the client to stop them."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)

"""Running a sweep's points on Dask distributed."""

import contextlib
import functools
import itertools
import logging
import os
import pickle
import pkgutil
import signal
from collections.abc import Callable, Generator, Iterable, Iterator
from dataclasses import replace
from typing import Any

from codegen.jobs.sweeps.job import Job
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
_ALSO_SET = ("PYTHONHASHSEED", "__DASK_PARENT_PID")


def on_cluster(
    job: Job, points: Iterable[tuple[float, ...]], workers: int | None, scheduler: str | None
) -> Generator[Row, None, None]:
    """The rows, as they arrive. Dask gives the points of a lost worker to the others."""
    try:
        import distributed
    except ImportError:
        raise InputError(
            "--workers and --scheduler need Dask, the `cluster` extra. "
            "Install it: pip install distributed"
        ) from None
    if job.settings["quantity"] != "cost":  # Dask runs a point on every core already
        job = replace(job, options={"threads": 1, **job.options})
    packed = distributed.protocol.pickle.dumps(job)
    with _client(distributed, workers, scheduler) as client:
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
            _require_package(client.run_on_scheduler, f"The scheduler at {scheduler}")
            _require_package(client.run, f"A worker of {scheduler}")
            yield client
        return
    import dask

    # Whoever can reach a scheduler can run code on it, so every port stays on this machine.
    with (
        dask.config.set(_SETTINGS),
        _restoring([*dask.config.get("distributed.nanny.pre-spawn-environ"), *_ALSO_SET]),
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


def _require_package(run: Callable[..., Any], place: str) -> None:
    """The scheduler unpacks every task too. Without the package, each would fail obscurely."""
    try:
        run(pkgutil.resolve_name, "runtime.errors:InputError")
    except ImportError:
        raise InputError(
            f"{place} cannot import adapted-metrics. Install the same version there: the "
            "scheduler needs it, as every worker does."
        ) from None


@contextlib.contextmanager
def _restoring(variables: Iterable[str]) -> Iterator[None]:
    """Dask sets these for its workers by setting them in the caller's own environment."""
    before = {name: os.environ.get(name) for name in variables}
    try:
        yield
    finally:
        for name, value in before.items():
            if value is None:
                os.environ.pop(name, None)
            else:
                os.environ[name] = value


def _ignore_interrupts() -> None:
    """A terminal sends Ctrl-C to the workers too, but it is for the client to stop them."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)

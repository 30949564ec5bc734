"""Starting a Dask cluster on this machine, or joining one that has this same package."""

import contextlib
import logging
import os
import signal
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from typing import Any, Self

from runtime.errors import InputError
from runtime.execution.fingerprint import fingerprint
from runtime.parameters import whole_number

_LOOPBACK = "127.0.0.1"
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


@dataclass(frozen=True)
class Cluster:
    workers: int | None
    scheduler: str | None

    @classmethod
    def asked_for(cls, workers: Any, scheduler: str | None) -> Self | None:
        if workers is not None and scheduler is not None:
            raise InputError("--workers starts a cluster and --scheduler joins one. Give only one.")
        if workers is None:
            return None if scheduler is None else cls(None, scheduler)
        return cls(whole_number(workers, "The number of workers", 1), None)

    def client(self) -> contextlib.AbstractContextManager[Any]:
        try:
            import distributed
        except ImportError:
            raise InputError(
                "--workers and --scheduler need Dask, the `cluster` extra. "
                "Install it: pip install distributed"
            ) from None
        if self.scheduler is None:
            return _started(distributed, self.workers)
        return _joined(distributed, self.scheduler)


def require_same_package(ours: str, theirs: str, place: str) -> None:
    if theirs != ours:
        raise InputError(
            f"{place} has adapted-metrics {theirs}, but this is {ours}. Install the same version "
            "there, and restart it."
        )


@contextlib.contextmanager
def _joined(distributed: Any, scheduler: str) -> Iterator[Any]:
    try:
        client = distributed.Client(scheduler, timeout=10, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"Cannot reach a Dask scheduler at {scheduler} ({error}). Check the address."
        ) from None
    with client:
        _require_package(
            lambda ask: {"": client.run_on_scheduler(ask)}, f"The scheduler at {scheduler}"
        )
        _require_package(client.run, f"A worker of {scheduler}")
        yield client


@contextlib.contextmanager
def _started(distributed: Any, workers: int | None) -> Iterator[Any]:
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


def _require_package(run: Callable[..., dict[str, str]], place: str) -> None:
    """The scheduler unpacks every task too. Without the package, each would fail obscurely."""

    def installed() -> str:  # nested, so that it travels whole and needs nothing of ours there
        try:
            from runtime.execution.fingerprint import fingerprint
        except ImportError:
            return ""
        return fingerprint()

    for theirs in run(installed).values():
        if not theirs:
            raise InputError(
                f"{place} cannot import adapted-metrics {fingerprint()}. Install the same version "
                "there: the scheduler needs it, as every worker does."
            )
        require_same_package(fingerprint(), theirs, place)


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

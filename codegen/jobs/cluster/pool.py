"""One proof on many workers. Each task carries its system's module, so no disk is shared."""

import contextlib
import functools
import io
import math
import pickle
import weakref
from collections.abc import Callable, Iterator, Sequence
from concurrent import futures
from typing import Any

from codegen.jobs.cluster.client import Cluster, require_same_package
from codegen.workspace.building import load_text
from codegen.workspace.sources import module_name
from runtime.errors import InputError, NumericalError
from runtime.execution.files import read_text
from runtime.execution.fingerprint import fingerprint
from runtime.execution.modules import text_of
from runtime.execution.threads import using_threads
from runtime.execution.workers import Recipe, using_workers
from runtime.parameters import Ranges
from runtime.system.dynamics import Dynamics
from runtime.system.regions import FittedRegion

_SMALLEST_SHARE = 1 / 16  # of a thread's part of a batch


@contextlib.contextmanager
def proving_on(cluster: Cluster | None, certify: bool) -> Iterator[None]:
    """While this lasts, the calling thread's proofs use the cluster, if there is one."""
    if cluster is None:
        yield
        return
    if not certify:
        raise InputError(
            "--workers and --scheduler spread a proof. Add --certify, or leave them out."
        )
    with contextlib.ExitStack() as stack, futures.ThreadPoolExecutor(1) as starter:
        # Our own workers start while the metric is found. Another cluster may refuse at once.
        client = starter.submit(stack.enter_context, cluster.client())
        if cluster.scheduler:
            client.result()
        with using_workers(_DaskPool(client)):
            yield


class _DaskPool:
    def __init__(self, client: futures.Future[Any]) -> None:
        self._starting = client
        self._packed: weakref.WeakKeyDictionary[Recipe, bytes] = weakref.WeakKeyDictionary()

    @property
    def _client(self) -> Any:
        return self._starting.result()

    def shares(self, count: int, unit: int) -> list[slice]:
        """Ever smaller ones, so that the workers finish together."""
        with self._connected():
            threads = max(sum(self._client.nthreads().values()), 1)
        shares, start = [], 0
        while start < count:
            size = max(0.5 * (count - start), _SMALLEST_SHARE * count) / threads
            shares.append(slice(start, start := min(start + unit * math.ceil(size / unit), count)))
        return shares

    def map(self, recipe: Recipe, pieces: Sequence[tuple[Any, ...]]) -> list[Any]:
        """Dask gives the pieces of a lost worker to the others."""
        if recipe not in self._packed:
            _Pickler(packed := io.BytesIO()).dump(recipe)
            self._packed[recipe] = packed.getvalue()
        task = functools.partial(_work, fingerprint(), self._packed[recipe])
        with self._connected():
            # Packed, or Dask would search every array for tasks.
            tasks = self._client.map(task, list(map(pickle.dumps, pieces)), pure=False)
            return list(self._client.gather(tasks))

    @contextlib.contextmanager
    def _connected(self) -> Iterator[None]:
        from distributed import KilledWorker

        try:
            yield
        except (InputError, NumericalError):
            raise
        except Exception as error:
            if self._client.status == "running" and not isinstance(error, OSError | KilledWorker):
                raise
            raise NumericalError(
                f"The cluster failed during the proof ({error!s:.200}). Check its scheduler and "
                "its workers' memory. With --checkpoint, --resume goes on from where it was."
            ) from None


class _Pickler(pickle.Pickler):
    def reducer_override(self, value: Any) -> Any:
        if not isinstance(value, Dynamics):
            return NotImplemented
        file = value.kernels.domain.__code__.co_filename
        text = text_of(file) or read_text(file)
        own = value.parameters, value.fitted, value.ranges
        return _dynamics, (value.description.name, text, *own)


def _dynamics(
    name: str, text: str, parameters: dict[str, float], fitted: FittedRegion | None, ranges: Ranges
) -> Any:
    solver = load_text(module_name(name), text).solver
    return Dynamics(solver.description, solver.kernels, parameters, fitted, ranges)


def _work(expected: str, recipe: bytes, piece: bytes) -> Any:
    require_same_package(expected, fingerprint(), "A worker that joined later")
    with using_threads(1):  # Dask runs a task on every core already
        return _made(recipe)(*pickle.loads(piece))


@functools.lru_cache(maxsize=8)
def _made(recipe: bytes) -> Callable[..., Any]:
    work: Callable[..., Any] = pickle.loads(recipe)()
    return work

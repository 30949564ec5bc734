"""One proof on many workers. Each task carries its system's module, so no disk is shared."""

import contextlib
import functools
import io
import pickle
import weakref
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any

from codegen.jobs.cluster.client import Cluster, require_same_package
from codegen.workspace.building import load_text
from codegen.workspace.sources import module_name
from runtime.dynamics import Dynamics
from runtime.errors import InputError, NumericalError
from runtime.execution.farm import Recipe, using_farm
from runtime.execution.fingerprint import fingerprint
from runtime.execution.threads import using_threads
from runtime.regions import Fitted

_TASKS_PER_THREAD = 4  # in a batch, so that the workers finish it together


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
    with cluster.client() as client, using_farm(_DaskFarm(client)):
        yield


class _DaskFarm:
    def __init__(self, client: Any) -> None:
        self._client = client
        self._packed: weakref.WeakKeyDictionary[Recipe, bytes] = weakref.WeakKeyDictionary()

    def shares(self) -> int:
        with self._connected():
            return _TASKS_PER_THREAD * max(sum(self._client.nthreads().values()), 1)

    def map(self, recipe: Recipe, pieces: Sequence[tuple[Any, ...]]) -> list[Any]:
        """Dask gives the pieces of a lost worker to the others."""
        if recipe not in self._packed:
            _Pickler(packed := io.BytesIO()).dump(recipe)
            self._packed[recipe] = packed.getvalue()
        task = functools.partial(_work, fingerprint(), self._packed[recipe])
        with self._connected():
            # Packed, or Dask would search every array for tasks.
            futures = self._client.map(task, list(map(pickle.dumps, pieces)), pure=False)
            return list(self._client.gather(futures))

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
        text = Path(value.kernels.domain.__code__.co_filename).read_text(encoding="utf-8")
        return _dynamics, (value.description.name, text, value.parameters, value.fitted)


def _dynamics(name: str, text: str, parameters: dict[str, float], fitted: Fitted | None) -> Any:
    return load_text(module_name(name), text).solver.unchecked(parameters, fitted)


def _work(expected: str, recipe: bytes, piece: bytes) -> Any:
    require_same_package(expected, fingerprint(), "A worker that joined later")
    with using_threads(1):  # Dask runs a task on every core already
        return _made(recipe)(*pickle.loads(piece))


@functools.lru_cache(maxsize=8)
def _made(recipe: bytes) -> Callable[..., Any]:
    work: Callable[..., Any] = pickle.loads(recipe)()
    return work

"""One proof on many workers."""

import pickle
import shutil

import pytest

import codegen
from codegen.jobs.cluster import client, pool
from codegen.workspace import building
from runtime import InputError
from runtime.proof.cells import enclosures
from runtime.proof.smooth import branch
from tests.systems import HENON, LOGISTIC

pytest.importorskip("distributed")


@pytest.fixture(scope="module")
def cluster():
    with client.Cluster(2, None).client() as connection:
        yield connection


@pytest.fixture
def batches(monkeypatch):
    """Every batch goes to the workers, however small. Holds how many pieces each had."""
    for module, name in (
        (branch, "_SPREAD_AFTER"),
        (branch, "LEAST_BATCH"),
        (enclosures, "LEAST_BATCH"),
    ):
        monkeypatch.setattr(module, name, -1)
    sizes, send = [], pool._DaskPool.map
    monkeypatch.setattr(
        pool._DaskPool, "map", lambda *given: sizes.append(len(given[2])) or send(*given)
    )
    return sizes


@pytest.mark.slow
def test_cells_on_workers_prove_the_same_bound(cluster, batches):
    alone = codegen.solve(HENON, "exponent", certify=True)
    spread = codegen.evaluate(HENON, alone, certify=True, scheduler=cluster.scheduler.address)
    assert (spread.certified, max(batches) > 1) == (alone.certified, True)


@pytest.mark.slow
def test_a_worker_killed_midway_changes_nothing(cluster, batches, monkeypatch):
    metric = codegen.solve("henon", iterations=3)
    options = {"certify": True, "scheduler": cluster.scheduler.address}
    whole = codegen.evaluate("henon", metric, **options)
    gather, middle, killed = type(cluster).gather, len(batches) * 3 // 2, []

    def killing(self, futures):
        if len(batches) == middle:
            process = next(iter(cluster.cluster.workers.values())).process.process
            killed.append(cluster.sync(process.kill))
        return gather(self, futures)

    monkeypatch.setattr(type(cluster), "gather", killing)
    assert codegen.evaluate("henon", metric, **options).to_dict() == whole.to_dict()
    assert len(killed) == 1
    assert whole.certified == pytest.approx(metric.value, abs=1e-6)


def test_another_version_is_refused(cluster, monkeypatch, batches):
    options = {"certify": True, "iterations": 0, "scheduler": cluster.scheduler.address}
    monkeypatch.setattr(pool, "fingerprint", lambda: "9.9")
    with pytest.raises(InputError, match="joined later has adapted-metrics .* but this is 9.9"):
        codegen.solve("henon", **options)
    monkeypatch.setattr(client, "fingerprint", lambda: "9.9")
    with pytest.raises(InputError, match="scheduler at .* but this is 9.9"):
        codegen.solve("henon", **options)


def test_workers_are_for_proofs(cli):
    outcome = cli("solve", "henon", "--workers", "2")
    assert (outcome.status, "Add --certify" in outcome.err) == (2, True)


@pytest.fixture
def delete_modules(tmp_path, monkeypatch):
    """Modules go to a cache of this test's own, and machine code stays where it is."""
    monkeypatch.setattr(building, "cache_folder", lambda: tmp_path / "cache")
    return lambda: shutil.rmtree(tmp_path / "cache", ignore_errors=True)


@pytest.mark.slow
def test_the_cache_may_be_deleted_during_a_proof(
    cluster, batches, delete_modules, write_system, monkeypatch
):
    name = write_system("Map({x: 3.9 * x * (1 - x)}, domain=Box({x: (0, 1)}))", "uncached")
    metric, send = codegen.solve(name, iterations=3), pool._DaskPool.map
    monkeypatch.setattr(pool._DaskPool, "map", lambda *given: delete_modules() or send(*given))
    spread = codegen.evaluate(name, metric, certify=True, scheduler=cluster.scheduler.address)
    assert batches
    assert spread.certified == pytest.approx(metric.value, abs=1e-5)


def test_a_solver_reaches_another_process_without_the_cache(
    delete_modules, write_system, workspace, python
):
    name = write_system("Map({x: 2.5 * x}, domain=Box({x: (-1, 1)}))", "pickled")
    (workspace / "solver").write_bytes(pickle.dumps(codegen.load(name).solver))
    delete_modules()
    outcome = python("-c", "import pickle; print(pickle.load(open('solver', 'rb')).description)")
    assert "2.5*x" in outcome.out, outcome.err


@pytest.mark.slow
def test_the_pieces_of_a_range_survive_a_lost_worker(cluster, batches, monkeypatch):
    options = {"parameters": {"a": (3.7, 3.99)}, "gap": 0.02}
    alone, gather = codegen.solve(LOGISTIC, "exponent", **options), type(cluster).gather

    def killing(self, futures):
        if len(batches) == 2:
            cluster.sync(next(iter(cluster.cluster.workers.values())).process.process.kill)
        return gather(self, futures)

    monkeypatch.setattr(type(cluster), "gather", killing)
    spread = codegen.solve(LOGISTIC, "exponent", scheduler=cluster.scheduler.address, **options)
    assert (spread.pieces, len(batches) > 2) == (alone.pieces, True)

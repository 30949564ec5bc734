"""Threads and processes. Where the fault would be an abort or a hang, a new interpreter runs it."""

import threading
from concurrent.futures import ThreadPoolExecutor

import pytest
from threadpoolctl import threadpool_info, threadpool_limits

import codegen
from runtime.execution.threads import in_parallel, using_threads
from runtime.geodesics.descent import Descent

SCRIPT = """
import multiprocessing
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import codegen

def bound(a):
    options = dict(method="subgradient", iterations=5, certify=True, threads=2)
    return codegen.load("henon").solve(parameters=dict(a=a), **options)

if __name__ == "__main__":
    alone = [bound(a) for a in (1.2, 1.3)]
    with {pool} as pool:
        assert list(pool.map(bound, (1.2, 1.3))) == alone
"""


@pytest.mark.slow
@pytest.mark.parametrize(
    "pool",
    [
        "ThreadPoolExecutor(2)",
        "ProcessPoolExecutor(2, multiprocessing.get_context('fork'))",
        "ProcessPoolExecutor(2, multiprocessing.get_context('spawn'))",
    ],
)
def test_solving_side_by_side(python, workspace, pool):
    (workspace / "script.py").write_text(SCRIPT.format(pool=pool))
    outcome = python("script.py")
    assert outcome.status == 0, outcome.err


OUTLIVING = """
import threading

def work():
    threading.main_thread().join()
    import codegen
    print(codegen.solve("logistic", grid=[10**6], iterations=0, threads=2).iterations)

threading.Thread(target=work).start()
"""


def test_a_thread_that_outlives_the_main_one_can_solve(python):
    outcome = python("-c", OUTLIVING)
    assert (outcome.out, outcome.err) == ("0\n", "")


def test_a_failure_in_any_thread_reaches_the_caller():
    both = threading.Barrier(2, timeout=60)

    def work(piece):
        both.wait()
        if threading.current_thread() is not threading.main_thread():
            raise ZeroDivisionError

    with using_threads(2), pytest.raises(ZeroDivisionError):
        in_parallel(work, [0, 1])


def test_overlapping_geodesic_solves_restore_the_blas_threads(monkeypatch):
    landmarks, gates = codegen.load("landmarks"), [threading.Event() for _ in range(2)]
    inside, run = threading.Semaphore(0), Descent.run

    def waiting(descent, budget, report):
        inside.release()
        gates[budget.iterations].wait(60)
        return run(descent, budget, report)

    monkeypatch.setattr(Descent, "run", waiting)
    with threadpool_limits(2, "blas"), ThreadPoolExecutor(2) as pool:
        before, solves = threadpool_info(), []
        for index in range(2):
            solves.append(pool.submit(landmarks.solve, iterations=index))
            assert inside.acquire(timeout=120)
        for gate, solve in zip(gates, solves, strict=True):  # the first to start ends first
            gate.set()
            solve.result()
        assert threadpool_info() == before

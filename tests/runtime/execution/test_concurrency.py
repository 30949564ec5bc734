"""Each runs in its own interpreter, since the fault guarded against is an abort or a hang."""

import pytest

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

"""A helper process compiles what a run is about to need."""

import time

import codegen
from runtime.execution import cache
from runtime.execution.threads import using_threads
from runtime.jit import ahead, machine
from runtime.kernels import forecast
from tests.runtime.jit.test_cache import TEXT


def test_the_forecast_names_the_variants_that_a_run_compiles():
    solver = codegen.load("logistic").solver
    solver.solve(certify=True)
    codegen.solve("henon", family="cells", certify=True, gap=1e-3)
    shared = forecast.COMMON_KERNELS + forecast.SMOOTH_KERNELS + forecast.CELL_KERNELS
    for request in shared + forecast.point_kernels(solver):
        assert request.arguments in request.kernel.signatures


def test_what_the_helper_has_compiled_is_not_compiled_again(tmp_path, monkeypatch):
    ahead._dismiss()
    for module in (ahead, cache):
        monkeypatch.setattr(module, "cache_folder", lambda: tmp_path)
    (tmp_path / "scaling.py").write_text(TEXT.format(factor=5.0))
    request = ahead.Request("scaling", "f", (forecast.float64,), str(tmp_path / "scaling.py"))
    with using_threads(1):
        ahead.offer([request])
    assert not ahead._helpers
    with using_threads(2):
        ahead.offer([request])
    (helper,) = ahead._helpers.values()
    while helper.poll() is None and request.is_missing:
        time.sleep(0.05)
    helper.stdin.close()  # as when its parent is killed
    assert helper.wait(60) == 0
    monkeypatch.delattr(machine, "assemble")
    assert request.kernel(1.0) == 6

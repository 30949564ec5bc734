import csv
import json
import math
import os
import shutil
import signal
import subprocess
import sys
import threading
import time

import pytest
import sympy

import codegen
from codegen import Attractor, Map
from codegen.jobs.cluster.client import Cluster
from codegen.jobs.sweeps.job import Job
from runtime import load_result


def rows(path="s.csv"):
    with open(path, newline="") as stream:
        return list(csv.DictReader(stream))


def entropy(gamma, delta):
    trace = 1 + gamma + delta
    return math.log2(trace + math.sqrt(trace**2 - 4 * gamma)) - 1


def sweep(cli, *words):
    return cli("sweep", "bouncing_ball", "--output", "s.csv", *words)


@pytest.mark.slow
def test_a_grid_against_the_closed_form(cli):
    outcome = sweep(cli, "--vary", "delta=1:2:3", "--vary", "gamma=0.2,0.1", "--certify")
    assert outcome.status == 0
    assert ",".join(rows()[0]) == "delta,gamma,value,lower,certified,status,typical,motion"
    points = [(float(row["gamma"]), float(row["delta"])) for row in rows()]
    assert points == [(gamma, delta) for delta in (1, 1.5, 2) for gamma in (0.2, 0.1)]
    for row, point in zip(rows(), points, strict=True):
        assert entropy(*point) <= float(row["certified"]) <= entropy(*point) + 2e-6
    assert cli("plot", "s.csv", "--output", "s.png").status == 0


def test_a_failed_point_is_recorded_and_only_it_is_tried_again(cli, solved):
    assert sweep(cli, "--vary", "gamma=0.1,1,0.2").status == 1
    assert [row["status"].split(":")[0] for row in rows()] == ["optimal", "failed", "optimal"]
    assert "not finite" in rows()[1]["status"]
    solved.clear()
    sweep(cli, "--vary", "gamma=0.3,1,0.1")
    assert solved == [0.3, 1.0]
    assert [row["gamma"] for row in rows()] == ["0.3", "1.0", "0.1", "0.2"]


@pytest.fixture
def solved(monkeypatch):
    points, solve = [], Job.__call__
    monkeypatch.setattr(Job, "__call__", lambda job, at: points.append(at[0]) or solve(job, at))
    return points


def test_more_effort_improves_the_rows_that_fall_short(workspace, solved):
    def again(values, **options):
        solved.clear()
        vary = {"delta": values}
        return codegen.sweep("bouncing_ball", vary, "s.csv", **options).rows, solved

    assert again([1], iterations=0)[0][0].status == "iteration_limit"
    assert again([1], iterations=0)[1] == []
    assert again([1, 2])[1] == [1, 2]
    assert again([1, 2], time_limit=1000)[1] == []
    (proven, estimated), points = again([1], certify=True)
    assert (points, estimated.certified) == ([1], None)
    assert proven.certified == pytest.approx(entropy(0.1, 1), abs=2e-6)
    assert again([1, 2], certify=True)[1] == [2]
    kept, points = again([1, 2])
    assert (kept[0], points) == (proven, [])


def test_a_smaller_gap_and_more_time(workspace, solved):
    def widths(**options):
        solved.clear()
        table = codegen.sweep(
            "henon", {"a": [1.4]}, "s.csv", family="cells", certify=True, **options
        )
        return table.rows[0].certified - table.rows[0].lower, len(solved)

    loose = widths(gap=0.1)[0]
    assert 1e-4 < loose <= 0.1
    assert widths(gap=0.2) == (loose, 0)
    stopped, count = widths(gap=1e-4, iterations=0)
    assert (stopped <= loose, count, rows()[0]["status"]) == (True, 1, "gap_not_reached")
    assert widths(gap=1e-4, iterations=0)[1] == 0
    assert widths(gap=1e-4, iterations=0, time_limit=9000)[1] == 1
    assert widths(gap=1e-4)[0] <= 1e-4


def test_the_motion_is_in_the_file_and_no_line_joins_two_bounds(workspace):
    x, r, s = sympy.symbols("x r s")
    system = Map({x: r * x * (s - x)}, parameters={r: 3, s: 1}, domain=Attractor({x: 0.3}))
    table = codegen.sweep(
        system, {"r": [2.8, 3.2, 3.9]}, "s.csv", quantity="exponent", certify=True
    )
    assert [row["motion"] for row in rows()] == ["equilibrium", "cycle", "chaotic"]
    assert float(rows()[0]["typical"]) == pytest.approx(math.log(0.8))
    assert load_result("s.csv") == table
    axes = table.plot().axes[0]
    assert "s = 1" in axes.get_title()
    assert {line.get_linestyle() for line in axes.lines} == {"None"}
    assert not axes.collections


def test_a_column_of_the_users_own_may_be_named_motion(workspace):
    text = "a,value,lower,certified,status,typical,motion\n1,2,,,optimal,yes,wild\n"
    (workspace / "s.csv").write_text(text)
    assert load_result("s.csv").rows[0].extra == ("yes", "wild")


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("--vary delta=1,3 --quantity dimension", "made with quantity entropy"),
        ("--vary delta=1,3 --set gamma=0.2", "made with parameters"),
        ("--vary delta=1,3 --family cells", "made with family"),
        ("--vary gamma=0.1", "varies delta instead"),
        ("--vary delt=1,3", "Did you mean 'delta'?"),
        ("--vary delta=1:2", "START:STOP:COUNT"),
        ("--vary delta=1:2:1e12", "limit"),
        ("--vary delta=1,3 --set delta=2", "both set and varied"),
        ("--vary delta=1,3 --workers 0", "at least 1"),
    ],
)
def test_refusals_leave_the_file_alone(cli, words, message):
    sweep(cli, "--vary", "delta=1")
    before, outcome = rows(), sweep(cli, *words.split())
    assert (outcome.status, rows()) == (2, before)
    assert message in outcome.err


def test_another_kind_of_file_is_not_overwritten(cli, workspace):
    (workspace / "s.csv").write_text("my,own\n1,2\n")
    assert sweep(cli, "--vary", "delta=1").status == 2
    assert rows() == [{"my": "1", "own": "2"}]


@pytest.mark.parametrize(
    "text",
    [
        '"a";"Value";"lower";"certified";"status"\r\n1;2;;;optimal\r\n;;;;\r\n',
        "a, value, lower, certified, status\n \n1, 2, , , optimal\n2, 3",
    ],
)
def test_a_file_that_a_spreadsheet_saved(workspace, text):
    (workspace / "S.CSV").write_bytes(text.encode("utf-8-sig"))
    (row,) = load_result("S.CSV").rows
    assert (row.point, row.value, row.lower, row.status) == ((1,), 2, None, "optimal")


@pytest.mark.slow
def test_a_map_over_two_parameters(workspace):
    table = codegen.sweep("lozi", {"a": "1.5:1.7:7", "b": "0.3:0.5:7"}, "s.csv", iterations=0)
    assert table.plot().axes[0].collections[0].get_array().shape == (7, 7)
    assert load_result("s.csv") == table


@pytest.mark.slow
def test_a_cluster_on_loopback_survives_losing_a_worker(workspace):
    import psutil

    with Cluster(2, None).client() as client:
        pids = list(client.run(os.getpid).values())
        sockets = [s for pid in (os.getpid(), *pids) for s in psutil.Process(pid).net_connections()]
        assert {s.laddr.ip for s in sockets if s.status == "LISTEN"} == {"127.0.0.1"}
        client.run(os.chdir, "/")  # the workers cannot see the system's file
        shutil.copy(codegen.list_systems()["logistic"], "systems/private.py")
        finished_at_kill = []

        def kill():
            while not os.path.exists("s.csv"):
                time.sleep(0.005)
            os.kill(pids[0], signal.SIGKILL)
            finished_at_kill.append(len(rows()))

        threading.Thread(target=kill, daemon=True).start()
        vary = {"mu": "3:4:16"}
        table = codegen.sweep("private", vary, "s.csv", scheduler=client.scheduler.address)
    assert finished_at_kill[0] < 16
    assert table.rows == codegen.sweep("private", vary, "alone.csv").rows
    assert not any(row.failed for row in table.rows)


@pytest.mark.slow
def test_workers_from_the_command_line(python):
    words = "-m codegen sweep bouncing_ball --vary delta=1:2:4 --workers 2 --output s.csv"
    outcome = python(*words.split())
    assert (outcome.status, outcome.err) == (0, "")
    values = [float(row["value"]) for row in rows()]
    assert values == pytest.approx([entropy(0.1, 1 + i / 3) for i in range(4)], abs=1e-6)


@pytest.mark.slow
def test_a_local_cluster_leaves_the_environment_as_it_was(workspace, monkeypatch):
    monkeypatch.setenv("OMP_NUM_THREADS", "3")
    monkeypatch.delenv("MKL_NUM_THREADS", raising=False)
    before = dict(os.environ)
    table = codegen.sweep("logistic", {"mu": [4]}, "s.csv", workers=1, gap=1e-3, certify=True)
    assert dict(os.environ) == before
    (row,) = table.rows
    assert (row.family, row.status) == ("conformal", "gap_reached")
    assert 2 - 1e-9 < row.certified_lower <= 2 <= row.certified
    assert load_result("s.csv") == table


def test_a_scheduler_without_the_package_is_named(cli, tmp_path):
    address = tmp_path / "scheduler.json"
    command = [sys.executable, "-I", "-m", "distributed.cli.dask_scheduler", "--no-dashboard"]
    command += ["--host", "127.0.0.1", "--port", "0", "--dashboard-address", "127.0.0.1:0"]
    command += ["--scheduler-file", address, "--preload", "import sys; sys.modules['runtime']=None"]
    with subprocess.Popen(command, stderr=subprocess.DEVNULL) as scheduler:
        try:
            while not (address.exists() and address.read_text().endswith("}")):
                assert scheduler.poll() is None
                time.sleep(0.1)
            where = json.loads(address.read_text())["address"]
            outcome = sweep(cli, "--vary", "delta=1", "--scheduler", where)
        finally:
            scheduler.kill()
    assert (outcome.status, os.path.exists("s.csv")) == (2, False)
    assert f"The scheduler at {where} cannot import adapted-metrics" in outcome.err

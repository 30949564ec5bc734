"""What a sweep's file says, and what may happen to it between two runs."""

import csv
import math
import shutil

import pytest
from matplotlib.figure import Figure

import codegen
from codegen.jobs.sweeps.job import Job
from runtime import InputError, load_result
from tests.conftest import ROOT


@pytest.fixture
def solved(monkeypatch):
    """The points that are solved from now on."""
    points, solve = [], Job.__call__
    monkeypatch.setattr(Job, "__call__", lambda job, at: points.append(at) or solve(job, at))
    return points


def cells():
    with open("s.csv", newline="") as stream:
        return list(csv.reader(stream))


def test_the_file_picture_and_display_say_where_orbits_leave_the_domain(workspace, capsys):
    codegen.sweep("logistic", {"mu": [4, 4.5]}, "s.csv")
    assert "not forward-invariant" in capsys.readouterr().err
    table = load_result("s.csv")
    assert ["not forward-invariant" in row.caveat for row in table.rows] == [False, True]
    left, right = Figure().subplots(1, 2)
    assert table.plot(ax=right) is right.figure and not left.lines
    assert "At 1 of 2 points: The domain is not" in right.texts[0].get_text().replace("\n", " ")
    (marked,) = (line for line in right.lines if "caveat" in line.get_label())
    assert marked.get_xydata().tolist() == [[4.5, pytest.approx(math.log2(4.5))]]
    assert "not forward-invariant" in table._repr_html_()
    assert f"<td>{table.rows[1].value}</td>" in table._repr_html_()


def test_a_file_of_the_first_version_resumes_and_gains_its_caveats(workspace, solved):
    shutil.copy(ROOT / "tests/formats/sweep-1.csv.settings", "s.csv.settings")
    text = (ROOT / "tests/formats/sweep-1.csv").read_text()
    (workspace / "s.csv").write_text(f"{text}4.5,2.17,2.16,2.18,optimal\n")
    table = codegen.sweep("logistic", {"mu": [3, 3.5, 4, 4.5]}, "s.csv", certify=True)
    assert solved == [(3.5,)]
    assert [bool(row.caveat) for row in table.rows] == [False, False, False, True]
    assert (table.rows[0].certified, table.rows[3].certified) == (1.5849625007212946, 2.18)


def test_a_geodesic_sweep_of_the_first_version_resumes(workspace, solved):
    for name in ("s.csv", "s.csv.settings"):
        shutil.copy(ROOT / "tests/formats" / name.replace("s.", "geodesic-sweep-1.", 1), name)
    for _ in range(2):
        assert len(codegen.sweep("landmarks", {"weight": [20]}, "s.csv", iterations=1).rows) == 1
    assert solved == []


def test_a_domain_that_has_become_periodic_is_another_sweep(workspace, write_system):
    rule = "Map({{x: x + a*sin(x)}}, domain=Box({{x: (0, 2*pi)}}{}), parameters={{a: 1}}, degree=0)"
    codegen.sweep(write_system(rule.format("")), {"a": [0.5]}, "s.csv", iterations=0)
    with pytest.raises(InputError, match=r"made with periodic \[False\]"):
        codegen.sweep(write_system(rule.format(", [x]")), {"a": [0.5]}, "s.csv", iterations=0)


@pytest.mark.parametrize(
    "text",
    [
        "mu;value;lower;certified;status;Remarks\n2,125;1,25;1,2E+00;;optimal;ok, seen\n",
        'mu,value,lower,certified,status,Remarks\n"2,125","1,25","1,2",,optimal,"ok, seen"\n',
        "Status\tRemarks\tvalue\tcertified\tlower\tmu\t\noptimal\tok, seen\t1.25\tNA\t1.2\t2.125\n",
        'sep=,\nRemarks,MU,value,lower,certified,status\n"ok, seen",2.125,1.25,1.2,,optimal',
    ],
)
def test_a_file_back_from_a_spreadsheet_plots_and_resumes(workspace, solved, text):
    (workspace / "s.csv").write_text(text)
    assert load_result("s.csv").plot().axes[0].lines[0].get_xydata().tolist() == [[2.125, 1.25]]
    assert codegen.sweep("logistic", {"mu": [2.125, 4]}, "s.csv") == load_result("s.csv")
    assert solved == [(4,)]
    assert [line[:6] for line in cells()] == [
        ["mu", "value", "lower", "certified", "status", "Remarks"],
        ["2.125", "1.25", "1.2", "", "optimal", "ok, seen"],
        ["4.0", "2.0", "2.0", "", "optimal", ""],
    ]


def test_a_damaged_cell_does_not_turn_a_parameter_into_a_remark(workspace):
    lines = ["a,b,value,lower,certified,status", "1,2,3,,,optimal", "#REF!,2,3,,,optimal\n"]
    (workspace / "s.csv").write_text("\n".join(lines))
    with pytest.raises(InputError, match="on line 3, the a #REF! is not a finite number"):
        load_result("s.csv")


def test_a_title_a_column_of_numbers_and_shortened_parameters_survive(workspace, solved):
    (workspace / "s.csv").write_text(
        "Run 1\nrank,mu,value,lower,certified,status\n7,3.33333333333333,1,1,,optimal\n"
        "8,4,,,,failed: once\n"
    )
    codegen.sweep("logistic", {"mu": [10 / 3, 4]}, "s.csv")
    assert solved == [(4,)]
    assert [(line[0], line[:6][-1]) for line in cells()] == [
        ("Run 1", "Run 1"),
        ("mu", "rank"),
        (repr(10 / 3), "7"),
        ("4.0", "8"),
    ]
    assert load_result("s.csv").names == ("mu",)


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("0,2;2.517.171.108;;;optimal", "line 2, the value 2.517.171.108 is not a finite number"),
        ("0,2;1.234;0.5;;optimal", "unclear decimal mark"),
        ("0,2;1", "line 2 has 2 cells, not 5"),
    ],
)
def test_a_number_that_a_spreadsheet_has_mangled_is_not_guessed_at(workspace, line, message):
    (workspace / "s.csv").write_text(f"b;value;lower;certified;status\n{line}\n")
    with pytest.raises(InputError, match=message):
        load_result("s.csv")

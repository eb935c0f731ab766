"""`gphh solve` from the file to the files."""

import csv
import json
from datetime import datetime
from pathlib import Path

import pytest
from checker import assert_feasible

import gphh
from gphh.search.solver import budget
from gphh.search.solver.cooling import Annealer

ORDERS = """job,step,machine,duration,release,due,weight
slow,1,Saw,10,0,100,1
slow,2,Drill,5,0,100,1
rush,1,Saw,2,1,4,3
rush,2,Drill,1,1,4,3
"""


@pytest.fixture(autouse=True)
def orders(gphh_cli, monkeypatch):
    monkeypatch.setattr(budget, "DEFAULT_EFFORT", 3e9)
    Path("orders.csv").write_text(ORDERS)


def starts(path):
    rows = csv.DictReader(Path(path).read_text(encoding="utf-8-sig").splitlines())
    return {(row["job"], row["machine"]): float(row["start"]) for row in rows}


def test_it_needs_no_flag_and_writes_what_plan_does(gphh_cli):
    result = gphh_cli("solve", "orders.csv", "--out", "plan.csv", "--report", "plan.html")
    assert result.exit_code == 0
    assert "No schedule is better" in result.stdout
    waiting = {("rush", "Saw"): 1, ("rush", "Drill"): 3, ("slow", "Saw"): 3, ("slow", "Drill"): 13}
    assert starts("plan.csv") == waiting
    assert "rush" in Path("plan.html").read_text(encoding="utf-8")


def test_json_has_the_rule_alone_beside_the_result(gphh_cli):
    found = json.loads(gphh_cli("solve", "orders.csv", "--rule", "spt", "--json").stdout)
    expected = {"objective": 0, "rule_alone": 18, "jobs": 2, "late": 0, "rule": "spt"}
    assert found.items() >= expected.items()
    assert found["seconds"] >= 0 and found["moved"] is None


def test_any_objective():
    assert gphh.solve("orders.csv", objective="makespan").objective == 16


def test_what_is_running_stays():
    text = ORDERS.replace("weight", "weight,start").replace("10,0,100,1", "10,0,100,1,0")
    Path("running.csv").write_text(text)
    solution = gphh.solve("running.csv", now=2)
    assert [(each.start, each.end) for each in solution.schedule] == [
        (0, 10),
        (13, 18),
        (10, 12),
        (12, 13),
    ]


def test_lateness_counts_by_the_clock_under_a_calendar():
    """In working time the heavy job should go first. But then the other one ends on Monday."""
    Path("shop.toml").write_text('[calendar]\nweekdays = "mon-fri"\nhours = ["08:00-16:00"]\n')
    Path("dated.csv").write_text(
        "job,machine,duration (h),release,due,weight\n"
        "heavy,Saw,3,2027-03-05 12:00,2027-03-08 08:00,9\n"
        "light,Saw,2,2027-03-05 12:00,2027-03-05 14:00,1\n"
    )
    solution = gphh.solve("dated.csv", shop="shop.toml", rule="0 - W")
    assert (solution.rule_alone, solution.objective) == (67 / 2, 9 / 2)
    assert solution.schedule[0].end == datetime(2027, 3, 8, 9)
    assert_feasible(solution._outcome.schedule, no_slack=True)


def test_previous_takes_in_new_and_finished_orders(gphh_cli):
    Path("plan.csv").write_text(
        "job,step,machine,unit,start,end\n"
        "gone,1,Saw,1,0,1\nslow,1,Saw,1,1,11\nrush,1,Saw,1,11,13\n"
        "slow,2,Drill,1,11,16\nrush,2,Drill,1,16,17\n"
    )
    Path("orders.csv").write_text(ORDERS + "new,1,Drill,2,0,2,1\n")
    result = gphh_cli("solve", "orders.csv", "--previous", "plan.csv", "--out", "plan.csv")
    assert "Operations moved: 2 of the 4" in result.stdout
    assert starts("plan.csv")["new", "Drill"] == 0
    again = gphh.solve("orders.csv", previous="plan.csv")
    assert (again.objective, again.planned, again.moved) == (0, 5, 0)


def test_an_interrupt_writes_the_best_so_far(gphh_cli, monkeypatch):
    def interrupted(*_, run=Annealer.run):
        next(run(*_))
        raise KeyboardInterrupt

    monkeypatch.setattr(Annealer, "run", interrupted)
    result = gphh_cli("solve", "orders.csv", "--out", "plan.csv", "--json")
    assert result.exit_code == 130
    assert json.loads(result.stdout)["objective"] == 0
    assert starts("plan.csv")["rush", "Saw"] == 1


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        (["--seconds", 0], "seconds must be a number, above 0"),
        (["--workers", 0], "workers must be"),
        (["--objective", "makespam"], "did you mean makespan"),
        (["--out", "orders.csv"], "orders.csv"),
        (["--previous", "none.csv"], "none.csv"),
        (["--previous", "orders.csv"], "this is not a schedule"),
        (["--previous", "other.csv"], "other.csv: none of its rows"),
    ],
)
def test_mistakes_get_one_message(gphh_cli, flags, words):
    Path("other.csv").write_text("job,step,machine,unit,start,end\nother,1,Saw,1,0,1\n")
    result = gphh_cli("solve", "orders.csv", *flags)
    assert result.exit_code == 2
    assert words in result.stderr

import json
from datetime import datetime
from importlib.resources import files

import pytest

import gphh

HEADER = "job,machine,duration,release,due,start,end\n"

# At time 10, A has 2 to go on the saw, and the mill is free. Shortest first, the mill runs
# B 10-13, A 13-14, C 14-19 and D 19-25, after the saw has run D 12-16.
FLOOR = HEADER + (
    "A,saw,4,0,13,8,\nA,mill,1,0,13,,\n"
    "B,saw,5,0,20,0,5\nB,mill,3,0,20,,\n"
    "C,mill,5,9,15,,\n"
    "D,saw,4,10,30,,\nD,mill,6,10,30,,\n"
    "E,mill,2,0,1,0,2\n"
    "F,mill,0.5,11,12,,\n"
)
SAMPLE = {
    "orders": files("gphh.data") / "sample-orders.csv",
    "shop": files("gphh.data") / "sample-shop.toml",
    "now": "2027-03-02 08:30",
}


@pytest.fixture
def orders(tmp_path):
    def write(text):
        (tmp_path / "orders.csv").write_text(text, encoding="utf-8")
        return tmp_path / "orders.csv"

    return write


def by_centre(result):
    return {queue.machine: queue for queue in result.queues}


def test_a_floor_worked_out_in_full(orders):
    result = gphh.dispatch("PT", orders=orders(FLOOR), now=10, planner="none")
    assert (result.open_jobs, result.late, result.left_out) == (4, 2, 1)
    assert [(t.job, t.machine, t.start, t.end, t.finish, t.late_by) for t in result.running] == [
        ("A", "saw", 8, 12, 14, 1)
    ]
    assert {
        name: [
            (c.job, c.step, c.value, c.chosen, c.start, c.finish, c.late_by) for c in q.candidates
        ]
        for name, q in by_centre(result).items()
    } == {
        "mill": [("B", "2", 3, True, 10, 13, 0), ("C", "1", 5, False, 14, 19, 4)],
        "saw": [("D", "1", 4, True, 12, 25, 0)],
    }


def test_the_planner_overrules_the_rule_and_says_why(orders):
    """Only the longer job first leaves both on time."""
    path = orders(HEADER + "short,saw,1,0,100,,\nurgent,saw,5,0,5,,\n")
    (queue,) = gphh.dispatch("PT", orders=path, now=0, planner="mcts").queues
    short, urgent = queue.candidates
    assert queue.chosen == (urgent,)
    assert (urgent.finish, short.finish) == (5, 6)
    assert short.prior > urgent.prior == pytest.approx(1 - short.prior)
    assert urgent.visits > short.visits > 0
    assert (urgent.q, short.q) == (1, 0)


def test_a_job_still_on_its_way_can_be_next(orders):
    rows = "busy,mill,9,0,50,0,\nlong,mill,8,0,50,,\nquick,saw,3,0,50,0,\nquick,mill,1,0,50,,\n"
    (queue,) = gphh.dispatch("PT", orders=orders(HEADER + rows), now=1, planner="none").queues
    assert [(c.job, c.value, c.chosen, c.start) for c in queue.candidates] == [
        ("long", 8, False, 10),
        ("quick", None, True, 9),
    ]


def test_each_free_machine_gets_a_job(orders, tmp_path):
    (tmp_path / "shop.toml").write_text("[machines]\nsaw = 3")
    path = orders(HEADER + "A,saw,9,0,9,0,\nB,saw,3,0,9,,\nC,saw,1,0,9,,\nD,saw,2,0,9,,\n")
    result = gphh.dispatch("PT", orders=path, shop=tmp_path / "shop.toml", now=1, planner="none")
    assert [(c.job, c.unit, c.start) for c in result.queues[0].chosen] == [("C", 2, 1), ("D", 3, 1)]


@pytest.mark.parametrize("planner", ["none", "dyro", "futures"])
def test_jobs_released_later_change_nothing(orders, planner):
    """The two files have the same mean duration, which is known from the start."""
    other = FLOOR.replace("F,mill,0.5,11,12", "G,saw,0.5,10.5,0")
    first, second = (
        gphh.dispatch("atc", orders=orders(text), now=10, planner=planner)
        for text in (FLOOR, other)
    )
    assert (first.running, first.queues) == (second.running, second.queues)


def test_a_closed_shop_starts_at_its_next_opening_without_the_jobs_released_then(orders):
    path = orders(
        "job,machine,hours,release,due\n"
        "A,Saw,5,2027-03-11 09:00,2027-03-15 12:00\nB,Saw,1,2027-03-15 08:00,2027-03-15 12:00\n"
    )
    result = gphh.dispatch("PT", orders=path, shop=SAMPLE["shop"], now="2027-03-11 20:00")
    (only,) = result.queues[0].candidates
    assert (only.job, only.late_by, result.left_out) == ("A", 2, 1)
    assert (only.start, only.finish) == (datetime(2027, 3, 15, 8), datetime(2027, 3, 15, 14))


@pytest.mark.parametrize(("row", "left_out"), [("A,saw,1,9,20,,", 1), ("A,saw,1,0,20,0,1", 0)])
def test_an_empty_floor(gphh_cli, orders, row, left_out):
    result = gphh_cli(
        "dispatch", "--rule", "spt", "--orders", orders(HEADER + row + "\n"), "--now", 5
    )
    assert (
        f"Open jobs: 0. Expected late: 0. Released later and left out: {left_out}." in result.stdout
    )
    assert "No job is waiting." in result.stdout


def test_an_overrun_is_reported(orders):
    result = gphh.dispatch("PT", orders=orders(FLOOR), now=13, planner="none")
    assert result.running[0].end == 13
    assert "Step 1 of job A has overrun at saw, and is taken to end now." in result.notes


def test_the_list_shows_names_as_they_are(gphh_cli, orders):
    path = orders(FLOOR.replace("B,", "[red]=1+1,").replace("C,", "007,"))
    result = gphh_cli(
        "dispatch", "--rule", "PT", "--orders", path, "--now", 10, "--planner", "none"
    )
    lines = [line.split() for line in result.stdout.splitlines()]
    assert ["mill", "1", "[red]=1+1", "2", "now", "13", "20"] in lines
    assert ["saw", "1", "A", "1", "12", "14", "13", "1.0"] in lines
    assert lines.index([">", "[red]=1+1", "2", "3", "13", "20"]) + 1 == lines.index(
        ["007", "1", "5", "19", "15", "4.0"]
    )


def test_json_on_the_sample_order_book(gphh_cli):
    flags = [word for name, value in SAMPLE.items() for word in (f"--{name}", value)]
    printed = json.loads(gphh_cli("dispatch", "--rule", "atc", *flags, "--json").stdout)
    assert (printed["now"], printed["left_out"]) == ("2027-03-02T08:30:00", 11)
    assert [task["job"] for task in printed["running"]] == ["4104", "4107", "4101", "4108"]
    (saw,) = (queue["candidates"] for queue in printed["queues"] if queue["machine"] == "Saw")
    assert [each["value"] for each in saw] == sorted(each["value"] for each in saw)
    (chosen,) = (each for each in saw if each["chosen"])
    assert chosen["visits"] == max(each["visits"] or 0 for each in saw)
    assert all(0 <= chosen[name] <= 1 for name in ("prior", "q", "rho"))


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        (["--now", "soon"], "--now must be a number"),
        (["--now", 7], "row 2: the start, 8, is after --now, 7"),
        (["--now", 10, "--seed", -1], "seed must be"),
        (["--now", 10, "--alpha", 2], "alpha must be"),
    ],
)
def test_mistakes_get_a_message(gphh_cli, orders, flags, cause):
    result = gphh_cli("dispatch", "--rule", "spt", "--orders", orders(FLOOR), *flags)
    assert (result.exit_code, result.stdout) == (2, "")
    assert cause in result.stderr

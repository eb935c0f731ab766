import json

from order_files import CLEAN, saved

import gphh

DAMAGED = "job,machine,duration,due\n" + "".join(f"J{n},M,-{n},9\n" for n in range(1, 31))


def test_check_says_how_the_file_was_read(gphh_cli):
    text = "Order No;Part;Work Centre;Run Time (min);Released\nA;P;[red];1,5;13.03.2024\n"
    result = gphh_cli("check", saved(text))
    assert result.exit_code == 0
    for fact in ("semicolons", "Order No", "Part", "minutes", "day first", "comma", "[red]"):
        assert fact in result.stdout
    assert "1.5 × work" in result.stderr


def test_the_load_on_each_centre():
    result = gphh.check(saved(CLEAN), shop=saved("[machines]\nLathe = 2", "shop.toml"))
    assert result.ok
    assert [(each.centre, each.operations, each.work) for each in result.loads] == [
        ("Lathe", 2, 1230),
        ("Fräse", 1, 12.5),
        ("Saw", 1, 7.25),
    ]
    assert result.loads[0].load == 1230 / 2 / 1250.5


def test_all_problems_are_listed_with_their_rows(gphh_cli):
    result = gphh_cli("check", saved(DAMAGED + "J1,M,1,8\n"))
    assert result.exit_code == 2
    assert all(f"orders.csv, row {row}: " in result.stdout for row in range(2, 33))
    report = json.loads(gphh_cli("check", "orders.csv", "--json").stdout)
    assert report["ok"] is False
    assert [problem["row"] for problem in report["problems"]] == list(range(2, 33))


def test_other_commands_give_the_first_problems(gphh_cli):
    result = gphh_cli("generate", "--orders", saved(DAMAGED), "--out", "out.csv")
    assert result.exit_code == 2
    assert "and 20 more; gphh check lists them all" in result.stderr


def test_contradictions_are_problems_too():
    result = gphh.check(saved("job,machine,duration,start\nA,M,1,0\nB,M,1,0\nC,M,x,\n"))
    assert [problem.row for problem in result.problems] == [3, 4]
    assert result.book is None


def test_there_is_no_load_until_the_unit_is_known():
    text = "job,machine,duration,release,due\nA,Saw,6,2027-03-01 08:00,2027-03-01 16:00\n"
    assert gphh.check(saved(text)).loads[0].load is None
    assert gphh.check("orders.csv", duration_unit="hours").loads[0].load == 6 / 8


def test_a_load_counts_only_the_time_in_which_a_machine_is_open():
    shop = saved('[[downtime]]\nmachine = "Saw"\nfrom = 8\nto = 30\n', "shop.toml")
    result = gphh.check(saved("job,machine,duration,due\nA,Saw,6,10\nA,Mill,6,10\n"), shop=shop)
    assert [(each.centre, each.load) for each in result.loads] == [("Saw", 0.75), ("Mill", 0.6)]
    assert repr(result) == "orders.csv: 1 job, 2 operations.\nNo problems."

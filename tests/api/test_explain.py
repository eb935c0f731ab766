import json
from pathlib import Path

import pytest

import gphh
from gphh.engine.simulator import Simulator
from gphh.rules.formula import number
from gphh.rules.syntax.printer import format_formula
from gphh.rules.terms import term_pieces
from gphh.shop.scenario import load_scenario

SMALL = {"jobs": 60, "warmup": 40, "instances": 2}


def by_name(influences):
    return {each.name: each for each in influences}


def test_terms_are_an_outline_of_the_rule():
    rule = gphh.load_rule("load = WIQ + 2*NPT; PT*(PT + load - 1)/W + 3*max(SL, load)")
    pieces = term_pieces(rule)
    assert ["." * each.depth + each.label for each in pieces] == [
        "PT * (PT + load - 1) / W",
        ".PT",
        ".PT + load - 1",
        "..PT",
        "..load",
        "...WIQ",
        "...2*NPT",
        ".W",
        "3 * max(SL, load)",
        ".SL",
    ]
    held = [format_formula(each.replaced(number(9))) for each in pieces]
    assert held[3] == "PT * (9 + (WIQ + 2*NPT) - 1) / W + 3 * max(SL, WIQ + 2*NPT)"
    assert held[4] == "PT * (PT + 9 - 1) / W + 3 * max(SL, 9)"


def test_a_case_worked_out_in_full(gphh_cli):
    # One machine. PT/W runs A B C D, which end at 1, 5, 8 and 18: (1 + 4*5 + 8 + 18)/4 = 11.75.
    # The three decisions have nine candidates; their median PT is 4 and their median W is 1.
    # Without W the order is A C B D and one decision changes: (1 + 4 + 4*8 + 18)/4 = 13.75.
    # Without PT it is B A C D, and again one changes: (4*4 + 5 + 8 + 18)/4 = 11.75.
    rows = ["A,M,1,0,0,1", "B,M,4,0,0,4", "C,M,3,0,0,1", "D,M,10,0,0,1"]
    Path("orders.csv").write_text("\n".join(["job,machine,duration,release,due,weight", *rows]))
    result = json.loads(gphh_cli("explain", "PT/W", "--orders", "orders.csv", "--json").stdout)
    assert (result["decisions"], result["objective"]) == (3, 11.75)
    assert result["chance"] == pytest.approx((1 / 4 + 1 / 3 + 1 / 2) / 3)
    found = {
        each["name"]: (each["median"], each["changed"], each["objective"], each["direction"])
        for each in result["features"]
    }
    # No order does better than 11.75, and `spt` is the first standard rule that finds it.
    assert result["verdict"] == "As good as spt, the best standard rule here"
    assert result["key"] == {"PT": "duration of this operation", "W": "weight of the job"}
    third = pytest.approx(1 / 3)
    assert found == {"PT": (4, third, 11.75, "later"), "W": (1, third, 13.75, "sooner")}


def test_what_matters_and_which_way_it_pushes():
    result = gphh.explain("PT/W + abs(NPT - 50)/10 + 0*SL + WIQ", **SMALL)
    features = by_name(result.features)
    directions = {name: each.direction for name, each in features.items()}
    assert directions == {
        "PT": "later",
        "W": "sooner",
        "NPT": "both",
        "SL": "none",
        "WIQ": "shared",
    }
    assert result.features[0].name == "PT"
    assert features["SL"].changed == by_name(result.terms)["0*SL"].changed == 0
    assert features["SL"].objective == result.objective < features["PT"].objective


def test_each_formula_of_a_pair_is_measured_on_its_own_decisions(gphh_cli):
    rule = "route: BUSY + WIQ + 0*NIQ + W; PT/W"
    result = gphh.explain(rule, **SMALL)
    routing = by_name(result.routing.features)
    assert (result.source, set(by_name(result.features))) == ("flex-wt095", {"PT", "W"})
    directions = {name: each.direction for name, each in routing.items()}
    assert directions == {"BUSY": "later", "WIQ": "later", "NIQ": "none", "W": "shared"}
    assert result.routing.agreement["earliest-free"] == result.agreement["spt"] == 1
    options = SMALL | {"scenario": "flex-wt095"}
    held = gphh.compare("spt", routing="WIQ", **options).spt
    assert routing["BUSY"].objective == pytest.approx(held)
    assert result.standards["spt"] == pytest.approx(gphh.compare("spt", **options).spt)
    printed = gphh_cli("explain", rule, "--jobs", 60, "--warmup", 40, "--instances", 2).stdout
    assert printed.startswith(f"{result.verdict}.\n")
    assert "keeps it away" in printed


def test_the_objective_is_that_of_the_rules_own_scenario(tmp_path):
    (tmp_path / "x.sym").write_text("# scenario: t085\n# mean-time: 5\n2*PT + WINQ + NPT")
    result = gphh.explain(tmp_path / "x.sym", seed=3, **SMALL)
    scenario = load_scenario("t085", jobs=60, warmup=40)
    runs = [Simulator(scenario.instance(seed)).objective(result.rule) for seed in (3, 4)]
    assert (result.source, result.objective) == ("t085", pytest.approx(sum(runs) / 2))
    assert 1 < by_name(result.features)["PT"].median < 10
    assert next(iter(result.agreement.items())) == ("holthaus2", 1)


@pytest.mark.parametrize(
    "rule",
    ["-WKR/rDD", "random", "1", "exp(1000*PT)*0", pytest.param("+".join(["W"] * 40), id="long")],
)
def test_odd_rules_are_explained_too(gphh_cli, rule):
    result = gphh_cli("explain", rule, "--jobs", 30, "--warmup", 10, "--instances", 1)
    assert result.exit_code == 0
    assert "It agrees most with" in result.stdout
    assert "nan" not in result.stdout


def test_mistakes(gphh_cli):
    Path("one.csv").write_text("job,machine,duration\nA,M,1\n")
    for flags, message in [
        (["--orders", "one.csv"], "no two jobs ever wait together"),
        (["--orders", "one.csv", "--instances", 3], "an order file is one instance"),
        (["--instances", 0], "instances must be"),
        (["--seed", -1], "seed must be"),
    ]:
        result = gphh_cli("explain", "spt", *flags)
        assert result.exit_code == 2
        assert message in result.stderr

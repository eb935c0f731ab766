import pickle

import pytest

from gphh import GphhError
from gphh.rules.features import FEATURES
from gphh.rules.formula import Node
from gphh.rules.library import default_rule, load_rule
from gphh.rules.routing import DEFAULT_ROUTE, ROUTINGS
from gphh.rules.syntax.parser import parse_rule
from gphh.rules.syntax.parts import name_repeats
from gphh.rules.syntax.printer import format_rule
from gphh.rules.syntax.tokens import column_name

PAIR = """\
# format: 2
# mean-time: 50
ratio = PT/W
load = WIQ + 10*NIQ
route: load + ratio
ratio + 0.45*WKR
"""


def tree(text):
    return parse_rule(text).formula


def test_a_pair_shares_its_parts_and_reads_back():
    rule = parse_rule(PAIR)
    assert (rule.route, rule.formula) == (tree("WIQ + 10*NIQ + PT/W"), tree("PT/W + 0.45*WKR"))
    assert rule.nodes == 3 + 5 + 1 + 4
    assert rule.features == ("WIQ", "NIQ", "PT", "W", "WKR")
    assert format_rule(pickle.loads(pickle.dumps(rule))) == PAIR


def test_published_pairs_of_prefix_trees_read_as_they_are():
    assert parse_rule("route: (+ WIQ\n (* 2 NIQ))\n(/ PT W)") == parse_rule(
        "route: WIQ+2*NIQ; PT/W"
    )


def test_what_both_formulas_repeat_gets_one_name():
    assert str(name_repeats(parse_rule("route: WIQ*(PT/W); PT/W"))) == "a = PT/W\nroute: WIQ*a\na"


def test_a_part_called_route_is_no_routing_formula():
    rule = parse_rule("route = WOR + WINQ\nPT + route")
    assert rule.route is None
    assert format_rule(rule).startswith("# format: 1\nroute = ")


def test_a_part_hides_a_later_feature_until_both_are_needed():
    rule = load_rule("qw = PT + W; qw*qw")
    assert (rule.formula, str(rule)) == (tree("(PT + W)*(PT + W)"), "qw = PT + W\nqw*qw")
    both = load_rule(rule, routing="QW")
    again = parse_rule(str(both))
    assert (again.route, again.formula) == (Node("QW"), rule.formula)


@pytest.mark.parametrize("routing", ["WIQ", "wiq", "least-work", "route: WIQ", "spt-wiq"])
def test_routing_replaces_the_route_and_its_parts(routing):
    rule = load_rule(PAIR, routing=routing)
    assert (str(rule), rule.mean_time) == ("ratio = PT/W\nroute: WIQ\nratio + 0.45*WKR", 50)


def test_a_borrowed_route_keeps_its_scale():
    assert load_rule("atc", routing=PAIR).mean_time == 50
    slower = load_rule("# mean-time: 100\nPT + 3", routing=PAIR)
    assert (slower.route, slower.mean_time) == (tree("0.5*WIQ + 10*NIQ + 0.5*PT/W"), 100)
    with pytest.raises(GphhError, match="give that rule a `# mean-time:` line"):
        load_rule("(PT + 3)/W", routing=PAIR)


@pytest.mark.parametrize(
    ("rule", "routing", "message"),
    [
        ("spt", "least-wrok", "--routing: .*did you mean least-work"),
        ("spt", "WIQ +", "--routing: formula 'WIQ \\+', line 1, column 6"),
        ("spt", "atc", "atc orders a queue, and has no routing formula"),
        ("spt", "drl-t085", "has no routing formula"),
        ("drl-t085", "WIQ", "drl-t085 is a neural policy"),
        ("PT/W; route: WIQ", None, "only the last line is the priority"),
        ("route: WIQ", None, "the last line must be the priority"),
        ("route: WIQ; route: NIQ; PT", None, "column 13: a rule has only one `route:` line"),
        ("rout: WIQ; PT", None, "only `route` and `columns` take a colon"),
        ("columns: rank; PT/rnak", None, "unknown feature 'rnak'; did you mean rank"),
        ("columns: customer rank; PT", None, "join the words"),
        ("columns: W; PT/W", None, "that column is column_w"),
        ("columns: rank; rank = 2; PT", None, "defined twice"),
    ],
)
def test_mistakes_are_named(rule, routing, message):
    with pytest.raises(GphhError, match=message):
        load_rule(rule, routing=routing)


def test_a_rule_stores_the_columns_that_it_reads():
    rule = load_rule("columns: unused, Customer_Rank; PT/customer_rank")
    assert format_rule(rule).endswith("\ncolumns: customer_rank\nPT/customer_rank\n")
    rule.check_columns(["customer_rank"])
    with pytest.raises(GphhError, match=r"needs a numeric column 'customer_rank'.*they have size"):
        rule.check_columns(["size"])


@pytest.mark.parametrize(
    "header", ["Customer Rank", "W", "2nd (m²)", "max", "等级", "Größe €", "%"]
)
def test_any_header_gives_a_name_that_a_rule_can_use(header):
    name = column_name(header)
    assert parse_rule(f"columns: {name}; PT*{name}").columns == (name,)


def test_the_default_rule_is_never_the_users_own(tmp_path, monkeypatch):
    shipped = default_rule(frozenset())
    monkeypatch.setenv("GPHH_LIBRARY", str(tmp_path))
    (tmp_path / f"{shipped.name}.sym").write_text("NPT")
    assert default_rule(frozenset()) == shipped != load_rule(shipped.name)


def test_the_default_route_is_the_one_that_the_library_names():
    assert load_rule("spt", routing="earliest-end").route == DEFAULT_ROUTE
    assert all(load_rule("spt", routing=name).route for name in ROUTINGS)


def test_a_stored_part_may_bear_the_name_of_any_newer_feature():
    for name in (name for name, each in FEATURES.items() if each.needs):
        assert load_rule(f"{name} = PT + 1; {name}/W").formula == tree("(PT + 1)/W")

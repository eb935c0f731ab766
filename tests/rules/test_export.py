import json
import random
import subprocess
import sys
from dataclasses import replace
from itertools import combinations
from pathlib import Path

import numpy as np
import pytest
import sympy
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.image import imread
from matplotlib.mathtext import MathTextParser
from random_trees import LEAVES, random_tree, value

import gphh
from gphh.engine.decisions import record_decisions
from gphh.engine.simulator import Simulator
from gphh.report.tree import draw_tree
from gphh.rules.features import FEATURES
from gphh.rules.library import MANUAL_RULES
from gphh.rules.rule import Rule
from gphh.rules.syntax.parts import name_repeats
from gphh.shop.scenario import load_scenario


@pytest.fixture(scope="module")
def instance():
    return load_scenario("wt095", jobs=80, warmup=20).instance(0)


def exported(rule):
    module = {}
    exec(gphh.show(rule, format="python").text.encode(), module)
    return module["priority"]


def as_sympy(rule):
    return sympy.sympify(gphh.show(rule, format="sympy").text)


def test_a_saved_rule_makes_the_same_decisions(instance, tmp_path):
    rng, simulator = random.Random(0), Simulator(replace(instance, stream=None))
    for _ in range(30):
        tree = random_tree(rng, 6, numbers=[rng.gauss(0, 3) for _ in range(3)])
        rule = name_repeats(Rule(tree, mean_time=rng.uniform(1, 99)))
        rule.save(tmp_path / "x.sym")
        loaded = gphh.load_rule(tmp_path / "x.sym")
        np.testing.assert_array_equal(
            simulator.schedule(loaded).start, simulator.schedule(rule).start
        )


@pytest.mark.parametrize("name", MANUAL_RULES)
def test_manual_rules_choose_alike_in_any_time_unit(instance, name):
    minutes = replace(instance, stream=None)
    times = ("release", "due", "duration", "mean_duration")
    other = replace(minutes, **{field: getattr(minutes, field) / 64 for field in times})
    rule = gphh.load_rule(name)
    np.testing.assert_array_equal(
        Simulator(other).schedule(rule).start * 64, Simulator(minutes).schedule(rule).start
    )


def test_the_python_export_gives_the_engines_values(instance):
    decisions = record_decisions(instance, gphh.load_rule("spt"), count=15)
    features = decisions.features
    rows = [{name: float(features[name][n]) for name in LEAVES} for n in range(len(features["W"]))]
    rng = random.Random(1)
    edges = ["PT/(W - W)", "exp(1000*PT)", "min(exp(1000*PT)*0, W)", "max(W, exp(1000*PT)*0)"]
    trees = [gphh.load_rule(text).formula for text in edges]
    for tree in trees + [random_tree(rng, 5) for _ in range(100)]:
        rule = name_repeats(Rule(tree, mean_time=rng.choice([None, 7.0])))
        priority = exported(rule)
        values = [priority(**row, mean_duration=instance.mean_duration) for row in rows]
        np.testing.assert_allclose(values, decisions.priorities(rule), rtol=1e-9)


def test_part_names_that_python_reserves():
    text = "lambda = PT+1; part1 = lambda*2; scale = part1+W; math = exp(0*W); scale*lambda*math"
    priority = exported(replace(gphh.load_rule(text), mean_time=2, header={"coding": "utf-7"}))
    assert priority(PT=1.5, W=3, mean_duration=1) == (8 + 3) * 4


def test_a_pair_with_columns_exports_both_formulas():
    rule = gphh.load_rule("columns: class, beta; r = PT/W; route: WIQ*r; r*class + beta")
    module = {}
    exec(gphh.show(rule, format="python").text, module)
    assert module["route"](WIQ=5, PT=6, W=2) == 15
    assert module["priority"](PT=6, W=2, class_=10, beta=1) == 31
    values = {"WIQ": 5, "PT": 6, "W": 2, sympy.Symbol("class"): 10, sympy.Symbol("beta"): 1}
    assert [each.subs(values) for each in as_sympy(rule)] == [15, 31]
    assert r"\mathrm{route} &= \mathrm{WIQ} \cdot" in gphh.show(rule, format="latex").text
    titles = [text.get_text() for text in draw_tree(rule).axes[0].texts if "=" in text.get_text()]
    assert titles == ["route =", "priority =", "r ="]


def test_the_deepest_formula_exports():
    rule = gphh.load_rule("PT/(" * 149 + "W" + ")" * 149)
    assert exported(rule)(PT=6, W=2) == 3
    assert gphh.show(rule, format="latex").text.count(r"\frac") == 149
    assert len(gphh.show(rule, format="sympy").text) < 20_000


def test_the_sympy_export_has_the_rules_values():
    rng = random.Random(2)
    for _ in range(40):
        tree = random_tree(rng, 3, ("+", "-", "*", "/", "/", "min", "max", "neg", "abs"), (0, 2))
        features = {name: rng.choice([0, 0, 1, 2, -4]) for name in LEAVES}
        found = as_sympy(Rule(tree)).subs(features).doit()
        assert float(found) == pytest.approx(value(tree, features))


def test_sympy_keeps_protected_division_and_every_feature():
    assert as_sympy("PT*W/W").subs({"PT": 5, "W": 0}) == 1
    assert as_sympy("PT*W/W").subs({"PT": 5, "W": 2}) == 5
    assert as_sympy("+".join(FEATURES)) == sum(map(sympy.Symbol, FEATURES))


def test_sympy_reads_nested_min_and_max():
    tree = random_tree(random.Random(3), 8, ("min", "max", "+", "/"))
    assert tree.size > 150
    assert as_sympy(Rule(tree)).has(sympy.Min, sympy.Max)


@pytest.mark.parametrize(
    ("text", "latex"),
    [
        ("PT/W", r"\frac{\mathrm{PT}}{\mathrm{W}}"),
        ("1 - (2 - 3)*-4", r"1 - \left(2 - 3\right) \cdot \left(-4\right)"),
        ("-(1 + abs(2.5e-7))", r"-\left(1 + \left|2.5 \times 10^{-7}\right|\right)"),
        ("max(1, exp(2))", r"\max\left(1, \exp\left(2\right)\right)"),
        (
            "a_b = 1 + 2; a_b",
            "\\begin{aligned}\n\\mathrm{a\\_b} &= 1 + 2 \\\\\n"
            "\\mathrm{priority} &= \\mathrm{a\\_b}\n\\end{aligned}",
        ),
    ],
)
def test_latex(text, latex):
    assert gphh.show(text, format="latex").text == latex
    assert latex in gphh.load_rule(text)._repr_latex_()


def test_the_manual_rules_typeset():
    for name in MANUAL_RULES:
        assert MathTextParser("path").parse(f"${gphh.show(name, format='latex')}$").width > 0


def test_show_says_what_a_rule_means_and_where_it_is_from(gphh_cli):
    Path("x.sym").write_text("# seed: 7\x1b[2J\na = PT + W\na*a\n")
    text = gphh_cli("show", "x.sym").stdout
    assert text.startswith("a = PT + W\na*a\n")
    assert all(part in text for part in (FEATURES["PT"].meaning, "x.sym", r"7\x1b[2J"))
    shown = json.loads(gphh_cli("show", "x.sym", "--json").stdout)
    assert (shown["formula"], shown["nodes"]) == ("a = PT + W\na*a", 4)


@pytest.mark.parametrize("formula", ["-WKR/rDD", "-wahead", "-2*PT", "-(PT + W)"])
def test_a_formula_may_begin_with_a_minus(gphh_cli, formula):
    assert json.loads(gphh_cli("show", formula, "--json").stdout)["name"] == formula
    assert "Usage" in gphh_cli("show", formula, "-h").stdout


def test_show_loads_no_heavy_library():
    code = (
        "import sys; from gphh.commands import main; main(['show', 'atc'], standalone_mode=False);"
        "print({'sympy', 'numba', 'numpy', 'matplotlib'} & set(sys.modules))"
    )
    run = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True)
    assert run.stdout.endswith("set()\n")


def test_plot_writes_the_kind_of_file_asked_for(gphh_cli):
    for name in ("t.png", "t.svg", "t.pdf"):
        assert gphh_cli("show", "a = PT + W; a*a", "--plot", name).exit_code == 0
    assert imread("t.png").std() > 0
    assert ">PT<" in Path("t.svg").read_text(encoding="utf-8")
    assert Path("t.pdf").read_bytes().startswith(b"%PDF")
    for name in ("t.txt", "missing/t.png"):
        assert gphh_cli("show", "spt", "--plot", name).exit_code == 2


def test_no_node_of_a_drawing_hides_another_or_leaves_the_page():
    rule = name_repeats(Rule(random_tree(random.Random(5), 7, ("+", "*", "max", "/"))))
    figure = draw_tree(rule)
    FigureCanvasAgg(figure).draw()
    boxes = [text.get_bbox_patch() for text in figure.axes[0].texts]
    extents = [box.get_window_extent() for box in boxes if box]
    assert len(extents) >= rule.nodes > 50
    assert not any(one.overlaps(other) for one, other in combinations(extents, 2))
    assert all(figure.bbox.contains(*corner) for each in extents for corner in each.corners())

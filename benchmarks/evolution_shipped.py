"""The shipped rules on test instances: each in its own scenario, and the general ones abroad."""

import argparse
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from gphh.engine.simulator import Simulator
from gphh.rules.library import AnyRule, builtin_rule, default_rule, standard_rules
from gphh.shop.distributions import Choice, Exponential
from gphh.shop.instance import Floats
from gphh.shop.scenario import Scenario, load_scenario
from gphh.shop.scenario_file import BUILT_IN, numbered_centres
from gphh.statistics import paired_ratio

BASELINES = {"alternatives": "spt-wiq", "setups": "sspt"}


def objectives(rules: Sequence[AnyRule], shop: Scenario, instances: int) -> Floats:
    """[rules, instances]"""
    runs = (Simulator(shop.instance(seed)) for seed in range(instances))
    return np.array([list(map(run.objective, rules)) for run in runs]).T


def variations() -> Iterator[Scenario]:
    """The paper's shop, with and without weights, and with one thing changed."""
    for home in map(load_scenario, ("t085", "wt085")):
        first, *rest = home.shop
        changed = {
            "3 machines": replace(home, shop=numbered_centres(3), operations=Choice.among(2, 3)),
            "25 machines": replace(home, shop=numbered_centres(25)),
            "pairs": replace(home, shop=tuple(replace(each, machines=2) for each in home.shop)),
            "load 0.6": replace(home, utilisation=0.6),
            "due factor 1": replace(home, due_factor=Choice.among(1)),
            "due factor 6": replace(home, due_factor=Choice.among(6)),
            "exponential": replace(home, duration=Exponential(5)),
            "a bottleneck": replace(home, shop=(replace(first, duration_factor=2), *rest)),
        }
        yield from (replace(shop, name=f"{home.name}, {how}") for how, shop in changed.items())


def at_home(shop: Scenario, instances: int) -> None:
    rule = builtin_rule(f"gp-{shop.name}")
    baseline = next((BASELINES[part] for part in shop.parts), "spt")
    ratio, margin = paired_ratio(*objectives([rule, builtin_rule(baseline)], shop, instances))
    print(f"| {shop.name} | {rule.name} | {ratio:.4f} ± {margin:.4f} | {baseline} |", flush=True)


def abroad(shop: Scenario, instances: int) -> None:
    rule, standards = default_rule(shop.parts), standard_rules(shop.parts)
    ours, *theirs = objectives([rule, *standards.values()], shop, instances)
    best = int(np.argmin(np.mean(theirs, axis=1)))
    ratio, margin = paired_ratio(ours, theirs[best])
    rival = list(standards)[best]
    print(f"| {shop.name} | {rule.name} | {ratio:.3f} ± {margin:.3f} | {rival} |", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("table", choices=["home", "general"])
    parser.add_argument("scenarios", nargs="*", help="in place of the usual ones")
    parser.add_argument("--instances", type=int, help="default: 200 at home, 10 abroad")
    args = parser.parse_args()
    shops = list(map(load_scenario, args.scenarios or BUILT_IN))
    print("| shop | rule | ratio, with its 95% interval | to |")
    if args.table == "home":
        for shop in shops:
            at_home(shop, args.instances or 200)
    else:
        for shop in shops if args.scenarios else [*shops, *variations()]:
            abroad(shop, args.instances or 10)


if __name__ == "__main__":
    main()

"""The shipped rules against the ten manual rules, at home and on shops they were not trained for.

Each cell is a ratio to `spt` on the same test instances.
"""

import argparse
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from gphh.engine.simulator import Simulator
from gphh.rules.library import MANUAL_RULES, builtin_rule
from gphh.shop.distributions import Choice
from gphh.shop.scenario import Scenario, load_scenario
from gphh.shop.scenario_file import BUILT_IN, numbered_centres


def other_shops(home: Scenario) -> dict[str, Scenario]:
    first, *rest = home.shop
    return {
        "5 machines": replace(home, shop=numbered_centres(5), operations=Choice.among(2, 3, 4, 5)),
        "20 machines": replace(home, shop=numbered_centres(20)),
        "load 0.7": replace(home, utilisation=0.7),
        "due factor 1.2": replace(home, due_factor=Choice.among(1.2)),
        "due factor 4": replace(home, due_factor=Choice.among(4)),
        "a bottleneck": replace(home, shop=(replace(first, duration_factor=1.5), *rest)),
    }


def ratios(names: Sequence[str], shop: Scenario, instances: int) -> list[float]:
    rules = [builtin_rule(name) for name in ("spt", *names)]
    simulators = (Simulator(shop.instance(seed)) for seed in range(instances))
    spt, *means = np.mean([list(map(each.objective, rules)) for each in simulators], axis=0)
    return [mean / spt for mean in means]


def against_manual(name: str, shop: Scenario, instances: int) -> str:
    """The shipped rule, and the best of the manual rules."""
    shipped, *manual = ratios([f"gp-{name}", *MANUAL_RULES], shop, instances)
    return f"{shipped:.3f} / {MANUAL_RULES[int(np.argmin(manual))]} {min(manual):.3f}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--home", type=int, default=500, help="instances of the rule's own shop")
    parser.add_argument("--away", type=int, default=10, help="instances of each other shop")
    args = parser.parse_args()
    homes = {name: load_scenario(name) for name in BUILT_IN}
    print("| shop |", " | ".join(f"gp-{name}" for name in homes), "|")
    own = (ratios([f"gp-{name}"], home, args.home)[0] for name, home in homes.items())
    print("| its own |", " | ".join(f"{ratio:.3f}" for ratio in own), "|")
    for shop in other_shops(homes["t085"]):
        cells = (against_manual(n, other_shops(home)[shop], args.away) for n, home in homes.items())
        print(f"| {shop} |", " | ".join(cells), "|", flush=True)


if __name__ == "__main__":
    main()

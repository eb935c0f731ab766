"""The shipped policies against spt and their untrained networks."""

import argparse

import numpy as np

from gphh.engine.simulator import Simulator
from gphh.neural.training import untrained
from gphh.rules.library import builtin_rule
from gphh.shop.scenario import load_scenario
from gphh.shop.scenario_file import PAPER_SCENARIOS


def alone(name: str, instances: int) -> str:
    """Ratios to spt, on test instances of full length."""
    policy, shop = builtin_rule(f"drl-{name}"), load_scenario(name)
    rules = [policy, untrained(int(policy.header["seed"])), builtin_rule("spt")]
    simulators = (Simulator(shop.instance(seed)) for seed in range(instances))
    trained, before, spt = np.mean([list(map(each.objective, rules)) for each in simulators], 0)
    return f"alone {trained / spt:.3f}, untrained {before / spt:.3f}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("scenarios", nargs="*", default=PAPER_SCENARIOS)
    parser.add_argument("--instances", type=int, default=100)
    args = parser.parse_args()
    for name in args.scenarios:
        print(f"drl-{name}: {alone(name, args.instances)}", flush=True)


if __name__ == "__main__":
    main()

"""The shipped policies against spt and their untrained networks, and what DyRo gains on them."""

import argparse

import numpy as np
from scipy.stats import wilcoxon

from gphh.engine.simulator import Simulator
from gphh.neural.episodes import untrained
from gphh.rules.library import builtin_rule
from gphh.search.run import run_planner
from gphh.search.settings import PlannerSettings
from gphh.shop.scenario import load_scenario
from gphh.shop.scenario_file import BUILT_IN


def alone(name: str, instances: int) -> str:
    """Ratios to spt, on test instances of full length."""
    policy, shop = builtin_rule(f"drl-{name}"), load_scenario(name)
    rules = [policy, untrained(int(policy.header["seed"])), builtin_rule("spt")]
    simulators = (Simulator(shop.instance(seed)) for seed in range(instances))
    trained, before, spt = np.mean([list(map(each.objective, rules)) for each in simulators], 0)
    return f"alone {trained / spt:.3f}, untrained {before / spt:.3f}"


def planned(name: str, instances: int, jobs: int, iterations: int) -> str:
    """DyRo against the policy alone, on the same short test instances."""
    policy, shop = builtin_rule(f"drl-{name}"), load_scenario(name, jobs=jobs, warmup=jobs // 2)
    settings = PlannerSettings("dyro", iterations=iterations)
    shorts = [shop.instance(seed) for seed in range(instances)]
    before = np.array([Simulator(each).objective(policy) for each in shorts])
    after = np.array([run_planner(each, policy, settings).schedule.objective for each in shorts])
    return (
        f"DyRo gains {1 - after.sum() / before.sum():.1%}, wins {sum(after < before)} of"
        f" {instances}, p = {wilcoxon(after, before).pvalue:.3f}"
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("scenarios", nargs="*", default=BUILT_IN)
    parser.add_argument("--instances", type=int, default=100, help="for the policy alone")
    parser.add_argument("--planned", type=int, default=8, help="short instances for DyRo")
    parser.add_argument("--jobs", type=int, default=80, help="recorded jobs in a short instance")
    parser.add_argument("--iterations", type=int, default=30, help="DyRo's rollouts per decision")
    args = parser.parse_args()
    for name in args.scenarios:
        print(f"drl-{name}: {alone(name, args.instances)}", flush=True)
        print(f"drl-{name}: {planned(name, args.planned, args.jobs, args.iterations)}", flush=True)


if __name__ == "__main__":
    main()

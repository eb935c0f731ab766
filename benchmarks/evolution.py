"""Runs of the search, each on one core, with its rule scored on the same 100 test instances."""

import argparse
import time

import numpy as np

import gphh
from gphh.engine.simulator import Simulator
from gphh.rules.library import builtin_rule
from gphh.shop.scenario import load_scenario

INSTANCES = 100


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("scenarios", nargs="+")
    parser.add_argument("--seeds", type=int, nargs="+", default=[0, 1, 2])
    parser.add_argument("--from-scratch", action="store_true")
    for flag in ("--preset", "--features", "--surrogate"):
        parser.add_argument(flag)
    for flag in ("--population", "--generations"):
        parser.add_argument(flag, type=int)
    options = vars(parser.parse_args())
    scenarios, seeds = options.pop("scenarios"), options.pop("seeds")
    print("| scenario | seed | ratio | to | nodes | CPU seconds | rule |")
    for name in scenarios:
        for seed in seeds:
            began = time.process_time()
            result = gphh.evolve(scenario=name, seed=seed, workers=1, **options)
            spent, rules = time.process_time() - began, [result.rule, builtin_rule(result.baseline)]
            runs = (Simulator(load_scenario(name).instance(each)) for each in range(INSTANCES))
            evolved, baseline = np.mean([list(map(run.objective, rules)) for run in runs], axis=0)
            ratio, formula = f"{evolved / baseline:.4f}", str(result.rule).replace("\n", "; ")
            cells = [name, seed, ratio, result.baseline, result.rule.nodes, round(spent), formula]
            print("|", " | ".join(map(str, cells)), "|", flush=True)


if __name__ == "__main__":
    main()

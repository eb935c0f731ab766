"""The default `dyro` and `--preset best` with the shipped rules, as a ratio to `spt` alone.

    python benchmarks/planners.py [--instances N] [--workers N] [SCENARIO...]

Finished runs are kept in results/planners.jsonl, so it resumes; delete that file to start afresh.

The ratio to `spt` varies much from one instance to the next, mostly through the rule and not the
planner. So it is also adjusted to many more instances, on which the rule alone is cheap to run.
"""

import argparse
import json
import math
from pathlib import Path

import numpy as np
from scipy import stats

import gphh
from gphh import parallel
from gphh.api.compare import Result
from gphh.rules.library import builtin_rule
from gphh.search.settings import PRESETS, PlannerSettings
from gphh.search.trials import Method, PlannerTrial, TrialScore, run_trial
from gphh.shop.scenario import load_scenario
from gphh.statistics import CONFIDENCE, paired_ratio, wilcoxon

JOBS = 3000
WARMUP = {"t085": 500, "t095": 1000, "wt085": 500, "wt095": 1000}
RULE_INSTANCES = 1000
PLANNERS = {"dyro": PlannerSettings(), "best": PRESETS["best"]}
JOURNAL = Path("results/planners.jsonl")

Key = tuple[str, str, int]
"""Scenario, planner and seed."""


def run(key: Key) -> TrialScore:
    name, planner, seed = key
    scenario = load_scenario(name, jobs=JOBS, warmup=WARMUP[name])
    method = Method(builtin_rule(f"gp-{name}"), PLANNERS[planner])
    return run_trial(PlannerTrial(scenario, seed, (method,)))[0]


def measure(keys: list[Key], workers: int | None) -> dict[Key, TrialScore]:
    JOURNAL.parent.mkdir(exist_ok=True)
    JOURNAL.touch()
    lines = map(json.loads, JOURNAL.read_text().splitlines())
    scores = {tuple(key): TrialScore(*score) for key, score in lines}
    missing = [key for key in keys if key not in scores]
    with parallel.workers(workers) as pool, JOURNAL.open("a") as journal:
        for key, score in zip(missing, pool.map(run, missing), strict=True):
            scores[key] = score
            print(json.dumps([key, score]), file=journal, flush=True)
    return scores


def adjusted(planned: list[float], rule: Result, spt: Result) -> tuple[float, float]:
    """Fits a line to the planned ratio against the rule's, and reads it at the rule's usual ratio.

    A planner's gain cannot simply be carried over: it is larger where the rule does worse.
    """
    count = len(planned)
    alone, ratios = np.array([rule.values[:count], planned]) / spt.values[:count]
    line = stats.linregress(alone - rule.ratio, ratios)
    of_line = stats.t.ppf((1 + CONFIDENCE) / 2, count - 2) * line.intercept_stderr
    return line.intercept, math.hypot(of_line, line.slope * rule.ratio_interval)


def column(name: str, instances: int, scores: dict[Key, TrialScore]) -> dict[str, str]:
    size = {"jobs": JOBS, "warmup": WARMUP[name], "instances": RULE_INSTANCES, "workers": 1}
    rule, spt = gphh.compare(builtin_rule(f"gp-{name}"), "PT/W", scenario=name, **size).results
    cells = {"rule alone": f"{rule.ratio:.3f} ± {rule.ratio_interval:.3f}"}
    values = {}
    for planner in PLANNERS:
        runs = [scores[name, planner, seed] for seed in range(instances)]
        values[planner] = [each.objective for each in runs]
        left, spread = paired_ratio(values[planner], rule.values[:instances])
        direct = paired_ratio(values[planner], spt.values[:instances])
        usual = adjusted(values[planner], rule, spt)
        cells[f"{planner}, directly"] = "{:.3f} ± {:.3f}".format(*direct)
        cells[f"{planner}, adjusted"] = "{:.3f} ± {:.3f}".format(*usual)
        cells[f"{planner}, gain over the rule"] = f"{1 - left:.1%} ± {spread:.1%}"
        pace = sum(each.seconds for each in runs) / sum(each.decisions for each in runs)
        cells[f"{planner}, ms a decision"] = f"{1000 * pace:.1f}"
    wins = sum(best < dyro for dyro, best in zip(*values.values(), strict=True))
    cells["best beats dyro"] = f"{wins} of {instances}, p = {wilcoxon(*values.values()):.2g}"
    return cells


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("scenarios", nargs="*", default=list(WARMUP))
    parser.add_argument("--instances", type=int, default=36)
    parser.add_argument("--workers", type=int)
    given = parser.parse_args()
    seeds, names = range(given.instances), given.scenarios
    keys = [(name, planner, seed) for seed in seeds for name in names for planner in PLANNERS]
    scores = measure(keys, given.workers)
    columns = [column(name, given.instances, scores) for name in names]
    print("| |", " | ".join(names), "|\n|" + "---|" * (len(names) + 1))
    for row in columns[0]:
        print(f"| {row} |", " | ".join(cells[row] for cells in columns), "|")


if __name__ == "__main__":
    main()

"""The tables of docs/evolution.md that take runs of the search.

Everything runs on one core, and time is CPU time. Each rule is scored on the same test instances.
"""

import argparse
import statistics
import time
from dataclasses import replace
from typing import NamedTuple

from gphh.evolution.finish import rule_of
from gphh.evolution.fitness import SPT, Evaluator, trials
from gphh.evolution.population import Population
from gphh.evolution.run import EvolutionRun
from gphh.evolution.settings import DEFAULT, PAPER, SURROGATES, EvolutionSettings
from gphh.evolution.surrogates import probe_of
from gphh.parallel import Pool
from gphh.shop.instance import Split
from gphh.shop.scenario import load_scenario

INSTANCES = 100
ENDLESS = 10**6

UNAIDED = replace(DEFAULT, templates=False)
SWITCHES = ("terms", "distinct", "racing", "tuning")
STUDIES = {
    "default": {"default": DEFAULT},
    "split": {
        "paper's search, paper's features": PAPER,
        "paper's search, all features": replace(PAPER, features="all"),
        "our search, paper's features": replace(DEFAULT, features="paper"),
        "our search, all features, no templates": UNAIDED,
    },
    "ablation": {
        "with templates": DEFAULT,
        "no templates": UNAIDED,
        **{f"and no {name}": replace(UNAIDED, **{name: False}) for name in SWITCHES},
        "and no node cost": replace(UNAIDED, node_cost=0.0),
    },
    "surrogates": {name: replace(UNAIDED, surrogate=name) for name in SURROGATES},
}


class Result(NamedTuple):
    ratio: float
    nodes: int
    generations: int
    seconds: float


def measure(scenario: str, settings: EvolutionSettings, seconds: float | None) -> Result:
    source = load_scenario(scenario)
    mean_time = source.mean_duration
    probe_of(source, mean_time)
    began = time.process_time()
    run = EvolutionRun(source, settings, mean_time, Population(), clock=time.process_time)
    if seconds:
        run.settings, run.deadline = replace(settings, generations=ENDLESS), began + seconds
    tree = run.complete(Pool()).front[-1].tree
    spent = time.process_time() - began
    test = trials(source, Split.TEST, range(INSTANCES))
    evolved, spt = Evaluator(Pool(), mean_time, 0).scores([tree, SPT], test).mean(axis=1)
    return Result(evolved / spt, rule_of(tree, mean_time).nodes, len(run.state.champions), spent)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("study", choices=STUDIES)
    parser.add_argument("scenarios", nargs="+")
    parser.add_argument("--seeds", type=int, nargs="+", default=[0, 1, 2])
    parser.add_argument("--seconds", type=float, help="equal time, in place of equal generations")
    parser.add_argument("--generations", type=int)
    parser.add_argument("--only", default="", help="the variants whose names hold this text")
    args = parser.parse_args()
    print("| scenario | variant | ratio to spt, by seed | mean | nodes | generations | seconds |")
    for scenario in args.scenarios:
        for name, settings in STUDIES[args.study].items():
            if args.only not in name:
                continue
            settings = replace(settings, generations=args.generations or settings.generations)
            runs = [measure(scenario, replace(settings, seed=s), args.seconds) for s in args.seeds]
            ratio, *rest = map(statistics.mean, zip(*runs, strict=True))
            each = " ".join(f"{run.ratio:.3f}" for run in runs)
            cells = [scenario, name, each, f"{ratio:.3f}", *(f"{value:.0f}" for value in rest)]
            print("|", " | ".join(cells), "|", flush=True)


if __name__ == "__main__":
    main()

"""Times this checkout beside an earlier commit, back to back, and prints a Markdown table.

    python benchmarks/earlier.py 71bdad7 [--rounds N]

The two take turns, in new processes and with caches of their own. Each figure is the least
processor time of all rounds, which other work on the machine disturbs little.
"""

import argparse
import json
import os
import sys
import time
from pathlib import Path
from tempfile import TemporaryDirectory
from unittest.mock import patch

from measuring import CHECKOUT, RULES, cpu_seconds, output_of, print_table

FIRST_RUNS = {
    "first run, rule alone": "plan --rule spt --jobs 20 --warmup 0 --planner none",
    "first run, dyro": "plan --rule spt --jobs 20 --warmup 0 --planner dyro",
}
STARTS = {"`--help`": "--help", "a later run": FIRST_RUNS["first run, rule alone"]}
INSTANCES = 10


def probe() -> dict[str, float]:
    """Milliseconds under whichever gphh is on the path, through its public API."""
    import gphh

    found, shop = {}, {"scenario": "wt095", "workers": 1}
    rules = {**RULES, "policy": "drl-wt095"}
    with patch("time.perf_counter", time.process_time):
        results = gphh.compare(*rules.values(), instances=INSTANCES, **shop).results
        for name, result in zip(rules, results, strict=True):
            found[f"a simulation, {name}"] = result.seconds / INSTANCES
        for name, preset in {"paper": "paper", "default": None}.items():
            size = {"jobs": 200, "warmup": 100, "instances": 1}
            planner = {"planner": "dyro", "preset": preset}
            (result,) = gphh.compare(RULES["route"], **shop, **size, **planner).results
            found[f"a decision, {name} dyro"] = result.seconds / result.decisions
    whole = cpu_seconds(lambda: gphh.compare(RULES["tree"], instances=INSTANCES, **shop))
    found["`compare`, for each instance"] = whole / INSTANCES
    return {name: 1000 * seconds for name, seconds in found.items()}


def timed(tree: Path, cache: Path, first: bool) -> dict[str, float]:
    """One round in one checkout."""
    found = {}
    with patch.dict(os.environ, PYTHONPATH=str(tree), GPHH_CACHE=str(cache)):
        for name, line in (FIRST_RUNS | STARTS if first else STARTS).items():
            began = os.times()
            output_of([sys.executable, str(tree / "cli.py"), *line.split()])
            found[name] = 1000 * (sum(os.times()[2:4]) - sum(began[2:4]))
        return found | json.loads(output_of([sys.executable, __file__, "--probe"]))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("commit", nargs="?", default="HEAD")
    parser.add_argument("--rounds", type=int, default=5)
    parser.add_argument("--probe", action="store_true", help=argparse.SUPPRESS)
    given = parser.parse_args()
    if given.probe:
        print(json.dumps(probe()))
        return
    with TemporaryDirectory() as folder:
        earlier = Path(folder, "earlier")
        output_of(["git", "clone", "--quiet", "--no-checkout", str(CHECKOUT), str(earlier)])
        commit = output_of(["git", "rev-parse", given.commit], str(CHECKOUT)).strip()
        output_of(["git", "checkout", "--quiet", commit], str(earlier))
        then: dict[str, float] = {}
        now: dict[str, float] = {}
        for number in range(given.rounds):
            for tree, least, cache in ((earlier, then, "then"), (CHECKOUT, now, "now")):
                for name, spent in timed(tree, Path(folder, cache), first=not number).items():
                    least[name] = min(spent, least.get(name, spent))
    print_table(
        f"CPU ms on wt095, the least of {given.rounds} rounds (first runs are timed once):",
        ["", given.commit, "this checkout", "ratio"],
        ([name, then[name], now[name], now[name] / then[name]] for name in then),
    )


if __name__ == "__main__":
    main()

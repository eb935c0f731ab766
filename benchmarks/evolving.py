"""The time of a GP generation, how much of it is simulation, and what a second worker saves."""

import re
import time
from typing import Any, NamedTuple
from unittest.mock import patch

from measuring import print_table, scaled

import gphh
from gphh.engine.simulator import Simulator


class Timing(NamedTuple):
    whole: float
    generation: float


def timed_run(**options: Any) -> Timing:
    first_heard: dict[int, float] = {}

    def progress(done: float, total: float, status: str) -> None:
        if found := re.match(r"generation (\d+)", status):
            first_heard.setdefault(int(found[1]), time.perf_counter())

    began = time.perf_counter()
    gphh.evolve(scenario="wt095", progress=progress, **options)
    last = max(first_heard)
    return Timing(time.perf_counter() - began, (first_heard[last] - first_heard[1]) / (last - 1))


def generation(scale: float) -> None:
    options = {
        "preset": "paper",
        "population": scaled(1000, min(scale, 1), least=10),
        "generations": scaled(5, scale, least=2),
    }
    gphh.evolve(scenario="wt095", jobs=50, warmup=0, population=4, generations=1, workers=1)
    simulating, objective = [], Simulator.objective

    def clocked(*arguments: Any, **keywords: Any) -> float:
        began = time.perf_counter()
        result = objective(*arguments, **keywords)
        simulating.append(time.perf_counter() - began)
        return result

    with patch.object(Simulator, "objective", clocked):
        one = timed_run(workers=1, **options)
    two = timed_run(workers=2, **options)
    flags = " ".join(f"--{name} {value}" for name, value in options.items())
    print_table(
        f"Wall-clock seconds for `gphh evolve --scenario wt095 {flags}`:",
        ["", "one worker", "two workers", "ratio"],
        [
            ["a generation", one.generation, two.generation, two.generation / one.generation],
            ["the whole run", one.whole, two.whole, two.whole / one.whole],
        ],
    )
    print(f"\nAll that is not simulation takes {1 - sum(simulating) / one.whole:.1%} of the run.")

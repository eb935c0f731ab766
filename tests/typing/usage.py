"""What a type checker must make of the API. `make lint` fails if an `ignore` here is not needed."""

from typing import assert_type

import gphh


def results_are_typed() -> None:
    plan = gphh.plan("atc", scenario="wt085", planner="none")
    assert_type(plan, gphh.Plan)
    assert_type(plan.schedule[0].job, str)
    assert_type(gphh.evolve(scenario="wt085").rule, gphh.Rule)
    assert_type(gphh.compare("spt", "atc", scenario="wt085").results[0].ratio, float)


def mistakes_are_found() -> None:
    gphh.pln("atc")  # type: ignore[attr-defined]
    gphh.plan("atc", plannr="none")  # type: ignore[call-arg]
    gphh.plan("atc", iterations="many")  # type: ignore[arg-type]
    print(gphh.plan("atc").objectiv)  # type: ignore[attr-defined]

"""What each centre should run next, from a shop's present state."""

from dataclasses import dataclass

import numpy as np

from gphh.engine.events import FINISHED
from gphh.engine.simulator import Simulator
from gphh.progress import Progress, silent
from gphh.rules.library import AnyRule
from gphh.search.planner import ChoiceStatistics
from gphh.search.run import Dispatcher
from gphh.search.settings import PlannerSettings
from gphh.shop.instance import Instance
from gphh.shop.schedule import Schedule


@dataclass(frozen=True)
class Queue:
    centre: int
    operations: tuple[int, ...]
    """Those waiting now, in the rule's order."""
    values: tuple[float, ...]
    """The rule's value for each, now."""
    chosen: tuple[int, ...]
    """What starts here next: an operation for each machine that is free now, or else the one that
    the first free machine will take, which may still be on its way."""
    candidates: tuple[ChoiceStatistics, ...]
    """The search behind the first of `chosen`. Empty if there was no choice or no planner."""


@dataclass(frozen=True)
class Advice:
    queues: tuple[Queue, ...]
    """One for each centre where jobs wait."""
    schedule: Schedule
    """The planner's choices until every queue has its answer, and then the rule's. Jobs that are
    not yet released are left out: their times are NaN."""


def advise(
    instance: Instance,
    rule: AnyRule,
    settings: PlannerSettings,
    *,
    seed: int = 0,
    progress: Progress = silent,
) -> Advice:
    """`instance.in_process` gives the present state. A job that is not yet known has a release at
    infinity."""
    state = instance.in_process
    assert state is not None
    simulator = Simulator(instance)
    dispatcher, centres = Dispatcher(simulator, rule, settings, seed), simulator.floor.centres
    ranked = {int(at): _ranked(dispatcher, int(at)) for at in np.flatnonzero(centres["waiting"])}
    wanted = {at: max(1, min(centres["free"][at], centres["waiting"][at])) for at in ranked}
    fresh = {at: np.flatnonzero((instance.centre == at) & np.isnan(state.start)) for at in ranked}
    searches: dict[int, tuple[ChoiceStatistics, ...]] = {}

    def started(at: int) -> int:
        return int(np.isfinite(simulator.floor.starts[fresh[at]]).sum())

    while (at := dispatcher.next_choice()) != FINISHED:
        answered = sum(started(each) >= wanted[each] for each in ranked)
        if answered == len(ranked) or settings.planner == "none":
            break
        progress(answered, len(ranked), "")
        first = at in ranked and not started(at)
        dispatcher.decide(at)
        if first:
            searches[at] = tuple(dispatcher.candidates())
    simulator.finish(dispatcher.program)
    schedule = simulator.result()

    def chosen(at: int) -> tuple[int, ...]:
        here = fresh[at]
        order = np.lexsort((schedule.end[here], schedule.unit[here], schedule.start[here]))
        return tuple(here[order][: wanted[at]].tolist())

    queues = (Queue(at, *ranked[at], chosen(at), searches.get(at, ())) for at in ranked)
    return Advice(tuple(queues), schedule)


def _ranked(dispatcher: Dispatcher, at: int) -> tuple[tuple[int, ...], tuple[float, ...]]:
    operations, values = dispatcher.simulator.score(at, dispatcher.program)
    order = np.argsort(values, kind="stable")
    return tuple(operations[order].tolist()), tuple(values[order].tolist())

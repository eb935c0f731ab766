"""What each centre should run next, and where each ready job should go, from a shop's state."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gphh.engine.events import FINISHED
from gphh.engine.program import assemble
from gphh.engine.simulator import Simulator
from gphh.progress import Progress, silent
from gphh.rules.formula import Node
from gphh.rules.library import AnyRule
from gphh.rules.routing import DEFAULT_ROUTE
from gphh.rules.rule import Rule
from gphh.search.planner import ChoiceStatistics
from gphh.search.run import Dispatcher
from gphh.search.settings import PlannerSettings
from gphh.shop.instance import Floats, Instance, Ints
from gphh.shop.schedule import Schedule


@dataclass(frozen=True)
class Valuation:
    """The operations in a queue, or the centres for an operation, as the rule sees them now."""

    entries: tuple[int, ...]
    values: tuple[float, ...]
    features: Mapping[str, Floats]
    """[entries] for each feature that the formula reads. Empty for a neural policy."""


class PlannedWait(NamedTuple):
    """A free machine of `centre` stands idle for `operation`."""

    centre: int
    operation: int
    since: float
    until: float


@dataclass(frozen=True)
class Lookahead:
    """What the planner did on the way to each queue's first start."""

    searches: dict[int, tuple[ChoiceStatistics, ...]] = field(default_factory=dict)
    """By centre, the search behind its first decision."""
    waits: list[PlannedWait] = field(default_factory=list)
    overruled: set[int] = field(default_factory=set)
    """The operations that it started where the rule would have taken another."""


@dataclass(frozen=True)
class Advice:
    schedule: Schedule
    """The planner's choices until every queue has its answer, and then the rule's. Jobs that are
    not yet released are left out: their times are NaN."""
    routes: Mapping[int, Valuation]
    """By operation, for those that are ready now and have a choice of centre."""
    queues: Mapping[int, Valuation]
    """By centre, where jobs wait once those have been sent on."""
    chosen: Mapping[int, tuple[int, ...]]
    """What starts next at each of these centres: an operation for each machine that is free now, or
    else the one that the first free machine will take, which may still be on its way."""
    lookahead: Lookahead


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
    assert instance.in_process is not None
    fresh, simulator = np.isnan(instance.in_process.start), Simulator(instance)
    dispatcher = Dispatcher(simulator, rule, settings, seed)
    free = _count(simulator, "free")
    lookahead = Lookahead() if settings.planner == "none" else _plan(dispatcher, fresh, progress)
    simulator.finish(dispatcher.program)
    schedule = simulator.result()

    # The queues of the present exist only between the last choice of a centre and the first start.
    simulator.reset(seed)
    routes = _route_again(dispatcher, rule, schedule)
    wanted = _starts_wanted(free, _count(simulator, "waiting"))
    queues = {at: _valuation(dispatcher, rule, at) for at in np.flatnonzero(wanted).tolist()}
    order = np.flatnonzero(fresh & ~np.isnan(schedule.start))
    order = order[np.lexsort((schedule.end[order], schedule.unit[order], schedule.start[order]))]
    chosen = {
        at: tuple(order[schedule.centre[order] == at][: wanted[at]].tolist()) for at in queues
    }
    return Advice(schedule, routes, queues, chosen, lookahead)


def _plan(dispatcher: Dispatcher, fresh: NDArray[np.bool_], progress: Progress) -> Lookahead:
    """Plans the choices of a run until every queue of the present has its answer."""
    simulator, floor, found = dispatcher.simulator, dispatcher.simulator.floor, Lookahead()
    present, unrouted = float(floor.clock["now"]), _unrouted(simulator)
    free, waiting = _count(simulator, "free"), _count(simulator, "waiting")
    while (at := dispatcher.next_choice()) != FINISHED:
        so_far, time = simulator.result(), float(floor.clock["now"])
        started = np.bincount(so_far.centre[fresh & ~np.isnan(so_far.start)], minlength=len(free))
        unanswered = started < _starts_wanted(free, waiting)
        if time > present and not unanswered.any():
            break
        progress(len(free) - int(unanswered.sum()), len(free), "")
        operations, values = simulator.queue(at)
        by_the_rule = operations[np.argsort(values, kind="stable")[0]]
        operation, centre, wait_until = dispatcher.decide(at)
        if at == floor.router:
            waiting[centre] += operation in unrouted
            continue
        if not started[at]:
            found.searches.setdefault(at, tuple(dispatcher.candidates()))
        if wait_until is not None and unanswered[at]:
            found.waits.append(PlannedWait(centre, operation, time, wait_until))
        if operation != by_the_rule:
            found.overruled.add(operation)
    return found


def _count(simulator: Simulator, name: str) -> Ints:
    """[centres] The machines that are `free`, or the jobs that are `waiting`."""
    return simulator.floor.centres[name][: len(simulator.instance.machines)].astype(np.int64)


def _starts_wanted(free: Ints, waiting: Ints) -> Ints:
    return np.minimum(np.maximum(free, 1), waiting)


def _unrouted(simulator: Simulator) -> set[int]:
    """The operations that are ready at the start of a run, and have a choice of centre."""
    floor = simulator.floor
    if not floor.general:
        return set()
    moves = floor.parts.moves[: floor.clock["moving"]]
    return set(moves["operation"][moves["time"] <= floor.clock["now"]].tolist())


def _route_again(dispatcher: Dispatcher, rule: AnyRule, schedule: Schedule) -> dict[int, Valuation]:
    """Sends the operations that are ready at the start of a run to where `schedule` has them."""
    simulator, routes = dispatcher.simulator, {}
    for _ in _unrouted(simulator):
        at = simulator.next_choice(dispatcher.program)
        operation = int(simulator.queue(at)[0][0])
        routes[operation] = _valuation(dispatcher, rule, at)
        simulator.choose(at, routes[operation].entries.index(schedule.centre[operation]))
    return routes


def _valuation(dispatcher: Dispatcher, rule: AnyRule, at: int) -> Valuation:
    simulator = dispatcher.simulator
    instance, routing = simulator.instance, at == simulator.floor.router
    leaves: tuple[str, ...] = ()
    if isinstance(rule, Rule):
        leaves = tuple((rule.route or DEFAULT_ROUTE if routing else rule.formula).features)
    probes = {leaf: assemble(Rule(Node(leaf), route=Node(leaf)), instance) for leaf in leaves}
    features = {leaf: simulator.score(at, probe)[1].copy() for leaf, probe in probes.items()}
    entries, values = simulator.score(at, dispatcher.program)
    if routing and (modes := instance.alternatives):
        entries = modes.centre[modes.bounds[entries[0]] : modes.bounds[entries[0] + 1]]
    return Valuation(tuple(entries.tolist()), tuple(values.tolist()), features)

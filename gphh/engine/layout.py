"""From an instance to a floor."""

import numpy as np

from gphh.engine.floor import Arrival, Centre, Clock, Floor, Machine, Operation, Queues
from gphh.engine.jit import lanes
from gphh.engine.jit.compiler import kernel
from gphh.engine.jit.records import Table
from gphh.shop.instance import Floats, Instance, Ints

IMAGINED_JOBS = 128
"""Every queue has room for this many more jobs, which a planner may imagine."""


def tabulate(instance: Instance) -> Table:
    """[operations] of `Operation`."""
    operations = Operation.table(len(instance.duration))
    routes, centre = (np.array(each, np.int64) for each in (instance.routes, instance.centre))
    duration, release, due, weight = (
        np.array(each, np.float64)
        for each in (instance.duration, instance.release, instance.due, instance.weight)
    )
    by_release, nowhere = np.argsort(release, kind="stable"), len(instance.machines)
    _describe(operations, routes, centre, by_release, duration, release, due, weight, nowhere)
    recorded = instance.routes[[instance.recorded.start, instance.recorded.stop]]
    operations["recorded"][slice(*recorded)] = True
    return operations


@kernel
def _describe(
    operations: Table,
    routes: Ints,
    centre: Ints,
    by_release: Ints,
    duration: Floats,
    release: Floats,
    due: Floats,
    weight: Floats,
    nowhere: int,
) -> None:
    for arrival, job in enumerate(by_release):
        first, end = routes[job], routes[job + 1]
        work = 0.0
        for index in range(end - 1, first - 1, -1):
            op, later = operations[index], end - 1 - index
            work += duration[index]
            op.index, op.arrival, op.later, op.centre = index, arrival, later, centre[index]
            op.duration, op.work_left = duration[index], work
            op.release, op.due, op.weight = release[job], due[job], weight[job]
            op.ratio = op.duration / op.weight if op.weight > 0 else np.inf
            op.next_centre = centre[index + 1] if later > 0 else nowhere
            op.centre_after_next = centre[index + 2] if later > 1 else nowhere
            op.next_duration = duration[index + 1] if later > 0 else 0.0
            op.next_ratio = operations[index + 1].ratio if later > 0 else 0.0
        done = 0.0
        for index in range(first, end):
            done += duration[index]
            operations[index].total_work, operations[index].flow_due = work, release[job] + done


def arrival_table(instance: Instance, jobs: Ints) -> Table:
    """The releases of `jobs`, in order of time."""
    jobs = jobs[np.argsort(instance.release[jobs], kind="stable")]
    arrivals = Arrival.table(len(jobs) + 1)
    arrivals["time"] = np.append(instance.release[jobs], np.inf)
    arrivals["operation"][:-1] = instance.routes[jobs]
    return arrivals


def empty_floor(instance: Instance, arriving: Ints) -> Floor:
    """The shop before its first job, with the releases of the jobs `arriving` still to come."""
    visits = np.bincount(instance.centre, minlength=len(instance.machines) + 1)
    room = np.minimum(visits, instance.job_count) + IMAGINED_JOBS + lanes.WIDTH
    counts = np.append(instance.machines, 0)
    centres = Centre.table(len(counts))
    centres["head"] = np.cumsum(room) - room
    centres["first_machine"] = np.cumsum(counts) - counts
    centres["machines"] = centres["free"] = counts
    machines = Machine.table(counts.sum())
    machines["end"] = centres["free_at"] = -np.inf
    clock = Clock.single(
        now=-np.inf,
        horizon=np.inf,
        next_end=np.inf,
        mean_duration=instance.mean_duration,
        logged=True,
        unfinished=len(instance.recorded),
    )
    return Floor(
        clock=clock,
        operations=tabulate(instance),
        arrivals=arrival_table(instance, arriving),
        centres=centres,
        machines=machines,
        ends=lanes.filled(np.inf, len(machines)),
        alerts=np.zeros(len(centres), np.uint32),
        queues=_empty_queues(room.sum()),
        values=lanes.filled(0.0, room.max()),
        starts=np.full(len(instance.duration), np.nan),
        units=np.zeros(len(instance.duration), np.uint32),
    )


def _empty_queues(slots: int) -> Queues:
    return Queues(np.zeros(slots, np.int64), *np.zeros((3, slots)))


def twin(floor: Floor) -> Floor:
    """Room for a copy of `floor`'s state. Operations, arrivals and the logs stay shared."""
    return floor._replace(
        clock=floor.clock.copy(),
        centres=floor.centres.copy(),
        machines=floor.machines.copy(),
        ends=lanes.filled(np.inf, len(floor.ends)),
        alerts=floor.alerts.copy(),
        queues=_empty_queues(len(floor.queues.since)),
    )


def carry_over(old: Floor, new: Floor) -> Floor:
    """`old`'s state on an empty floor that was laid out for the same jobs and more."""
    heads = new.centres["head"].copy()
    for head, (old_head, waiting) in zip(heads, old.centres[["head", "waiting"]], strict=True):
        for column, old_column in zip(new.queues, old.queues, strict=True):
            column[head : head + waiting] = old_column[old_head : old_head + waiting]
    new.centres[:] = old.centres
    new.centres["head"] = heads
    new.starts[: len(old.starts)], new.units[: len(old.units)] = old.starts, old.units
    return new._replace(clock=old.clock, machines=old.machines, ends=old.ends, alerts=old.alerts)

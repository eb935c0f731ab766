"""A floor that starts from work in process."""

import numpy as np

from gphh.engine.events import alert, enqueue, occupy
from gphh.engine.floor import Floor
from gphh.engine.jit.compiler import kernel
from gphh.engine.jit.records import Index
from gphh.engine.layout import empty_floor
from gphh.shop.instance import Floats, Instance, Ints, WorkInProcess


def floor_in_process(instance: Instance, state: WorkInProcess) -> Floor:
    """The floor at `state.now`. Jobs wait in the order in which they became ready."""
    first, job = instance.routes[:-1], instance.job
    started, done = ~np.isnan(state.start), ~np.isnan(state.end)
    on_floor = started[first] | (instance.release <= state.now)
    floor = empty_floor(instance, np.flatnonzero(~on_floor))
    floor.clock["now"] = state.now
    floor.starts[:] = state.start
    ends = known_ends(instance, state)
    _assign_units(floor, instance, state)

    ready = np.roll(state.end, 1)
    ready[first] = np.where(on_floor, instance.release, np.nan)
    waiting = np.flatnonzero(~started & ~np.isnan(ready))
    waiting = waiting[np.argsort(ready[waiting], kind="stable")]
    _place(floor, np.flatnonzero(started & ~done), ends, waiting, ready)

    finished = np.flatnonzero(
        done & (floor.operations["later"] == 0) & floor.operations["recorded"]
    )
    late = np.maximum(state.end[finished] - instance.due[job[finished]], 0.0)
    floor.clock["cost"] = late @ instance.weight[job[finished]]
    floor.clock["unfinished"] -= len(finished)
    return floor


def known_ends(instance: Instance, state: WorkInProcess) -> Floats:
    """[operations] When started operations end. One that has overrun is expected to end now."""
    expected = np.maximum(state.start + instance.duration, state.now)
    return np.where(np.isnan(state.end), expected, state.end)


def _assign_units(floor: Floor, instance: Instance, state: WorkInProcess) -> None:
    """Orders do not say which machine of a centre ran what: take the first that was free."""
    busy_until = np.full(len(floor.machines), -np.inf)
    firsts = floor.centres["first_machine"]
    started = np.flatnonzero(~np.isnan(state.start))
    ends = np.nan_to_num(state.end, nan=np.inf)
    for operation in started[np.lexsort((ends[started], state.start[started]))]:
        at = instance.centre[operation]
        free_from = np.maximum(busy_until[firsts[at] : firsts[at + 1]], state.start[operation])
        floor.units[operation] = free_from.argmin()
        host = firsts[at] + floor.units[operation]
        busy_until[host] = max(busy_until[host], ends[operation])


@kernel
def _place(floor: Floor, running: Ints, ends: Floats, waiting: Ints, ready: Floats) -> None:
    for operation in running:
        at = floor.operations[operation].centre
        host = Index(floor.centres[at].first_machine + floor.units[operation])
        occupy(floor, at, host, Index(operation), ends[operation])
    for operation in waiting:
        at = floor.operations[operation].centre
        enqueue(floor, at, Index(operation), ready[operation])
        alert(floor, at)

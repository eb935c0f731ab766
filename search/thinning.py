"""A bound on the cost of a rollout, however many jobs are on the floor."""

import numpy as np

from gphh.engine.floor import Floor
from gphh.engine.kernels import score_queue
from gphh.engine.program import Program
from gphh.shop.instance import Ints

SHORTEST_CUT = 3
LONGEST_SHARE = 4
"""No queue keeps more than the limit over this: scoring one can take its length squared."""


def thin_out(floor: Floor, program: Program, limit: int) -> bool:
    """Cuts the longest queues to their most urgent jobs, until about `limit` jobs are waiting.

    The jobs left out would run last anyway, and their work still counts in the features of their
    queue. Returns whether the floor was over a limit.
    """
    waiting = floor.centres["waiting"].astype(np.int64)
    longest = limit // LONGEST_SHARE
    if waiting.sum() <= limit and waiting.max() <= longest:
        return False
    room = np.maximum(min(_level(waiting, limit), longest), floor.centres["free"] + SHORTEST_CUT)
    for at in np.flatnonzero(waiting > room).tolist():
        score_queue(floor, program, at)
        urgent = np.argsort(floor.values[: waiting[at]], kind="stable")[: room[at]]
        head = floor.centres[at]["head"]
        slots = head + np.sort(urgent)
        for column in floor.queues:
            column[head : head + len(slots)] = column[slots]
        floor.centres[at]["waiting"] = len(slots)
    return True


def _level(waiting: Ints, limit: int) -> int:
    """The greatest length at which the queues, cut to it, hold at most `limit` jobs together."""
    lengths = np.sort(waiting)
    in_shorter = np.cumsum(lengths) - lengths
    return int(((limit - in_shorter) // np.arange(len(lengths), 0, -1)).max())

"""What a policy should see and do, from the definitions, on the plain simulator's shop."""

import math

import numpy as np

from gphh.rules.policy import SHAPES, Policy


def random_policy(seed):
    """Large enough to drive some neurons far into the flat ends of tanh."""
    random = np.random.default_rng(seed)
    return Policy.of(
        array
        for shape in SHAPES
        for array in (random.normal(0, 2 / shape[1] ** 0.5, shape), random.normal(0, 0.3, shape[0]))
    )


def time_to_clear(shop, op):
    return shop.wait(op) + shop.work_queued(op) / len(shop.machines[op.centre])


def next_clears(shop, op):
    return time_to_clear(shop, op.later[0]) if op.later else 0.0


def slack(shop, op):
    return op.job.due - shop.now - op.remaining


def candidates(shop, queue):
    picked = []
    for key in (
        lambda op: op.per_weight,
        lambda op: op.remaining / op.job.weight if op.job.weight else math.inf,
        lambda op: slack(shop, op),
        lambda op: next_clears(shop, op),
    ):
        picked.append(min([op for op in queue if op not in picked] or queue, key=key))
    return picked


def observation(shop, queue):
    def row(op, clearing, time):
        return [op.duration, op.remaining, slack(shop, op), clearing, time, op.job.weight]

    rows = [row(op, next_clears(shop, op), shop.now - op.ready) for op in candidates(shop, queue)]
    here = time_to_clear(shop, queue[0])
    senders = [op for op in shop.running() if op.later and op.later[0].centre == queue[0].centre]
    if senders:
        sender = min(senders, key=lambda op: op.end)
        rows.append(row(sender.later[0], here, sender.end - shop.now))
    else:
        rows.append([0, 0, 0, here, 0, 0])
    heaviest = max(each[-1] for each in rows) or 1
    return np.array(rows) / [*[shop.mean] * 5, heaviest]

"""Generated order books for the solver's benchmark."""

import numpy as np

from gphh.shop.instance import Instance, Modes, Setups

CENTRES, FAMILIES, MEAN_DURATION = 10, 8, 50.0
KINDS = ("backlog", "stream", "alternatives", "setups", "both")


def generated_book(kind: str, jobs: int, seed: int = 0) -> Instance:
    """Jobs of 2 to 10 operations on 10 machines, with durations from 1 to 99.

    A `stream` arrives at a load of 0.95 and is due 1.5 times its work later. In the other kinds
    all jobs are there at once, and their due dates spread over 70% of the time that they need.
    `alternatives` gives an operation one to three machines, and `setups` gives a job one of 8
    families, with changes from 5 to 40.
    """
    random = np.random.default_rng([KINDS.index(kind), jobs, seed])
    lengths = random.integers(2, CENTRES + 1, jobs)
    routes = np.concatenate([[0], np.cumsum(lengths)])
    centre = np.concatenate([random.permutation(CENTRES)[:length] for length in lengths])
    duration = random.integers(1, 100, len(centre)).astype(float)
    work = np.add.reduceat(duration, routes[:-1])
    if kind == "stream":
        release = np.cumsum(random.exponential(work.mean() / CENTRES / 0.95, jobs)).round()
        due = release + 1.5 * work
    else:
        release = np.zeros(jobs)
        due = work + random.uniform(0, 0.7 * work.sum() / CENTRES, jobs)

    modes = setups = None
    if kind in ("alternatives", "both"):
        counts = random.integers(1, 4, len(centre))
        offsets = [[0, *1 + random.permutation(CENTRES - 1)[: count - 1]] for count in counts]
        centres = (np.repeat(centre, counts) + np.concatenate(offsets)) % CENTRES
        durations = np.ceil(np.repeat(duration, counts) * random.uniform(0.7, 1.5, len(centres)))
        modes = Modes(np.concatenate([[0], np.cumsum(counts)]), centres, durations)
    if kind in ("setups", "both"):
        family = np.repeat(random.integers(FAMILIES, size=jobs), lengths)
        times = random.integers(5, 41, (1, FAMILIES, FAMILIES)) * (1.0 - np.eye(FAMILIES))
        setups = Setups(family, times, np.zeros(CENTRES, np.int64), np.zeros(CENTRES))
    return Instance(
        machines=np.ones(CENTRES, np.int64),
        release=release,
        due=np.floor(due),
        weight=random.choice([1.0, 2.0, 4.0], jobs, p=[0.2, 0.6, 0.2]),
        routes=routes,
        centre=centre,
        duration=duration if modes is None else modes.mean_duration,
        mean_duration=MEAN_DURATION,
        recorded=range(jobs),
        alternatives=modes,
        setups=setups,
    )

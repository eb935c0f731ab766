"""Whether a schedule can be run, in plain Python that shares no code with the engine."""

import math
from collections import defaultdict
from itertools import accumulate, groupby, permutations

MOST_TIES = 6
"""Operations of no length at one instant on one machine, up to which every order is tried."""


def assert_feasible(schedule, *, no_slack=False):
    """With `no_slack`, also that nothing starts later than its job and its machine require."""
    found = violations(schedule, no_slack=no_slack)
    assert not found, "\n".join([f"{len(found)} violations", *found[:10]])


def violations(schedule, *, no_slack=False):
    """What is wrong with a `Schedule`, one sentence for each fault."""
    checker = FeasibilityChecker(schedule, no_slack)
    return list(checker.placements()) or [*checker.history(), *checker.machines()]


def _close(one, other):
    return math.isclose(one, other, rel_tol=1e-9, abs_tol=1e-9)


def _before(one, other):
    return one < other and not _close(one, other)


class FeasibilityChecker:
    def __init__(self, schedule, no_slack):
        self.instance = instance = schedule.instance
        self.no_slack = no_slack
        self.start, self.end = schedule.start.tolist(), schedule.end.tolist()
        self.centre, self.unit = schedule.centre.tolist(), schedule.unit.tolist()
        self.setup = schedule.setup.tolist()
        self.routes = instance.routes.tolist()
        self.job = [
            job
            for job in range(len(instance.release))
            for _ in range(self.routes[job], self.routes[job + 1])
        ]
        self.first_machine = [0, *accumulate(instance.machines.tolist())]
        self.components = defaultdict(list)
        for job, parent in enumerate([] if instance.parent is None else instance.parent.tolist()):
            self.components[parent].append(job)
        state = instance.in_process
        self.now = -math.inf if state is None else state.now
        self.begun = [state is not None and not math.isnan(state.start[o]) for o in self.operations]

    @property
    def operations(self):
        return range(len(self.job))

    def placements(self):
        """Each operation is on a machine that can run it, or is an unrecorded job's."""
        for o in self.operations:
            if math.isnan(self.start[o]):
                if self.job[o] in self.instance.recorded or self.begun[o]:
                    yield f"operation {o} never starts"
            elif self.centre[o] not in self.durations(o):
                yield f"operation {o} cannot run at centre {self.centre[o]}"
            elif not 1 <= self.unit[o] <= self.instance.machines[self.centre[o]]:
                yield f"operation {o} is on unit {self.unit[o]}, which its centre lacks"
            elif not self.end[o] >= self.start[o]:
                yield f"operation {o} starts at {self.start[o]} and ends at {self.end[o]}"

    def history(self):
        """What has begun stays as it was, and what still runs takes the time that it needs."""
        state = self.instance.in_process
        for o in (o for o in self.operations if self.begun[o]):
            end = state.end[o]
            if math.isnan(end):
                work = self.setup[o] + self.durations(o)[self.centre[o]]
                end = max(self.finish(o, self.start[o], work), self.now)
            if not (_close(self.start[o], state.start[o]) and _close(self.end[o], end)):
                yield f"operation {o} has begun, and should run from {state.start[o]} to {end}"
            centre = next(iter(self.durations(o))) if state.centre is None else state.centre[o]
            unit = 0 if state.unit is None else state.unit[o]
            if self.centre[o] != centre or unit not in (0, self.unit[o]):
                yield f"operation {o} has begun, and has left its machine"

    def machines(self):
        sequences = defaultdict(list)
        for o in self.operations:
            if not math.isnan(self.start[o]):
                sequences[self.machine(o)].append(o)

        def when(o):
            return not self.begun[o], self.start[o], self.end[o]

        for sequence in sequences.values():
            free, possible = -math.inf, {None}
            for _, group in groupby(sorted(sequence, key=when), when):
                tied = list(group)
                for o in sorted(tied, key=self.ready, reverse=True):
                    if not self.begun[o]:
                        yield from self.timing(o, free)
                    free = max(free, self.end[o])
                before, possible = possible, self.last_after(possible, tied)
                if not possible:
                    needed = sorted({self.change(last, tied[0]) for last in before})
                    yield f"operation {tied[0]} has set-up {self.setup[tied[0]]}, not {needed}"
                    possible = set(tied)

    def timing(self, o, free):
        start, ready = self.start[o], max(self.ready(o), self.now)
        if _before(start, ready):
            yield f"operation {o} starts at {start}, and its job is there at {ready}"
        if _before(start, free):
            yield f"operation {o} starts at {start}, and its machine is busy until {free}"
        if not _close(self.opening(o, start), start):
            yield f"operation {o} starts at {start}, while its machine is closed"
        end = self.finish(o, start, self.setup[o] + self.durations(o)[self.centre[o]])
        if not _close(self.end[o], end):
            yield f"operation {o} ends at {self.end[o]}, and its work at {end}"
        if self.no_slack and _before(earliest := self.opening(o, max(ready, free)), start):
            yield f"operation {o} starts at {start}, and could at {earliest}"

    def last_after(self, possible, tied):
        """Which of `tied` can have run last, in an order that explains their set-ups."""
        if len(tied) > MOST_TIES or self.begun[tied[0]]:
            return set(tied)
        return {
            order[-1]
            for last in possible
            for order in permutations(tied)
            if all(
                _close(self.setup[o], self.change(before, o))
                for before, o in zip((last, *order), order, strict=False)
            )
        }

    def ready(self, o):
        job = self.job[o]
        if o > self.routes[job]:
            return self.goes_on(o - 1)
        parts = (self.goes_on(self.routes[part + 1] - 1) for part in self.components[job])
        return max([self.instance.release[job], *parts])

    def goes_on(self, o):
        if math.isnan(self.start[o]):
            return math.inf
        return self.end[o] + (0.0 if self.instance.lag is None else self.instance.lag[o])

    def durations(self, o):
        """By centre."""
        if (modes := self.instance.alternatives) is None:
            return {self.instance.centre[o]: self.instance.duration[o]}
        listed = range(modes.bounds[o], modes.bounds[o + 1])
        return {modes.centre[mode]: modes.duration[mode] for mode in listed}

    def change(self, before, o):
        setups = self.instance.setups
        if setups is None or before is None or setups.family[before] == setups.family[o]:
            return 0.0
        table = setups.times[setups.table[self.centre[o]]]
        pair = setups.family[before], setups.family[o]
        if max(pair) < len(table) and not math.isnan(table[pair]):
            return table[pair]
        return setups.default[self.centre[o]]

    def machine(self, o):
        return self.first_machine[self.centre[o]] + self.unit[o] - 1

    def windows(self, o):
        closed = self.instance.closed
        return [] if closed is None else closed[self.machine(o)].tolist()

    def opening(self, o, time):
        return next((opens for closes, opens in self.windows(o) if closes <= time < opens), time)

    def finish(self, o, time, work):
        """Work pauses in each closed window that it reaches."""
        for closes, opens in self.windows(o):
            if opens <= time:
                continue
            if not _before(closes, time + work):
                break
            work -= max(closes - time, 0.0)
            time = opens
        return time + work

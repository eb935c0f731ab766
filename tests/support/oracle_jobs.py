"""The plain simulator's jobs and machines."""

import math
from dataclasses import dataclass, field, replace


@dataclass(eq=False)
class Job:
    release: float
    due: float
    weight: float
    route: list
    columns: dict = field(default_factory=dict)
    parent: "Job | None" = None
    components: list = field(default_factory=list)

    @property
    def completion(self):
        return self.route[-1].end + self.route[-1].lag

    @property
    def seen(self):
        """The due date and weight that a rule sees."""
        if self.due < math.inf or not self.parent:
            return self.due, self.weight
        due, weight = self.parent.seen
        return due - sum(step.mean + step.lag for step in self.parent.route), weight

    def cost(self, objective):
        if self.due == math.inf and objective != "makespan":
            return 0.0
        late, flow = max(self.completion - self.due, 0), self.completion - self.release
        return {
            "tardiness": self.weight * late,
            "flow-time": self.weight * flow,
            "late-jobs": self.weight if late else 0,
            "max-tardiness": late,
            "max-flow-time": flow,
            "makespan": self.completion,
        }[objective]


@dataclass(eq=False)
class Operation:
    job: Job
    step: int
    centre: int
    duration: float
    modes: dict
    family: int = 0
    lag: float = 0.0
    ready: float = math.nan
    start: float = math.nan
    end: float = math.nan
    setup: float = 0.0
    unit: int = 0

    def at(self, centre, **changes):
        """This operation as it would be at one of its centres."""
        return replace(self, centre=centre, duration=self.modes[centre], **changes)

    @property
    def later(self):
        return self.job.route[self.step + 1 :]

    @property
    def mean(self):
        return sum(self.modes.values()) / len(self.modes)

    @property
    def remaining(self):
        return self.mean + work(self.later)

    @property
    def weight(self):
        return self.job.seen[1]

    @property
    def per_weight(self):
        return self.duration / self.weight if self.weight else math.inf


@dataclass(eq=False)
class Machine:
    closed: list
    idle_from: float
    family: int | None = None
    overrun: bool = False

    def opening(self, time):
        return next((opens for closes, opens in self.closed if closes <= time < opens), time)

    def finish(self, time, work):
        for closes, opens in self.closed:
            if opens > time and time + work > closes:
                time, work = opens, work - (closes - time)
        return time + work


def work(operations):
    return sum((operation.duration for operation in operations), 0.0)


def jobs_of(instance):
    columns = (instance.release.tolist(), instance.due.tolist(), instance.weight.tolist())
    jobs = [Job(release, due, weight, []) for release, due, weight in zip(*columns, strict=True)]
    centres, durations = instance.centre.tolist(), instance.duration.tolist()
    for number, job in enumerate(jobs):
        for index in range(instance.routes[number], instance.routes[number + 1]):
            centre, duration = centres[index], durations[index]
            step = Operation(job, len(job.route), centre, duration, {centre: duration})
            job.route.append(step)
            if modes := instance.alternatives:
                own = range(modes.bounds[index], modes.bounds[index + 1])
                step.modes = {int(modes.centre[mode]): float(modes.duration[mode]) for mode in own}
            if instance.setups:
                step.family = int(instance.setups.family[index])
            if instance.lag is not None:
                step.lag = float(instance.lag[index])
        job.columns = {name: float(values[number]) for name, values in instance.columns.items()}
        if instance.parent is not None and instance.parent[number] >= 0:
            job.parent = jobs[instance.parent[number]]
            job.parent.components.append(job)
    return jobs

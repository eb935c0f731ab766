"""A slow, plain simulator that shares no code with the engine.

It keeps nothing but the queues and what each machine is running, and computes every feature from
its definition by scanning them.
"""

import math
from dataclasses import dataclass

from gphh.rules.formula import NUMBER


@dataclass(eq=False)
class Job:
    release: float
    due: float
    weight: float
    route: list


@dataclass(eq=False)
class Operation:
    job: Job
    step: int
    centre: int
    duration: float
    ready: float = math.nan
    start: float = math.nan
    end: float = math.nan
    unit: int = 0

    @property
    def later(self):
        return self.job.route[self.step + 1 :]

    @property
    def remaining(self):
        return self.duration + work(self.later)

    @property
    def per_weight(self):
        return self.duration / self.job.weight if self.job.weight else math.inf


def work(operations):
    return sum((operation.duration for operation in operations), 0.0)


def jobs_of(instance):
    centre, duration = instance.centre.tolist(), instance.duration.tolist()
    columns = (instance.release.tolist(), instance.due.tolist(), instance.weight.tolist())
    jobs = [Job(release, due, weight, []) for release, due, weight in zip(*columns, strict=True)]
    for job, first, stop in zip(jobs, instance.routes[:-1], instance.routes[1:], strict=True):
        job.route = [Operation(job, i - first, centre[i], duration[i]) for i in range(first, stop)]
    return jobs


class Shop:
    """An instance being run. `choose(shop, queue)` returns the operation to start."""

    def __init__(self, instance):
        self.jobs = jobs_of(instance)
        self.operations = [operation for job in self.jobs for operation in job.route]
        self.recorded = [self.jobs[index] for index in instance.recorded]
        self.mean = instance.mean_duration
        self.machines = [[None] * count for count in instance.machines]
        self.queues = [[] for _ in instance.machines]
        # The next to arrive is last.
        self.arrivals = sorted(self.jobs, key=lambda job: job.release)[::-1]
        self.now = self.arrivals[-1].release
        if instance.in_process is not None:
            self.resume(instance.in_process)

    def resume(self, past):
        self.now = past.now
        for operation, start, end in zip(self.operations, past.start, past.end, strict=True):
            operation.start, operation.end = float(start), float(end)
        # Each took the first machine that was free when it started.
        started = [operation for operation in self.operations if not math.isnan(operation.start)]
        started.sort(key=lambda each: (each.start, math.inf if math.isnan(each.end) else each.end))
        for operation in started:
            self.vacate(operation.start)
            self.occupy(operation)
        self.vacate(self.now)
        for operation in self.running():
            operation.end = max(operation.start + operation.duration, self.now)
        self.arrivals = [job for job in self.arrivals if job.release > self.now]
        waiting = []
        for job in self.jobs:
            left = [operation for operation in job.route if math.isnan(operation.start)]
            busy = any(operation.job is job for operation in self.running())
            if left and not busy and job.release <= self.now:
                left[0].ready = job.route[left[0].step - 1].end if left[0].step else job.release
                waiting.append(left[0])
        for operation in sorted(waiting, key=lambda operation: operation.ready):
            self.queues[operation.centre].append(operation)

    def vacate(self, time):
        """Frees the machines whose operations have ended by `time`, and returns those."""
        ended = [operation for operation in self.running() if operation.end <= time]
        for operation in ended:
            self.machines[operation.centre][operation.unit - 1] = None
        return ended

    def run(self, choose):
        while True:
            self.complete()
            self.release()
            self.start_unopposed()
            events = [operation.end for operation in self.running()]
            if self.now in events:
                continue
            for machines, queue in zip(self.machines, self.queues, strict=True):
                if queue and None in machines:
                    self.start(choose(self, queue))
                    break
            else:
                events += [job.release for job in self.arrivals[-1:]]
                if not events:
                    return self
                self.now = min(events)

    def running(self):
        return [operation for machines in self.machines for operation in machines if operation]

    def complete(self):
        for operation in self.vacate(self.now):
            if operation.later:
                self.join(operation.later[0])

    def release(self):
        while self.arrivals and self.arrivals[-1].release == self.now:
            self.join(self.arrivals.pop().route[0])

    def join(self, operation):
        operation.ready = self.now
        self.queues[operation.centre].append(operation)

    def start_unopposed(self):
        for machines, queue in zip(self.machines, self.queues, strict=True):
            if len(queue) <= machines.count(None):
                for operation in list(queue):
                    self.start(operation)

    def start(self, operation):
        self.queues[operation.centre].remove(operation)
        operation.start, operation.end = self.now, self.now + operation.duration
        self.occupy(operation)

    def occupy(self, operation):
        machines = self.machines[operation.centre]
        operation.unit = machines.index(None) + 1
        machines[operation.unit - 1] = operation

    def column(self, name):
        return [getattr(operation, name) for operation in self.operations]

    @property
    def objective(self):
        costs = [job.weight * max(job.route[-1].end - job.due, 0) for job in self.recorded]
        return sum(costs) / len(costs)

    # What an operation would find at its centre if it came there now.

    def jobs_queued(self, operation):
        return float(len(self.queues[operation.centre]))

    def work_queued(self, operation):
        return work(self.queues[operation.centre])

    def weight_queued(self, operation):
        return sum((other.job.weight for other in self.queues[operation.centre]), 0.0)

    def work_ahead(self, operation):
        queue = self.queues[operation.centre]
        return work(other for other in queue if other.per_weight < operation.per_weight)

    def work_inbound(self, operation):
        following = [other.later[0] for other in self.running() if other.later]
        return work(other for other in following if other.centre == operation.centre)

    def wait(self, operation):
        machines = self.machines[operation.centre]
        return min(other.end - self.now if other else 0.0 for other in machines)

    def per_machine(self, amounts, unit=1.0):
        return sum(amounts) / (sum(map(len, self.machines)) * unit)


def total(measure, operations):
    return sum(map(measure, operations), 0.0)


TIMES = {
    "PT": lambda shop, op: op.duration,
    "NPT": lambda shop, op: work(op.later[:1]),
    "WKR": lambda shop, op: op.remaining,
    "TWK": lambda shop, op: work(op.job.route),
    "rDD": lambda shop, op: op.job.due - shop.now,
    "SL": lambda shop, op: op.job.due - shop.now - op.remaining,
    "rFDD": lambda shop, op: op.job.release + work(op.job.route[: op.step + 1]) - shop.now,
    "TIS": lambda shop, op: shop.now - op.job.release,
    "OWT": lambda shop, op: shop.now - op.ready,
    "WIQ": lambda shop, op: shop.work_queued(op),
    "WINQ": lambda shop, op: total(shop.work_queued, op.later[:1]),
    "WINQ2": lambda shop, op: total(shop.work_queued, op.later[1:2]),
    "WOR": lambda shop, op: total(shop.work_queued, op.later),
    "NWT": lambda shop, op: total(shop.wait, op.later[:1]),
    "WAHEAD": lambda shop, op: total(shop.work_ahead, op.later[:1]),
    "RAHEAD": lambda shop, op: total(shop.work_ahead, op.later),
    "WINB": lambda shop, op: total(shop.work_inbound, op.later[:1]),
    "WINB2": lambda shop, op: total(shop.work_inbound, op.later[1:2]),
    "BWK": lambda shop, op: shop.per_machine(
        (later.duration * shop.work_queued(later) for later in op.later), shop.mean
    ),
    "BWK2": lambda shop, op: shop.per_machine(
        (later.duration**2 * shop.work_queued(later) for later in op.later), shop.mean**2
    ),
    "BQW": lambda shop, op: shop.per_machine(
        later.duration * shop.weight_queued(later) for later in op.later
    ),
}
FEATURES = TIMES | {
    "W": lambda shop, op: op.job.weight,
    "QW": lambda shop, op: shop.weight_queued(op),
    "NOR": lambda shop, op: float(len(op.later)),
    "NIQ": lambda shop, op: shop.jobs_queued(op),
    "NINQ": lambda shop, op: total(shop.jobs_queued, op.later[:1]),
}


def exp(x):
    try:
        return math.exp(x)
    except OverflowError:
        return math.inf


OPERATORS = {
    "+": lambda a, b: a + b,
    "-": lambda a, b: a - b,
    "*": lambda a, b: a * b,
    "/": lambda a, b: 1.0 if b == 0 else a / b,
    "min": lambda a, b: b if b < a else a,
    "max": lambda a, b: b if b > a else a,
    "neg": lambda a: -a,
    "abs": abs,
    "exp": exp,
}


def value(node, features):
    if node.args:
        return OPERATORS[node.symbol](*(value(arg, features) for arg in node.args))
    return node.value if node.symbol == NUMBER else features[node.symbol]


def lowest(priority):
    """Chooses the lowest `priority(shop, operation)`, the earliest of equals, and NaN last."""

    def rank(number):
        return (True, 0.0) if math.isnan(number) else (False, number)

    return lambda shop, queue: min(queue, key=lambda operation: rank(priority(shop, operation)))


def following(rule):
    names = rule.formula.features

    def priority(shop, operation):
        scale = rule.mean_time / shop.mean if rule.mean_time else 1.0
        features = {
            name: FEATURES[name](shop, operation) * (scale if name in TIMES else 1.0)
            for name in names
        }
        return value(rule.formula, features)

    return lowest(priority)


def simulate(instance, rule):
    return Shop(instance).run(following(rule))


def every_schedule(instance):
    """Each non-delay schedule in turn."""
    pending = [[]]
    while pending:
        given, taken = pending.pop(), []

        def choose(shop, queue, given=given, taken=taken):
            if len(taken) < len(given):
                taken.append(given[len(taken)])
            else:
                pending.extend([*taken, other] for other in range(1, len(queue)))
                taken.append(0)
            return queue[taken[-1]]

        yield Shop(instance).run(choose)

"""A slow, plain simulator that shares no code with the engine.

It keeps little but the queues and what each machine is running, and computes every feature from
its definition by scanning them.
"""

import math
from dataclasses import dataclass, field, replace

from gphh.rules.formula import NUMBER, Node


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


class Shop:
    """An instance being run. `choose(shop, queue)` returns the operation to start.

    While `routing`, the queue is one operation as it would be at each of its centres.
    """

    def __init__(self, instance):
        self.jobs = jobs_of(instance)
        self.operations = [operation for job in self.jobs for operation in job.route]
        self.recorded = [self.jobs[index] for index in instance.recorded]
        self.mean, self.setups = instance.mean_duration, instance.setups
        self.measure = str(instance.objective)
        self.machines = [[None] * count for count in instance.machines]
        self.queues = [[] for _ in instance.machines]
        self.moves, self.routing, self.finished = [], False, set()
        # The next to arrive is last.
        self.arrivals = sorted(self.jobs, key=lambda job: job.release)[::-1]
        self.now = instance.in_process.now if instance.in_process else self.arrivals[-1].release
        closed = [each.tolist() for each in instance.closed or ()]
        self.states = [
            [Machine(closed.pop(0) if closed else [], self.now) for _ in machines]
            for machines in self.machines
        ]
        if instance.in_process is not None:
            self.resume(instance.in_process)

    def resume(self, past):
        for index, each in enumerate(self.operations):
            each.start, each.end = float(past.start[index]), float(past.end[index])
            if not math.isnan(each.start):
                each.centre = each.centre if past.centre is None else int(past.centre[index])
                each.duration = each.modes[each.centre]
                each.unit = 0 if past.unit is None else int(past.unit[index])
        # Unless it is known, each took the first machine that was free when it started.
        started = [operation for operation in self.operations if not math.isnan(operation.start)]
        started.sort(key=lambda each: (each.start, math.inf if math.isnan(each.end) else each.end))
        for operation in started:
            self.vacate(operation.start)
            machines = self.machines[operation.centre]
            self.occupy(operation, (operation.unit or machines.index(None) + 1) - 1)
        self.vacate(self.now)
        for operation in self.running():
            machine = self.states[operation.centre][operation.unit - 1]
            expected = machine.finish(operation.start, operation.setup + operation.duration)
            operation.end = machine.idle_from = max(expected, self.now)
            machine.overrun = expected < self.now
        self.arrivals = [job for job in self.arrivals if job.release > self.now]
        busy = {operation.job for operation in self.running()}
        self.finished = {job for job in self.jobs if job.route[-1] in started} - busy
        waiting = []
        for job in self.jobs:
            left = [operation for operation in job.route if math.isnan(operation.start)]
            if left and job not in busy and self.may_begin(job):
                before = job.route[left[0].step - 1]
                ready = before.end + before.lag if left[0].step else self.ready_time(job)
                waiting.append((ready, left[0]))
        for ready, operation in sorted(waiting, key=lambda each: each[0]):
            if len(operation.modes) > 1 or ready > self.now:
                self.moves.append((max(ready, self.now), operation))
            else:
                operation.ready = ready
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
            self.move(choose)
            self.start_unopposed()
            events = [operation.end for operation in self.running()]
            if self.now in events:
                continue
            for centre, queue in enumerate(self.queues):
                if queue and self.free(centre):
                    self.start(choose(self, queue))
                    break
            else:
                events += [job.release for job in self.arrivals[-1:]]
                events += [time for time, _ in self.moves]
                idle = (machine.idle_from for states in self.states for machine in states)
                events += [time for time in idle if time > self.now]
                if not events:
                    return self
                self.now = min(events)

    def running(self):
        return [operation for machines in self.machines for operation in machines if operation]

    def free(self, centre):
        """The numbers, from 0, of the machines that could start something now."""
        pairs = enumerate(zip(self.machines[centre], self.states[centre], strict=True))
        return [unit for unit, (job, state) in pairs if not job and state.idle_from <= self.now]

    def complete(self):
        for operation in self.vacate(self.now):
            if operation.later:
                self.moves.append((self.now + operation.lag, operation.later[0]))
            else:
                self.finished.add(operation.job)
                if operation.job.parent:
                    self.begin(operation.job.parent)

    def release(self):
        while self.arrivals and self.arrivals[-1].release == self.now:
            self.begin(self.arrivals.pop())

    def begin(self, job):
        if self.may_begin(job):
            self.moves.append((self.ready_time(job), job.route[0]))

    def may_begin(self, job):
        released = job.release <= self.now and job not in self.arrivals
        return released and self.finished.issuperset(job.components)

    def ready_time(self, job):
        return max([job.release, *(component.completion for component in job.components)])

    def move(self, choose):
        for move in [move for move in self.moves if move[0] <= self.now]:
            self.moves.remove(move)
            operation = move[1]
            operation.ready = self.now
            if len(operation.modes) > 1:
                self.routing = True
                chosen = choose(self, list(map(operation.at, operation.modes)))
                operation.centre, operation.duration = chosen.centre, chosen.duration
                self.routing = False
            self.queues[operation.centre].append(operation)

    def start_unopposed(self):
        for centre, queue in enumerate(self.queues):
            for unit in self.free(centre) if queue else ():
                machine = self.states[centre][unit]
                if machine.opening(self.now) > self.now:
                    machine.idle_from, machine.overrun = machine.opening(self.now), False
            if len(queue) <= len(self.free(centre)):
                for operation in list(queue):
                    self.start(operation)

    def start(self, operation):
        self.queues[operation.centre].remove(operation)
        states = self.states[operation.centre]

        def delay(unit):
            return (
                math.inf if self.overrunning(states[unit]) else self.setup(states[unit], operation)
            )

        unit = min(self.free(operation.centre), key=delay)
        self.occupy(operation, unit)
        operation.start = self.now
        operation.end = states[unit].finish(self.now, operation.setup + operation.duration)
        states[unit].idle_from, states[unit].overrun = operation.end, False

    def occupy(self, operation, unit):
        machine = self.states[operation.centre][unit]
        operation.unit, operation.setup = unit + 1, self.setup(machine, operation)
        self.machines[operation.centre][unit], machine.family = operation, operation.family

    def overrunning(self, machine):
        return machine.overrun and machine.idle_from == self.now

    def setup(self, machine, operation):
        if not self.setups or machine.family in (None, operation.family):
            return 0.0
        table = self.setups.times[self.setups.table[operation.centre]]
        listed = math.nan
        if machine.family < len(table) and operation.family < len(table):
            listed = float(table[machine.family, operation.family])
        return float(self.setups.default[operation.centre]) if math.isnan(listed) else listed

    def column(self, name):
        return [getattr(operation, name) for operation in self.operations]

    @property
    def objective(self):
        costs = [job.cost(self.measure) for job in self.recorded]
        return max(costs) if self.measure.startswith("ma") else sum(costs) / len(costs)

    # What an operation would find at its centre if it came there now.

    def ahead(self, operation):
        """Later operations, each at the centre with the least queued work, for its mean time."""
        return [
            replace(each, centre=min(each.modes, key=lambda centre: work(self.queues[centre])))
            for each in operation.later
        ]

    def jobs_queued(self, operation):
        return float(len(self.queues[operation.centre]))

    def work_queued(self, operation):
        return work(self.queues[operation.centre])

    def weight_queued(self, operation):
        return sum((other.weight for other in self.queues[operation.centre]), 0.0)

    def work_ahead(self, operation):
        queue = self.queues[operation.centre]
        return work(other for other in queue if other.per_weight < operation.per_weight)

    def weight_behind(self, operation):
        queue = self.queues[operation.centre]
        return sum(other.weight for other in queue if other.per_weight >= operation.per_weight)

    def kin(self, operation):
        queue = self.queues[operation.centre]
        return [other for other in queue if other.family == operation.family]

    def inbound(self, operation):
        following = [other.later[0] for other in self.running() if other.later]
        return [other for other in following if operation.centre in other.modes]

    def work_inbound(self, operation):
        inbound = self.inbound(operation)
        return sum((other.modes[operation.centre] / len(other.modes) for other in inbound), 0.0)

    def idle_from(self, operation):
        return min(machine.idle_from for machine in self.states[operation.centre])

    def wait(self, operation):
        return max(self.idle_from(operation) - self.now, 0.0)

    def next_turn(self, operation):
        """When it could start if it ran next, its set-up then, and the machine."""

        def turn(machine):
            late = self.mean / 2**20 if self.overrunning(machine) else 0.0
            time = machine.opening(max(machine.idle_from, self.now) + late)
            return time, self.setup(machine, operation), machine

        return min(map(turn, self.states[operation.centre]), key=lambda each: each[:2])

    def end_behind_queue(self, operation):
        time, setup, machine = self.next_turn(operation)
        share = self.work_queued(operation) / len(self.states[operation.centre])
        return machine.finish(time, share + setup + operation.duration)

    def mean_setup(self, operation):
        queue = self.queues[operation.centre]
        return sum(self.next_turn(other)[1] for other in queue) / max(len(queue), 1)

    def per_machine(self, amounts, unit=1.0):
        return sum(amounts) / (sum(map(len, self.machines)) * unit)


def total(measure, operations):
    return sum(map(measure, operations), 0.0)


TIMES = {
    "PT": lambda shop, op: op.duration,
    "NPT": lambda shop, op: work(op.later[:1]),
    "WKR": lambda shop, op: op.remaining,
    "TWK": lambda shop, op: sum(step.mean for step in op.job.route),
    "rDD": lambda shop, op: op.job.seen[0] - shop.now,
    "SL": lambda shop, op: op.job.seen[0] - shop.now - op.remaining,
    "rFDD": lambda shop, op: (
        op.job.release + sum(step.mean for step in op.job.route[: op.step + 1]) - shop.now
    ),
    "TIS": lambda shop, op: shop.now - op.job.release,
    "OWT": lambda shop, op: shop.now - op.ready,
    "WIQ": lambda shop, op: shop.work_queued(op),
    "WINQ": lambda shop, op: total(shop.work_queued, shop.ahead(op)[:1]),
    "WINQ2": lambda shop, op: total(shop.work_queued, shop.ahead(op)[1:2]),
    "WOR": lambda shop, op: total(shop.work_queued, shop.ahead(op)),
    "NWT": lambda shop, op: total(shop.wait, shop.ahead(op)[:1]),
    "WAHEAD": lambda shop, op: total(shop.work_ahead, shop.ahead(op)[:1]),
    "RAHEAD": lambda shop, op: total(shop.work_ahead, shop.ahead(op)),
    "WINB": lambda shop, op: total(shop.work_inbound, shop.ahead(op)[:1]),
    "WINB2": lambda shop, op: total(shop.work_inbound, shop.ahead(op)[1:2]),
    "BWK": lambda shop, op: shop.per_machine(
        (later.duration * shop.work_queued(later) for later in shop.ahead(op)), shop.mean
    ),
    "BWK2": lambda shop, op: shop.per_machine(
        (later.duration**2 * shop.work_queued(later) for later in shop.ahead(op)), shop.mean**2
    ),
    "BQW": lambda shop, op: shop.per_machine(
        later.duration * shop.weight_queued(later) for later in shop.ahead(op)
    ),
    "BUSY": lambda shop, op: shop.next_turn(op)[0] - shop.now,
    "MWT": lambda shop, op: max(shop.now - shop.idle_from(op), 0.0),
    "AHEAD": lambda shop, op: shop.work_ahead(op),
    "INWORK": lambda shop, op: shop.work_inbound(op),
    "MINPT": lambda shop, op: min(op.modes.values()),
    "ECT": lambda shop, op: shop.end_behind_queue(op) - shop.now,
    "ST": lambda shop, op: shop.next_turn(op)[1],
    "AST": lambda shop, op: shop.mean_setup(op),
    "KINWORK": lambda shop, op: work(shop.kin(op)),
}
FEATURES = TIMES | {
    "W": lambda shop, op: op.weight,
    "QW": lambda shop, op: shop.weight_queued(op),
    "NOR": lambda shop, op: float(len(op.later)),
    "NIQ": lambda shop, op: shop.jobs_queued(op),
    "NINQ": lambda shop, op: total(shop.jobs_queued, shop.ahead(op)[:1]),
    "BEHIND": lambda shop, op: float(shop.weight_behind(op)),
    "INBOUND": lambda shop, op: sum((1 / len(other.modes) for other in shop.inbound(op)), 0.0),
    "CHOICES": lambda shop, op: float(len(op.modes)),
    "KIN": lambda shop, op: sum((other.weight for other in shop.kin(op)), 0.0),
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
    formulas = [(each, each.features) for each in (rule.formula, rule.route or Node("ECT"))]

    def priority(shop, operation):
        formula, names = formulas[shop.routing]
        scale = rule.mean_time / shop.mean if rule.mean_time else 1.0
        features = operation.job.columns | {
            name: FEATURES[name](shop, operation) * (scale if name in TIMES else 1.0)
            for name in names
            if name in FEATURES
        }
        return value(formula, features)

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

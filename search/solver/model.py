"""An instance as the solver sees it: the operations that have not begun, and what holds them up."""

from dataclasses import replace

import numpy as np

from gphh.engine.timing import NO_FAMILY, timing_of
from gphh.search.solver.annealing import Stretch, anneal
from gphh.search.solver.graph import (
    ASSEMBLY,
    FINAL,
    NEW,
    Graph,
    Ledger,
    Mode,
    OpenTask,
    Relocation,
    Vertex,
)
from gphh.search.solver.moves import Mix
from gphh.search.solver.retiming import read_starts
from gphh.shop.instance import Floats, Ints
from gphh.shop.schedule import Schedule

TOLERANCE = 1e-9
"""Costs that differ by this share are the same but for rounding."""


class Model:
    """Translates between a `Schedule` and a `Graph`.

    In between stands a sequencing, `[2, open operations]`: their order, and each one's machine.
    """

    def __init__(self, known: Schedule) -> None:
        """`known` is any schedule of the instance. What has begun stays as it is there."""
        self.known = known
        self.instance = instance = known.instance
        state = instance.in_process
        self.now = float(instance.release.min() if state is None else state.now)
        self.begun = np.zeros(len(known.end), bool) if state is None else ~np.isnan(state.start)
        self.open = np.flatnonzero(~self.begun)
        self.size = len(self.open)
        self.first_machine = np.concatenate([[0], np.cumsum(instance.machines)])
        self._following = self._following_operations()
        self._depth = self._assembly_depths()[instance.job[self.open]]
        self._in_job_order = np.argsort(-self._depth, kind="stable")

        count = self.size + self.first_machine[-1] + instance.job_count + 1
        self.nodes, self.tasks = Vertex.table(count), OpenTask.table(count)
        self._node_of = np.full(len(known.end) + 1, count - 1)
        self._node_of[self.open] = np.arange(self.size)
        self._lay_out_operations()
        self._lay_out_machines()
        self._lay_out_jobs()
        self.timing = timing_of(instance)
        work = float(self._shortest[self.open].sum())
        self.mean_duration = work / self.size if work else instance.mean_duration
        self.ledger = Ledger.single(
            operations=self.size,
            objective=instance.objective.code,
            plain=not instance.parts & {"closed", "lag", "parent"},
            closed=instance.closed is not None,
            has_setups=instance.setups is not None,
            longest_lag=self.nodes["lag"].max(),
            mean_duration=self.mean_duration,
        )
        self._set_costs()

    def graph(self, seed: int = 0) -> Graph:
        """A graph of one's own, for `load` to fill."""
        count, ledger = len(self.nodes), self.ledger.copy()
        ledger["draw"] = seed
        order = np.zeros(self.size + 2, np.uint32)
        order[0], order[-1] = self.size, count - 1
        return Graph(
            ledger,
            self.nodes.copy(),
            self.tasks,
            self.modes,
            self.finals,
            self.timing,
            order,
            tails=np.full(count, -np.inf),
            old_ends=np.zeros(self.size + 2),
            changed=np.zeros(self.size + 2, np.int64),
            log=Relocation.table(2 * self.size),
            path=np.zeros(self.size, np.int64),
        )

    @property
    def bound(self) -> float:
        """No schedule costs less, but for rounding."""
        return float(self.ledger["bound"])

    @property
    def move_price(self) -> float:
        return float(self.ledger["move_price"])

    def cost(self, schedule: Schedule) -> float:
        """The sum of the recorded jobs' costs, or the worst."""
        return self._total(self.instance.costs(schedule.completion))

    def score(self, sequencing: Ints) -> tuple[float, float]:
        """The cost with the price of leaving an earlier schedule, and without it."""
        return self._loaded(sequencing)[1]

    def schedule(self, sequencing: Ints) -> Schedule:
        """Each operation starts as soon as its job and its machine allow."""
        graph, known = self._loaded(sequencing)[0], self.known
        start, setup = np.zeros((2, self.size))
        read_starts(graph, start, setup)
        centre = np.searchsorted(self.first_machine, sequencing[1], side="right") - 1
        unit = sequencing[1] - self.first_machine[centre] + 1
        end = graph.nodes["end"][: self.size]
        found = {"start": start, "end": end, "unit": unit, "centre": centre, "setup": setup}
        columns = {name: getattr(known, name).copy() for name in found}
        for name, values in found.items():
            columns[name][self.open] = values
        return replace(known, **columns)

    def sequencing(self, schedule: Schedule) -> Ints:
        return self.arranged(schedule.start, schedule.end, self.machine(schedule))

    def arranged(self, start: Floats, end: Floats, machine: Ints) -> Ints:
        """The sequencing by `start` and then `end`, as far as each job's own order allows."""
        rank = np.argsort(np.lexsort((-self._depth, end[self.open], start[self.open])))
        order = np.lexsort((-self._depth, self._pushed(rank.astype(float), np.zeros(self.size))))
        return np.array([order, machine[self.open]], np.int64)

    def machine(self, schedule: Schedule) -> Ints:
        """[operations] Numbered through all centres."""
        return self.first_machine[schedule.centre] + schedule.unit - 1

    def _loaded(self, sequencing: Ints) -> tuple[Graph, tuple[float, float]]:
        graph, no_moves = self.graph(), Stretch(0, 0.0, 0.0, 0.0, 1, self.size + 1)
        return graph, anneal(graph, Mix.single(), no_moves, sequencing.copy(), sequencing.copy())

    def _following_operations(self) -> Ints:
        """[operations] The next in the job or the first of its parent, or else -1."""
        instance = self.instance
        following = np.arange(1, len(instance.centre) + 1)
        parent = instance.parent
        firsts = -1 if parent is None else np.where(parent < 0, -1, instance.routes[parent])
        following[instance.routes[1:] - 1] = firsts
        return following

    def _assembly_depths(self) -> Ints:
        """[jobs] How many parents are above each."""
        depth = np.zeros(self.instance.job_count, np.int64)
        above = parent = depth - 1 if self.instance.parent is None else self.instance.parent
        while (above >= 0).any():
            depth += above >= 0
            above = np.where(above >= 0, parent[above], -1)
        return depth

    def _lay_out_operations(self) -> None:
        instance, size, nodes, tasks = self.instance, self.size, self.nodes, self.tasks
        modes, none = instance.modes, len(nodes) - 1
        self._shortest = np.minimum.reduceat(modes.duration, modes.bounds[:-1])
        self.modes = Mode.table(len(modes.centre))
        self.modes["duration"], self.modes["centre"] = modes.duration, modes.centre
        self.modes["first_machine"] = self.first_machine[modes.centre]
        self.modes["machines"] = instance.machines[modes.centre]
        nodes["after"] = tasks["next"] = tasks["component"] = none
        nodes["ready"], tasks["tail"], tasks["rank"] = -np.inf, -np.inf, NEW
        nodes["ready"][none], nodes["position"][none] = np.inf, size + 1
        tasks["first_mode"][:size] = modes.bounds[self.open]
        tasks["stop_mode"][:size] = modes.bounds[self.open + 1]
        tasks["next"][:size] = self._node_of[self._following[self.open]]
        tasks["family"] = NO_FAMILY
        if instance.setups is not None:
            tasks["family"][:size] = instance.setups.family[self.open]
        if instance.lag is not None:
            nodes["lag"][:size] = instance.lag[self.open]

    def _lay_out_machines(self) -> None:
        """A machine's node ends when it is free, and has the family that it ran last."""
        known, begun = self.known, np.flatnonzero(self.begun)
        begun = begun[np.lexsort((known.start[begun], known.end[begun]))]
        hosts = self.size + self.machine(known)[begun]
        self.nodes["end"][: self.size], self.nodes["end"][self.size :] = -np.inf, self.now
        np.maximum.at(self.nodes["end"], hosts, known.end[begun])
        if self.instance.setups is not None:
            self.tasks["family"][hosts] = self.instance.setups.family[begun]

    def _lay_out_jobs(self) -> None:
        """A job's node ends when it is released and has come out of what has begun."""
        instance, nodes, tasks = self.instance, self.nodes, self.tasks
        job, sources = instance.job, self.size + self.first_machine[-1]
        nodes["end"][sources:-1] = np.maximum(instance.release, self.now)
        feeding = np.flatnonzero(self.begun & (self._following >= 0))
        goes_on = self.known.end + (0.0 if instance.lag is None else instance.lag)
        np.maximum.at(nodes["end"], sources + job[self._following[feeding]], goes_on[feeding])

        jobs = job[self.open]
        first = np.diff(jobs, prepend=-1) > 0
        nodes["previous"][: self.size] = np.where(first, sources + jobs, np.arange(self.size) - 1)
        lasts = np.flatnonzero(np.diff(jobs, append=instance.job_count) > 0)
        for part in lasts[tasks["next"][lasts] < self.size].tolist():
            parent = tasks["next"][part]
            tasks["sibling"][part], tasks["component"][parent] = tasks["component"][parent], part
            nodes["flags"][parent] |= ASSEMBLY
        recorded = instance.recorded
        self.finals = lasts[(recorded.start <= jobs[lasts]) & (jobs[lasts] < recorded.stop)]
        nodes["flags"][self.finals] |= FINAL
        for name in ("release", "due", "weight"):
            tasks[name][: self.size] = getattr(instance, name)[jobs]

    def _set_costs(self) -> None:
        instance = self.instance
        jobs = instance.job[self.open[self.finals]]
        costs = instance.costs(self.known.completion)
        costs[jobs] = 0.0
        self.ledger["settled"] = self._total(costs)

        # Once it is above 0, the cost of a job that counts in a maximum follows its completion.
        late = np.where(np.isfinite(instance.due), instance.due, 0.0).clip(instance.release) + 1.0
        excess = np.where(instance.costs(late) > 0, instance.costs(late) - late, -np.inf)
        self.tasks["tail"][self.finals] = excess[jobs] + self.nodes["lag"][self.finals]

        end, nodes, shortest = (
            self.known.end.copy(),
            self.nodes[: self.size],
            self._shortest[self.open],
        )
        earliest = self._pushed(self.nodes["end"][nodes["previous"]], shortest + nodes["lag"])
        self.tasks["earliest"][: self.size], end[self.open] = earliest, earliest + shortest
        bound = self._total(instance.costs(instance.completion(end)))
        if self.size and not instance.objective.additive:
            bound = max(bound, self._busiest_centre(earliest))
        self.ledger["bound"] = bound + TOLERANCE * (abs(bound) + self.mean_duration)

    def _total(self, costs: Floats) -> float:
        recorded = self.instance.recorded
        total = np.sum if self.instance.objective.additive else np.max
        return float(total(costs[recorded.start : recorded.stop]))

    def _pushed(self, starts: Floats, takes: Floats) -> Floats:
        """[open operations] `starts`, put off until the job's earlier ones have had their time."""
        times, following = starts.tolist(), self.tasks["next"].tolist()
        for op, take in zip(
            self._in_job_order.tolist(), takes[self._in_job_order].tolist(), strict=True
        ):
            if (then := following[op]) < self.size:
                times[then] = max(times[then], times[op] + take)
        return np.array(times)

    def _busiest_centre(self, earliest: Floats) -> float:
        """A bound on a maximum: some work begins, all of it is done, and the last job goes on."""
        shortest, lag = self._shortest[self.open], self.nodes["lag"].tolist()
        tails, following = self.tasks["tail"].tolist(), self.tasks["next"].tolist()
        takes = shortest.tolist()
        for op in self._in_job_order[::-1].tolist():
            if (then := following[op]) < self.size:
                tails[op] = max(tails[op], lag[op] + takes[then] + tails[then])
        tail, instance = np.array(tails[: self.size]), self.instance
        bound = earliest.min() + shortest.sum() / instance.machines.sum() + tail.min()
        bound_to = np.where(np.diff(instance.modes.bounds) == 1, instance.centre, -1)[self.open]
        for centre in np.unique(bound_to[bound_to >= 0]):
            here = bound_to == centre
            load = shortest[here].sum() / instance.machines[centre]
            bound = max(bound, earliest[here].min() + load + tail[here].min())
        return float(bound)

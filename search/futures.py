"""The `futures` planner: the rule's best few candidates race against sampled arrivals."""

import numpy as np

from gphh.engine import kernels
from gphh.engine.layout import IMAGINED_JOBS, tabulate, twin
from gphh.engine.program import Program
from gphh.engine.records import Table
from gphh.engine.simulation import Simulator
from gphh.engine.state import Arrival, Operation
from gphh.search.dyro import TreePlanner
from gphh.search.outcomes import normalised, reset_ranges
from gphh.search.planner import Candidate, Planner
from gphh.search.rollout import rank
from gphh.search.sampling import Contest, Entrant, Futures, gain_bound, race
from gphh.search.settings import Settings
from gphh.shop.instance import Split

MODEL_JOBS = 4000
"""How many jobs are drawn from a scenario, for imagined arrivals to be copied from."""


class FuturesPlanner(Planner):
    """Imitates jobs drawn apart from the instance or, for an order file, those released so far."""

    def __init__(
        self, simulator: Simulator, program: Program, settings: Settings, seed: int
    ) -> None:
        super().__init__(simulator, program, settings, seed)
        instance = simulator.instance
        self.simulated = instance.stream is not None
        models = instance.stream.lookalike(MODEL_JOBS, seed) if instance.stream else instance
        by_release = np.argsort(models.release, kind="stable")
        self.releases, self.weights = models.release[by_release], models.weight[by_release].cumsum()
        self.first_batch = np.searchsorted(self.releases, self.releases[0], "right")
        spare = Operation.table(IMAGINED_JOBS * np.diff(models.routes).max())
        self.root = self.root._replace(
            operations=np.concatenate([self.real.operations, spare], dtype=spare.dtype),
            arrivals=Arrival.table(IMAGINED_JOBS + 2),
        )
        self.scratch = twin(self.root)
        contest = Contest.single(
            span=settings.arrivals * self.mean_duration,
            first_spare=len(self.real.operations),
        )
        entrants = Entrant.table(settings.candidates)
        self.futures = Futures(contest, entrants, tabulate(models), models.routes[by_release])
        entropy = np.random.SeedSequence([Split.FUTURES, seed]).generate_state(1, np.uint64)
        contest["draws"] = entropy[0] >> 2
        self.tree_planner = TreePlanner(simulator, program, settings, seed)
        self.raced = False

    def decide(self, at: int) -> int | None:
        self.raced = self._learn_arrivals()
        if not self.raced:
            return self.tree_planner.decide(at)
        self.observe()
        self._enter(at)
        self.spend_budget(
            lambda rollouts, effort: race(
                self.futures, self.root, self.scratch, self.program, at, rollouts, effort
            )
        )
        entrants = self._entrants()
        sure_gains = [
            gain_bound(each, -self.settings.margin) if each["running"] else 0.0 for each in entrants
        ]
        return int(entrants["operation"][np.argmax(sure_gains)])

    def candidates(self) -> list[Candidate]:
        if not self.raced:
            return self.tree_planner.candidates()
        entrants, contest = self._entrants(), self.futures.contest
        return [
            Candidate(
                int(each["operation"]),
                1 / len(entrants),
                int(each["visits"]),
                *normalised(contest, each),
            )
            for each in entrants
        ]

    def _learn_arrivals(self) -> bool:
        """Sets whom to imitate and how often. False while no job has arrived but the first batch,
        when every future would be the same and a tree search does more."""
        until = self.releases[-1] if self.simulated else self.real.clock["now"]
        known = np.searchsorted(self.releases, until, "right")
        if known <= self.first_batch:
            return False
        contest = self.futures.contest
        contest["known_jobs"] = known
        contest["gap"] = (until - self.releases[0]) / (known - self.first_batch)
        contest["idle_price"] = self.settings.idle_price * self.weights[known - 1] / known
        return True

    def _enter(self, at: int) -> None:
        """Starts a race among the jobs that the rule likes best."""
        kernels.follow(self.root, self.program, at, 0, kernels.UNLIMITED)
        centre, contest = self.root.centres[at], self.futures.contest
        contest["entrants"] = count = min(centre["waiting"], self.settings.candidates)
        contest["rollouts"] = 0
        reset_ranges(contest)
        rank(self.root.values[: centre["waiting"]], self.order[:count])
        entrants = self._entrants()
        entrants[:] = 0
        entrants["position"], entrants["running"] = self.order[:count], True
        entrants["operation"] = self.root.queues.operation[centre["head"] + self.order[:count]]

    def _entrants(self) -> Table:
        return self.futures.entrants[: self.futures.contest["entrants"]]

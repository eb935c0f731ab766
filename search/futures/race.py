"""The `futures` planner: the rule's best few candidates race against sampled arrivals."""

import numpy as np

from gphh.engine.floor import Arrival, Operation
from gphh.engine.kernels import score_queue
from gphh.engine.layout import IMAGINED_JOBS, tabulate, twin
from gphh.engine.program import Program
from gphh.engine.simulator import Simulator
from gphh.search.futures.outlook import blank_outlook
from gphh.search.futures.pricing import Pricing
from gphh.search.futures.sampling import Futures, Sampling, enter, race
from gphh.search.futures.standings import blank_standings, winner
from gphh.search.mcts import TreePlanner
from gphh.search.planner import ChoiceStatistics, Planner
from gphh.search.rollout import normalised, reset_ranges
from gphh.search.settings import PlannerSettings
from gphh.shop.instance import Split

MODEL_JOBS = 4000
"""How many jobs are drawn from a scenario, for imagined arrivals to be copied from."""


class FuturesPlanner(Planner):
    """Imitates jobs drawn apart from the instance or, for an order file, those released so far.

    With a `pricing`, rollouts end with the imagined arrivals. Without one the floor drains.
    """

    def __init__(
        self,
        simulator: Simulator,
        program: Program,
        settings: PlannerSettings,
        seed: int,
        pricing: Pricing | None,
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
        sampling = Sampling.single(
            span=settings.arrivals * self.mean_duration,
            patience=settings.patience,
            first_spare=len(self.real.operations),
        )
        outlook = blank_outlook(self.root, pricing.mean_weight if pricing else 1.0)
        if pricing:
            sampling["estimates"], sampling["caution"] = settings.estimates, pricing.caution
            outlook.prices[:] = pricing.prices
        self.futures = Futures(
            sampling, blank_standings(0), outlook, tabulate(models), models.routes[by_release]
        )
        entropy = np.random.SeedSequence([Split.FUTURES, seed]).generate_state(1, np.uint64)
        sampling["draws"] = entropy[0] >> 2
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
        standings = self.futures.standings
        return int(standings.candidates["operation"][winner(standings, self.settings.margin)])

    def candidates(self) -> list[ChoiceStatistics]:
        if not self.raced:
            return self.tree_planner.candidates()
        candidates, sampling = self.futures.standings.candidates, self.futures.sampling
        return [
            ChoiceStatistics(
                int(each["operation"]),
                1 / len(candidates),
                int(each["visits"]),
                *normalised(sampling, each),
            )
            for each in candidates
        ]

    def _learn_arrivals(self) -> bool:
        """Sets whom to imitate and how often. False while no job has arrived but the first batch,
        when every future would be the same and a tree search does more."""
        until = self.releases[-1] if self.simulated else self.real.clock["now"]
        known = np.searchsorted(self.releases, until, "right")
        if known <= self.first_batch:
            return False
        sampling = self.futures.sampling
        sampling["known_jobs"] = known
        sampling["gap"] = (until - self.releases[0]) / (known - self.first_batch)
        sampling["idle_price"] = self.settings.idle_price * self.weights[known - 1] / known
        return True

    def _enter(self, at: int) -> None:
        """Starts a race among the jobs that the rule likes best."""
        score_queue(self.root, self.program, at)
        count = min(self.root.centres[at]["waiting"], self.settings.candidates)
        self.futures = self.futures._replace(standings=blank_standings(count))
        self.futures.sampling["rollouts"] = 0
        reset_ranges(self.futures.sampling)
        enter(self.futures, self.root, at, self.order)

"""The `futures` planner: the rule's best few candidates race against sampled arrivals."""

import numpy as np

from gphh.engine.floor import Arrival, Operation
from gphh.engine.kernels import score_queue
from gphh.engine.layout import IMAGINED_JOBS, tabulate, twin
from gphh.engine.program import Program
from gphh.engine.simulator import Simulator
from gphh.search.futures.outlook import blank_outlook
from gphh.search.futures.pricing import Pricing
from gphh.search.futures.sampling import Contest, Futures, enter, race
from gphh.search.futures.standings import blank_field, winner
from gphh.search.mcts import TreePlanner
from gphh.search.outcomes import normalised, reset_ranges
from gphh.search.planner import Candidate, Planner
from gphh.search.settings import Settings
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
        settings: Settings,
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
        contest = Contest.single(
            span=settings.arrivals * self.mean_duration,
            patience=settings.patience,
            first_spare=len(self.real.operations),
        )
        outlook = blank_outlook(self.root, pricing.mean_weight if pricing else 1.0)
        if pricing:
            contest["estimates"], contest["caution"] = settings.estimates, pricing.caution
            outlook.prices[:] = pricing.prices
        self.futures = Futures(
            contest, blank_field(0), outlook, tabulate(models), models.routes[by_release]
        )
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
        field = self.futures.field
        return int(field.entrants["operation"][winner(field, self.settings.margin)])

    def candidates(self) -> list[Candidate]:
        if not self.raced:
            return self.tree_planner.candidates()
        entrants, contest = self.futures.field.entrants, self.futures.contest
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
        score_queue(self.root, self.program, at)
        count = min(self.root.centres[at]["waiting"], self.settings.candidates)
        self.futures = self.futures._replace(field=blank_field(count))
        self.futures.contest["rollouts"] = 0
        reset_ranges(self.futures.contest)
        enter(self.futures, self.root, at, self.order)

"""What a planner can be told, and the presets."""

from dataclasses import dataclass, replace

from gphh.errors import GphhError, check_choice, check_number

PLANNERS = ("none", "mcts", "dyro", "futures")
MOST_ITERATIONS = 10_000_000


@dataclass(frozen=True)
class Settings:
    """Spans of time are in mean durations, so the same settings suit a shop in any unit."""

    planner: str = "dyro"
    iterations: int = 200
    """Rollouts for one decision, at most."""
    time_per_decision: float | None = None
    """Milliseconds. If given, it is the budget in place of `iterations`."""
    beta: float = 8.0
    """How far ahead an idle machine counts against a schedule."""
    candidates: int = 3
    """How many of a queue's jobs are tried, from the rule's choice down. A tree search tries
    more when its budget is large."""
    floor_limit: int = 200
    """Rollouts keep about this many of the waiting jobs: the most urgent of each queue."""
    no_more_jobs: bool = False
    """Whether to keep the best complete schedule, once every job is released."""

    # `mcts` and `dyro`
    alpha: float = 0.5
    """The weight of tardiness against robustness. `mcts` takes it as 1."""
    exploration: float = 1.0
    prior_decay: float = 1.0
    """A job's prior falls with its rank under the rule, to this power."""
    stop_early: bool = True
    """Whether to stop once no job can catch up with the most visited."""
    choose_by: str = "visits"
    """`visits` or `value`: what the winning job has most of."""

    # `futures`
    arrivals: float = 6.0
    """For how long imagined jobs arrive."""
    idle_price: float = 3.5
    """What early idleness costs beside tardiness, in mean job weights."""
    estimates: int = 0
    """How often a rollout estimates the cost to come, in place of letting the floor drain. It
    needs a scenario, and `idle_price` and `beta` then have no effect."""
    patience: float = 0.7
    """By how many standard errors a job must trail the leader to be dropped."""
    margin: float = 0.5
    """By how many standard errors a job must beat the rule's choice."""

    def __post_init__(self) -> None:
        check_choice("planner", self.planner, PLANNERS)
        check_choice("choose-by", self.choose_by, ("visits", "value"))
        check_number("iterations", self.iterations, least=1, most=MOST_ITERATIONS, whole=True)
        check_number("candidates", self.candidates, least=1, most=100_000, whole=True)
        check_number("floor-limit", self.floor_limit, least=10, most=10_000_000, whole=True)
        if self.time_per_decision is not None:
            check_number("time-per-decision", self.time_per_decision, above=0, most=60_000)
        check_number("alpha", self.alpha, least=0, most=1)
        check_number("beta", self.beta, above=0, most=10**15)
        check_number("exploration", self.exploration, least=0, most=10**6)
        check_number("prior-decay", self.prior_decay, least=0, most=10)
        check_number("arrivals", self.arrivals, least=0, most=1000)
        check_number("idle-price", self.idle_price, least=0, most=10**6)
        check_number("estimates", self.estimates, least=0, most=100, whole=True)
        check_number("patience", self.patience, least=0, most=100)
        check_number("margin", self.margin, least=0, most=100)
        for name in ("no_more_jobs", "stop_early"):
            if not isinstance(value := getattr(self, name), bool):
                raise GphhError(f"{name.replace('_', '-')} must be true or false, not {value!r}")


PRESETS = {
    "paper": Settings(
        iterations=100,
        alpha=0.6,
        beta=16.0,
        exploration=3.0,
        prior_decay=0.5,
        stop_early=False,
        # The paper has no such limits, and its scenarios never reach these.
        candidates=1000,
        floor_limit=2000,
    ),
    "best": Settings(
        planner="futures",
        iterations=600,
        beta=10.0,
        candidates=4,
        arrivals=12.0,
        estimates=4,
        patience=2.0,
        margin=0.0,
    ),
}
FOR_ORDERS = Settings(alpha=0.7)
"""The default for an order file. Real orders are seldom as hard pressed as the scenarios' jobs."""
PRESETS_FOR_ORDERS = PRESETS | {
    # With nothing to learn estimates from, rollouts drain the floor, which is slower and noisier.
    "best": replace(FOR_ORDERS, planner="futures", iterations=600, beta=10.0, candidates=4),
}

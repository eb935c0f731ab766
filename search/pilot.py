"""A run of an instance whose choices a planner makes, one at a time."""

from __future__ import annotations

from functools import cached_property
from typing import TYPE_CHECKING

from gphh.engine.jit.native import compiled
from gphh.engine.program import assemble
from gphh.engine.simulator import Simulator
from gphh.rules.library import AnyRule
from gphh.search.planner import Candidate, Planner
from gphh.search.rollout import position_of
from gphh.search.settings import Settings

if TYPE_CHECKING:
    from gphh.search.futures.pricing import Pricing


class Pilot:
    def __init__(self, simulator: Simulator, rule: AnyRule, settings: Settings, seed: int) -> None:
        simulator.reset(seed)
        self.simulator, self.settings, self.seed = simulator, settings, seed
        self.program = compiled(assemble(rule, simulator.instance.mean_duration))
        self.planner: Planner | None = None

    def next_choice(self) -> int:
        """The centre of the next choice, or `FINISHED`."""
        return self.simulator.next_choice(self.program)

    def decide(self, at: int) -> None:
        """Plans the choice at that centre, and takes it."""
        simulator = self.simulator
        if self.planner is None or self.planner.real is not simulator.floor:
            self.planner = self._new_planner()
        operation = None if self.planner is None else self.planner.decide(at)
        if operation is None:
            simulator.obey(at, self.program)
        else:
            simulator.choose(at, position_of(simulator.floor, at, operation))

    def candidates(self) -> list[Candidate]:
        """What the search behind the last choice found."""
        return [] if self.planner is None else self.planner.candidates()

    def _new_planner(self) -> Planner | None:
        """Each is imported only when it is wanted, since loading its kernels takes a moment."""
        given = (self.simulator, self.program, self.settings, self.seed)
        if self.settings.planner == "none":
            return None
        if self.settings.no_more_jobs:
            from gphh.search.incumbent import IncumbentPlanner

            return IncumbentPlanner(*given)
        if self.settings.planner == "futures":
            from gphh.search.futures.race import FuturesPlanner

            return FuturesPlanner(*given, self._pricing)
        from gphh.search.mcts import TreePlanner

        return TreePlanner(*given)

    @cached_property
    def _pricing(self) -> Pricing | None:
        """Learned once for a run. An order file gives no endless arrivals to learn from."""
        from gphh.search.futures.pricing import draw_lesson, learn_prices

        stream = self.simulator.instance.stream
        if stream is None or not self.settings.estimates:
            return None
        return learn_prices(draw_lesson(stream, self.seed), self.program)

"""Annealing on many cores.

Several chains cool side by side, and now and then the worst becomes a copy of the best. A small
book has time for many such coolings. A large one has one chain, whose order is cut into spans that
are annealed at once and joined again.
"""

import math
from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from gphh.search.solver.annealing import Stretch, anneal
from gphh.search.solver.budget import Budget
from gphh.search.solver.model import Model
from gphh.search.solver.moves import Mix
from gphh.shop.instance import Ints
from gphh.shop.objective import Objective

FULL_COOLING = 1.5e6
"""The effort for each operation that makes one good cooling."""
MOST_CHAINS = 8
ROUNDS = 40
"""Of a cooling, unless they would be too long for the progress bar or too short to pay."""
LONGEST_STRETCH, SHORTEST_STRETCH = 1.5e8, 3e6
SHORTEST_SPAN = 500
LOADING_EFFORT = 100
"""For each operation, to build a graph."""
COMPACTING_EFFORT, MOST_COMPACTING = 20_000, 50_000_000
"""For each operation, and in all."""

SUM_MIX = Mix.single(anywhere=0.6, job=0.08, machine=0.4, further=0.55, exchange=0.5, overtaken=0.5)
MAXIMUM_MIX = Mix.single(machine=0.5, block=0.7, further=0.45, exchange=0.35, overtaken=0.4)
HOLD = 4.0
"""A move out of an earlier schedule costs at least this many times the temperature."""


class Annealer:
    """Keeps the `best` sequencing, and its `score`."""

    def __init__(self, model: Model, start: Ints) -> None:
        self.model, self._start, self.best = model, start, start
        self.score, self.cost = model.score(start)
        self._additive = model.instance.objective.additive
        self._mix = SUM_MIX if self._additive else MAXIMUM_MIX

    def run(self, budget: Budget, random: np.random.Generator) -> Iterator[None]:
        """Yields after each round, until the budget is spent or the score meets the bound."""
        self._budget, self._random = budget, random
        size, lanes = self.model.size, budget.lanes
        coolings = budget.until(1.0) / (FULL_COOLING * size)
        spans = min(lanes, size // SHORTEST_SPAN) if self._additive and coolings < 2 * lanes else 1
        if spans > 1:
            chains = 1
        else:
            chains, spans = lanes * max(int(min(coolings, MOST_CHAINS) / lanes), 1), 1
        for to_come in range(max(int(coolings / chains), 1), 0, -1):
            end = 1.0 - (1.0 - budget.share) * (to_come - 1) / to_come
            yield from self._cool(end, [self._start] * chains, spans)

    def compacted(self) -> Ints:
        """`best` with idle time filled. Annealing scatters the operations that cost nothing."""
        model, now = self.model, self.best.copy()
        graph, effort = model.graph(), min(COMPACTING_EFFORT * model.size, MOST_COMPACTING)
        graph.ledger["bound"] = -np.inf
        stretch = Stretch(effort, 0.0, 0.0, model.move_price, 1, model.size + 1)
        anneal(graph, Mix.single(gap=1.0, anywhere=1.0), stretch, now, now.copy())
        return now

    def _cool(self, end: float, chains: list[Ints], spans: int) -> Iterator[None]:
        """One cooling, which ends when this share of the budget is spent."""
        model, budget, tasks = self.model, self._budget, len(chains) * spans
        whole = budget.until(end)
        hottest, coldest = self._temperatures(whole / len(chains) / model.size)
        longest = min(max(whole / tasks / ROUNDS, SHORTEST_STRETCH), LONGEST_STRETCH)
        warmth, rounds = 1.0, 0
        while self.score > model.bound and warmth > 0.0 and (left := budget.until(end) / tasks):
            effort, rounds = left if left < 1.5 * longest else longest, rounds + 1
            hot = coldest + (hottest - coldest) * warmth**1.3
            warmth *= 1.0 - effort / left
            stretch = Stretch(
                effort=math.ceil(effort),
                hot=hot,
                cold=coldest + (hottest - coldest) * warmth**1.3,
                move_price=model.move_price and max(model.move_price, HOLD * hot),
                low=1,
                high=model.size + 1,
            )
            if spans > 1:
                chains = [self._advance_in_spans(stretch, chains[0], spans)]
            else:
                chains, scores = self._advance([stretch] * tasks, chains)
                if rounds % 2 == 0 and warmth < 0.7:
                    chains[np.argmax(scores)] = chains[np.argmin(scores)]
            yield

    def _advance(
        self, stretches: list[Stretch], chains: list[Ints]
    ) -> tuple[list[Ints], list[float]]:
        """Where each chain is after its stretch, and its best score on the way."""
        seeds = self._random.integers(1 << 62, size=len(chains)).tolist()
        effort = sum(each.effort + LOADING_EFFORT * self.model.size for each in stretches)
        results = self._budget.spend(effort, self._annealed, stretches, chains, seeds)
        for _, best, score, cost in results:
            if score < self.score:
                self.best, self.score, self.cost = best, score, cost
        return [each[0] for each in results], [each[2] for each in results]

    def _annealed(
        self, stretch: Stretch, chain: Ints, seed: int
    ) -> tuple[Ints, Ints, float, float]:
        now, best = chain.copy(), chain.copy()
        return now, best, *anneal(self.model.graph(seed), self._mix, stretch, now, best)

    def _advance_in_spans(self, stretch: Stretch, chain: Ints, spans: int) -> Ints:
        """Each operation takes its place and its machine from the span that it began in."""
        size = self.model.size
        cuts = (np.arange(1, spans) + self._random.uniform(-0.4, 0.4)) * size / spans
        bounds = list(pairwise([0, *cuts.astype(int).tolist(), size]))
        stretches = [stretch._replace(low=low + 1, high=high + 1) for low, high in bounds]
        results, _ = self._advance(stretches, [chain] * spans)
        joined = np.empty_like(chain)
        for (low, high), (order, machine) in zip(bounds, results, strict=True):
            own = np.zeros(size, bool)
            own[chain[0, low:high]] = True
            joined[0, low:high], joined[1, own] = order[own[order]], machine[own]
        if stretch.cold == 0.0:
            self._advance([stretch._replace(effort=0)], [joined])
        return joined

    def _temperatures(self, effort_for_each: float) -> tuple[float, float]:
        """The first and the last, in proportion to what one move gains or loses."""
        instance, duration = self.model.instance, self.model.mean_duration
        if not self._additive:
            # Only the critical path counts, so heat elsewhere does no harm to the result.
            hottest = duration * (0.3 if instance.alternatives is None else 0.16)
            return hottest, 0.25 * hottest
        gain = 0.2 if instance.objective is Objective.LATE_JOBS else duration
        # With little time to cool, much heat would only ruin the start.
        patience = min(effort_for_each / FULL_COOLING, 1.0) ** 0.5
        return 1.5 * patience * gain * float(instance.weight.mean()), 0.0

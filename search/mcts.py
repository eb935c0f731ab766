"""The `mcts` and `dyro` planners: a tree search at each choice, reused while it is valid."""

import math

import numpy as np

from gphh.engine import kernels
from gphh.engine.events import NO_CHOICE
from gphh.engine.jit.records import Table
from gphh.engine.program import FEATURE_CODES, Program
from gphh.engine.simulator import Simulator
from gphh.search.outcomes import normalised, reset_ranges
from gphh.search.planner import Candidate, Planner
from gphh.search.settings import Settings
from gphh.search.tree import Node, Search, Tree, grow

STALE = 1 / 8
"""The share of β after which a tree's robustness, weighted from its first choice, is too old."""
WIDENING = 30
"""A budget of this many times n² iterations tries at least n jobs of a queue."""
NODES_KEPT = 1 << 21
"""A tree with more nodes than this is not reused, which bounds the memory that it takes."""


class TreePlanner(Planner):
    def __init__(
        self, simulator: Simulator, program: Program, settings: Settings, seed: int
    ) -> None:
        super().__init__(simulator, program, settings, seed)
        # A lottery knows nothing about the jobs, so its ranking earns no trust.
        lottery = program.features.tolist() == [FEATURE_CODES["RANDOM"]]
        breadth = max(settings.candidates, math.isqrt(settings.iterations // WIDENING))
        search = Search.single(
            alpha=1.0 if settings.planner == "mcts" else settings.alpha,
            exploration=settings.exploration,
            breadth=len(self.order) if lottery else min(breadth, len(self.order)),
            stop_early=settings.stop_early and settings.choose_by == "visits",
        )
        priors = np.arange(1.0, len(self.order) + 1) ** (0.0 if lottery else -settings.prior_decay)
        self.tree = Tree(search, Node.table(4096), priors, self.order)
        self.kept_visits = 0
        self.last: tuple[int, int, int] | None = None
        """The centre, the decisions and the arrivals at the last choice, if its tree may serve."""

    def decide(self, at: int) -> int | None:
        whole = self._reuse() or self._plant()
        self.tree.search["best_tardiness"] = np.inf
        self.tree.search["best_leaf"] = self.tree.search["root"]
        self.kept_visits = int(self.tree.nodes[self.tree.search["root"]]["visits"])
        self.spend_budget(lambda iterations, effort: self._grow(at, iterations, effort))
        clock = self.real.clock
        self.last = (at, clock["decisions"], clock["next_arrival"]) if whole else None
        children = self._children()
        if self.settings.choose_by == "visits":
            return int(children["operation"][children["visits"].argmax()])
        alpha = self.tree.search["alpha"]
        tried = (each for each in self.candidates() if each.visits)
        return max(tried, key=lambda each: alpha * each.q + (1 - alpha) * each.rho).operation

    def candidates(self) -> list[Candidate]:
        return [
            Candidate(
                int(child["operation"]),
                float(child["prior"]),
                int(child["visits"]),
                *normalised(self.tree.search, child),
            )
            for child in self._children()
        ]

    def visits_wanted(self, iterations: int) -> int:
        """Rollouts kept from the last choice count towards the budget, as in the paper."""
        # A root that was visited once has no children yet, and needs one more rollout.
        return max(iterations, 2) if self.kept_visits == 1 else iterations

    def best_line(self) -> list[int]:
        """The operations that the last search's least tardy rollout chose, before the rule did."""
        line, index = [], self.tree.search["best_leaf"]
        while index != self.tree.search["root"]:
            line.append(int(self.tree.nodes[index]["operation"]))
            index = self.tree.nodes[index]["parent"]
        return line[::-1]

    def _plant(self) -> bool:
        search = self.tree.search
        search["root"], search["used"] = 0, 1
        reset_ranges(search)
        self.tree.nodes[0] = 0
        return self.observe()

    def _reuse(self) -> bool:
        """Moves the root to the choice that was really made, unless the tree is out of date.

        The root's floor follows along with its costs still summed from where the tree began, so
        old and new rollouts stay comparable.
        """
        if self.last is None:
            return False
        (at, decisions, arrivals), clock, search = self.last, self.real.clock, self.tree.search
        age = clock["now"] - self.root.clock["origin"]
        if (
            (clock["decisions"], clock["next_arrival"]) != (decisions + 1, arrivals)
            or (search["alpha"] < 1 and age > STALE * self.root.clock["beta"])
            or search["used"] > NODES_KEPT
        ):
            return False
        children = self._children()
        (taken,) = np.nonzero(children["operation"] == clock["chosen"])
        if not len(taken):
            return False
        kernels.choose(self.root, at, children["position"][taken[0]])
        kernels.follow(self.root, self.program, NO_CHOICE, 0, kernels.UNLIMITED)
        search["root"] = self.tree.nodes[search["root"]]["first_child"] + taken[0]
        return True

    def _grow(self, at: int, iterations: int, effort: int) -> bool:
        search, nodes = self.tree.search, self.tree.nodes
        while search["used"] + search["breadth"] > len(nodes):
            nodes = np.append(nodes, nodes)
            self.tree = self.tree._replace(nodes=nodes)
        visits = self.visits_wanted(iterations)
        return grow(self.tree, self.root, self.scratch, self.program, at, visits, effort)

    def _children(self) -> Table:
        root = self.tree.nodes[self.tree.search["root"]]
        return self.tree.nodes[root["first_child"] : root["first_child"] + root["children"]]

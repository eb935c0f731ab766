"""`mcts` and `dyro`: tree search over the jobs on the floor, with the paper's selection."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from gphh.engine import kernels
from gphh.engine.events import NO_CHOICE
from gphh.engine.floor import Floor
from gphh.engine.jit.compiler import inline, kernel, spliced
from gphh.engine.jit.records import Table
from gphh.engine.kernels import copy_state
from gphh.engine.program import FEATURE_CODES, Program
from gphh.engine.simulator import Simulator
from gphh.search.planner import ChoiceStatistics, Planner
from gphh.search.rollout import (
    Ranges,
    Tally,
    count,
    look,
    normalised,
    play_out,
    rank,
    reset_ranges,
    step,
    widen,
)
from gphh.search.settings import PlannerSettings
from gphh.shop.instance import Floats, Ints


class TreeNode(Tally):
    first_tardiness: float  # of the rollout that began here
    first_robustness: float
    prior: float
    parent: int
    first_child: int  # children lie side by side, in the rule's order
    children: int


class TreeState(Ranges):
    alpha: float
    exploration: float
    breadth: int  # the most children that a node gets
    stop_early: bool
    root: int
    used: int  # nodes
    best_leaf: int  # where the least tardy rollout of this decision began
    best_tardiness: float


class SearchTree(NamedTuple):
    search: TreeState
    nodes: Table
    """[capacity] of `TreeNode`."""
    priors: Floats
    """[longest queue] The prior of each rank, not normalised."""
    order: Ints
    """[longest queue] Room to rank a queue."""


@kernel
def grow(
    tree: SearchTree,
    root: Floor,
    scratch: Floor,
    program: Program,
    at: int,
    visits: int,
    effort: int,
) -> bool:
    """Searches from the choice at centre `at` until the root has `visits`, and says if it has.

    It returns sooner once the rule has valued `effort` jobs, or when the nodes may run out.
    """
    search, nodes = tree.search, tree.nodes
    while nodes[search.root].visits < visits:
        if search.stop_early and lead(tree) > visits - nodes[search.root].visits:
            break
        if effort <= 0 or search.used + search.breadth > len(nodes):
            return False
        copy_state(root, scratch)
        leaf, tardiness, robustness = descend(tree, scratch, program, at)
        back_up(tree, leaf, tardiness, robustness)
        effort -= scratch.clock.valued + len(scratch.machines)
    return True


@spliced
def descend(tree: SearchTree, floor: Floor, program: Program, at: int) -> tuple[int, float, float]:
    """Selects down to a new node and evaluates it. Returns it, with tardiness and robustness."""
    nodes, index = tree.nodes, tree.search.root
    while True:
        node = nodes[index]
        if node.children == 0:
            if index == tree.search.root:
                look(floor, program, at)
            expand(tree, index, floor, at)
            if node.visits > 0:
                # The first child is the rule's own choice, so its rollout has been run already.
                return node.first_child, node.first_tardiness, node.first_robustness
        index = select(tree, node)
        at = step(floor, program, at, nodes[index].position)
        if at < 0 or nodes[index].visits == 0:
            tardiness, robustness = play_out(floor, program, at)
            return index, tardiness, robustness


@inline
def expand(tree: SearchTree, index: int, floor: Floor, at: int) -> None:
    """Gives a node its children: the jobs of the queue that was just scored, best first."""
    node, centre = tree.nodes[index], floor.centres[at]
    node.first_child, node.children = tree.search.used, min(centre.waiting, tree.search.breadth)
    tree.search.used += node.children
    rank(floor.values[: centre.waiting], tree.order[: node.children])
    total = 0.0
    for place in range(node.children):
        total += tree.priors[place]
    for place in range(node.children):
        child = tree.nodes[node.first_child + place]
        child.visits, child.children, child.tardiness, child.robustness = 0, 0, 0.0, 0.0
        child.parent, child.prior = index, tree.priors[place] / total
        child.position = tree.order[place]
        child.operation = floor.queues.operation[centre.head + child.position]


@inline
def select(tree: SearchTree, node: TreeNode) -> int:
    """Each child once, in prior order; then the highest α q + (1 − α) ρ + c p √N / (1 + n)."""
    search, chosen, highest = tree.search, node.first_child, -np.inf
    curiosity = search.exploration * math.sqrt(node.visits)
    for index in range(node.first_child, node.first_child + node.children):
        child = tree.nodes[index]
        if child.visits == 0:
            return index
        q, rho = normalised(search, child)
        bound = search.alpha * q + (1 - search.alpha) * rho
        bound += curiosity * child.prior / (1 + child.visits)
        if bound > highest:
            chosen, highest = index, bound
    return chosen


@inline
def back_up(tree: SearchTree, leaf: int, tardiness: float, robustness: float) -> None:
    search = tree.search
    widen(search, tardiness, robustness)
    if tardiness < search.best_tardiness:
        search.best_leaf, search.best_tardiness = leaf, tardiness
    tree.nodes[leaf].first_tardiness, tree.nodes[leaf].first_robustness = tardiness, robustness
    index = leaf
    while True:
        count(tree.nodes[index], tardiness, robustness)
        if index == search.root:
            return
        index = tree.nodes[index].parent


@inline
def lead(tree: SearchTree) -> int:
    """How many visits the root's most visited child is ahead of the next."""
    root = tree.nodes[tree.search.root]
    most = runner_up = 0
    for index in range(root.first_child, root.first_child + root.children):
        visits = tree.nodes[index].visits
        most, runner_up = max(most, visits), max(runner_up, min(most, visits))
    return most - runner_up


STALE = 1 / 8
"""The share of β after which a tree's robustness, weighted from its first choice, is too old."""
WIDENING = 30
"""A budget of this many times n² iterations tries at least n jobs of a queue."""
NODES_KEPT = 1 << 21
"""A tree with more nodes than this is not reused, which bounds the memory that it takes."""


class TreePlanner(Planner):
    def __init__(
        self, simulator: Simulator, program: Program, settings: PlannerSettings, seed: int
    ) -> None:
        super().__init__(simulator, program, settings, seed)
        # A lottery knows nothing about the jobs, so its ranking earns no trust.
        lottery = program.features.tolist() == [FEATURE_CODES["RANDOM"]]
        breadth = max(settings.candidates, math.isqrt(settings.iterations // WIDENING))
        search = TreeState.single(
            alpha=1.0 if settings.planner == "mcts" else settings.alpha,
            exploration=settings.exploration,
            breadth=len(self.order) if lottery else min(breadth, len(self.order)),
            stop_early=settings.stop_early and settings.choose_by == "visits",
        )
        priors = np.arange(1.0, len(self.order) + 1) ** (0.0 if lottery else -settings.prior_decay)
        self.tree = SearchTree(search, TreeNode.table(4096), priors, self.order)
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

    def candidates(self) -> list[ChoiceStatistics]:
        return [
            ChoiceStatistics(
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

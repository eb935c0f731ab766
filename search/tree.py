"""Monte Carlo tree search over the jobs on the floor, with the paper's DyRo-UCT selection."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from gphh.engine.floor import Floor
from gphh.engine.jit.compiler import inline, kernel, spliced
from gphh.engine.jit.records import Table
from gphh.engine.kernels import copy_state
from gphh.engine.program import Program
from gphh.search.outcomes import Ranges, Tally, count, normalised, widen
from gphh.search.rollout import look, play_out, rank, step
from gphh.shop.instance import Floats, Ints


class Node(Tally):
    first_tardiness: float  # of the rollout that began here
    first_robustness: float
    prior: float
    parent: int
    first_child: int  # children lie side by side, in the rule's order
    children: int


class Search(Ranges):
    alpha: float
    exploration: float
    breadth: int  # the most children that a node gets
    stop_early: bool
    root: int
    used: int  # nodes
    best_leaf: int  # where the least tardy rollout of this decision began
    best_tardiness: float


class Tree(NamedTuple):
    search: Search
    nodes: Table
    """[capacity] of `Node`."""
    priors: Floats
    """[longest queue] The prior of each rank, not normalised."""
    order: Ints
    """[longest queue] Room to rank a queue."""


@kernel
def grow(
    tree: Tree, root: Floor, scratch: Floor, program: Program, at: int, visits: int, effort: int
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
def descend(tree: Tree, floor: Floor, program: Program, at: int) -> tuple[int, float, float]:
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
def expand(tree: Tree, index: int, floor: Floor, at: int) -> None:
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
def select(tree: Tree, node: Node) -> int:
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
def back_up(tree: Tree, leaf: int, tardiness: float, robustness: float) -> None:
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
def lead(tree: Tree) -> int:
    """How many visits the root's most visited child is ahead of the next."""
    root = tree.nodes[tree.search.root]
    most = runner_up = 0
    for index in range(root.first_child, root.first_child + root.children):
        visits = tree.nodes[index].visits
        most, runner_up = max(most, visits), max(runner_up, min(most, visits))
    return most - runner_up

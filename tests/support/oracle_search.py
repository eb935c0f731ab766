"""The paper's DyRo-MCTS for one decision, in plain Python over the plain simulator."""

import math
from dataclasses import dataclass, field
from statistics import fmean

import oracle
import oracle_rules


@dataclass
class Node:
    line: tuple = ()
    """The operations chosen on the way here."""
    prior: float = 0.0
    outcomes: list = field(default_factory=list)
    """The tardiness and the robustness of each rollout through here."""
    children: list = field(default_factory=list)


def robustness(shop, beta):
    """Each machine's idle time between 0 and the last completion, weighted by min(0, t/β − 1)."""

    def integral(time):
        time = min(time, beta)
        return time**2 / (2 * beta) - time

    busy = sum(integral(each.end) - integral(each.start) for each in shop.operations)
    return sum(map(len, shop.machines)) * integral(shop.now) - busy


class Search:
    """Searches the first choice of a shop whose jobs are all there at time 0."""

    def __init__(self, instance, rule, settings):
        self.instance, self.rule, self.settings = instance, rule, settings
        self.root = Node()
        for _ in range(settings.iterations):
            path = self.descend()
            outcome, _ = self.play(path[-1].line)
            for node in path:
                node.outcomes.append(outcome)

    def descend(self):
        path = [self.root]
        while path[-1] is self.root or path[-1].outcomes:
            node = path[-1]
            node.children = node.children or self.expand(node)
            if not node.children:
                break
            path.append(max(node.children, key=lambda child, node=node: self.bound(node, child)))
        return path

    def expand(self, node):
        ranked = self.play(node.line)[1][: self.settings.candidates]
        shares = [rank**-self.settings.prior_decay for rank in range(1, len(ranked) + 1)]
        return [
            Node((*node.line, operation), share / sum(shares))
            for operation, share in zip(ranked, shares, strict=True)
        ]

    def bound(self, parent, child):
        if not child.outcomes:
            return math.inf
        (q, rho), alpha = self.normalised(child), self.settings.alpha
        unexplored = child.prior * math.sqrt(len(parent.outcomes)) / (1 + len(child.outcomes))
        return alpha * q + (1 - alpha) * rho + self.settings.exploration * unexplored

    def normalised(self, node):
        def scaled(part):
            seen = [outcome[part] for outcome in self.root.outcomes]
            mean = fmean(outcome[part] for outcome in node.outcomes)
            spread = max(seen) - min(seen)
            return (mean - min(seen)) / spread if spread > 1e-7 else 0.5

        return 1 - scaled(0), scaled(1)

    def play(self, line):
        """The outcome of `line` and then the rule, and the next queue in the rule's order."""
        pending, rankings, rule = list(line), [], oracle_rules.following(self.rule)

        def choose(shop, queue):
            if pending:
                return shop.operations[pending.pop(0)]
            if not rankings:
                left, ranking = list(queue), []
                while left:
                    left.remove(first := rule(shop, left))
                    ranking.append(shop.operations.index(first))
                rankings.append(ranking)
            return rule(shop, queue)

        shop = oracle.Shop(self.instance).run(choose)
        beta = self.settings.beta * self.instance.mean_duration
        outcome = shop.objective * len(shop.jobs), robustness(shop, beta)
        return outcome, rankings[0] if rankings else []

"""The formulas that a default run starts from, beside random trees."""

from gphh.evolution.settings import Settings
from gphh.evolution.trees import Tree, flatten
from gphh.rules.features import feature_names
from gphh.rules.library import MANUAL_RULES, builtin_rule
from gphh.rules.parser import parse_rule

TEMPLATES = (
    "PT",
    "(2*PT + WINQ + NPT)/W",
    "PT*(PT + WIQ + 2*WINQ + 2*NPT)/W",
    "PT*(PT + WIQ + 2*WAHEAD + 2*WINB + 6*BWK - WKR)/W",
)
"""Mostly of one shape: duration over weight, times a sum of what stands in the job's way."""


def starting_trees(settings: Settings) -> list[Tree]:
    """The user's seed rules, then the templates and manual rules that the settings allow."""
    if not settings.templates:
        return list(settings.seed_rules)
    allowed = set(feature_names(settings.features))
    rules = [*map(parse_rule, reversed(TEMPLATES)), *map(builtin_rule, MANUAL_RULES)]
    trees = [flatten(rule.formula) for rule in rules if allowed.issuperset(rule.formula.features)]
    return [*settings.seed_rules, *(tree for tree in trees if len(tree) <= settings.max_nodes)]

"""The formulas that a default run starts from, beside random trees."""

from gphh.evolution.settings import EvolutionSettings
from gphh.evolution.trees import Tree, flatten, folded
from gphh.rules.features import feature_names
from gphh.rules.library import MANUAL_RULES, builtin_rule
from gphh.rules.syntax.parser import parse_rule

TEMPLATES = (
    "PT*({mean} + PT + 0.4*{mean}*QW + 2*BWK + 0.4*BQW + 0.6*(WINB + WINB2) - WKR)/W"
    " + 0.4*{mean}*NWT + 0.3*{mean}*WAHEAD",
    "PT*(PT + WIQ + 2*WAHEAD + 2*WINB + 6*BWK - WKR)/W",
    "PT*(6*{mean} + 2*BWK - WKR)/W",
    "PT*(PT + WIQ + 2*WINQ + 2*NPT)/W",
    "(2*PT + WINQ + NPT)/W",
    "PT",
)
"""Mostly duration over weight, times what stands in the job's way. `mean` is the mean duration."""


def starting_trees(settings: EvolutionSettings, mean_time: float) -> list[Tree]:
    """The user's seed rules, then the templates and manual rules that the settings allow."""
    if not settings.templates:
        return list(settings.seed_rules)
    allowed = set(feature_names(settings.features))
    templates = [parse_rule(template.format(mean=float(mean_time))) for template in TEMPLATES]
    formulas = [rule.formula for rule in (*templates, *map(builtin_rule, MANUAL_RULES))]
    trees = [folded(flatten(each)) for each in formulas if allowed.issuperset(each.features)]
    return [*settings.seed_rules, *(tree for tree in trees if len(tree) <= settings.max_nodes)]

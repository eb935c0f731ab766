"""What a program can see of gphh through its public API, in a form that JSON holds.

The files in `stored/` were made by commit 71bdad7, and `stored/observed.json` is what these
functions saw there. To make them again, run this file with a checkout of it on PYTHONPATH.
"""

import contextlib
import dataclasses
import hashlib
import inspect
import json
import shutil
import tempfile
import typing
from collections.abc import Mapping
from pathlib import Path

import click
from click.testing import CliRunner

import gphh
from gphh.commands import main

STORED = Path(__file__).parent / "stored"

LONG = {"scenario": "wt095", "jobs": 500, "warmup": 100, "seed": 1}
SHORT = {"scenario": "wt085", "jobs": 60, "warmup": 30, "seed": 2}
OWN = {"scenario": "scenario.toml", "seed": 3}
ORDERS = {"orders": "orders.csv"}
CALENDAR = ORDERS | {"shop": "shop.toml"}
ALONE, PAPER = {"planner": "none"}, {"preset": "paper"}
EVERY_FEATURE = "features.sym"

SCHEDULES = {
    **{rule: (rule, LONG | ALONE) for rule in ("spt", "atc", "holthaus2", "covert", "random")},
    "every feature": (EVERY_FEATURE, LONG | ALONE),
    "every feature, own scenario": (EVERY_FEATURE, OWN | ALONE),
    "evolved rule": ("evolved.sym", LONG | ALONE),
    "evolved rule, own scenario": ("evolved.sym", OWN | ALONE),
    "ties": ("1", ORDERS | ALONE),
    "calendar": ("atc", CALENDAR | ALONE),
    "calendar, every feature": (EVERY_FEATURE, CALENDAR | ALONE),
    "policy": ("policy.npz", LONG | ALONE),
    "shipped policy": ("drl-wt095", LONG | ALONE),
    "shipped policy, own scenario": ("drl-wt085", OWN | ALONE),
    "paper": ("evolved.sym", SHORT | PAPER),
    "paper, own scenario": ("atc", OWN | PAPER),
    "paper, mcts": ("spt", SHORT | PAPER | {"planner": "mcts"}),
    "paper, random": ("random", SHORT | PAPER),
    "paper, policy": ("drl-wt085", SHORT | PAPER | {"iterations": 20}),
    "paper, calendar": ("atc", CALENDAR | PAPER),
    "stored settings": ("atc", SHORT | {"settings": "settings.toml"}),
}

TINY = {"scenario": "wt085", "jobs": 20, "warmup": 10}
CALLS = {
    "check": (["orders.csv"], {"shop": "shop.toml"}),
    "compare": (["atc"], TINY | {"instances": 2, "workers": 1}),
    "dispatch": ([], CALENDAR | {"rule": "atc", "now": "2027-03-02 08:30", "iterations": 3}),
    "evolve": ([], TINY | {"population": 8, "generations": 1, "workers": 1}),
    "explain": (["atc"], TINY),
    "generate": ([], TINY | {"out": "generated.csv"}),
    "plan": ([], TINY | {"rule": "atc", "iterations": 3}),
    "reproduce": (["selection"], {"instances": 2, "jobs": 4, "warmup": 0, "workers": 1}),
    "show": (["evolved.sym"], {}),
    "train_drl": ([], TINY | {"episodes": 1}),
    "tune": ([], TINY | {"rule": "atc", "minutes": 0.002, "iterations": 2, "workers": 1}),
}
"""The arguments and the options of a small call of each verb."""


def schedule(name):
    """Every operation's place and times, to the last bit."""
    rule, options = SCHEDULES[name]
    plan = gphh.plan(rule, **options)
    rows = [(o.job, o.step, o.machine, o.unit, str(o.start), str(o.end)) for o in plan.schedule]
    digest = hashlib.sha256(json.dumps(rows).encode()).hexdigest()[:16]
    return f"{len(rows)} operations, {plan.late} late, objective {plan.objective:.10g}, {digest}"


def parameters(verb):
    """With their position, where a caller can depend on it."""
    found = []
    for at, each in enumerate(inspect.signature(getattr(gphh, verb)).parameters.values()):
        if each.kind is each.VAR_KEYWORD:
            found += typing.get_args(each.annotation)[0].__annotations__
        else:
            found += [each.name, *[f"{each.name} at {at}"] * (each.kind is not each.KEYWORD_ONLY)]
    return sorted(found)


def result_fields(verb):
    arguments, options = CALLS[verb]
    return sorted(set(_attributes(getattr(gphh, verb)(*arguments, **options), verb)))


def _attributes(value, path):
    kind = type(value)
    if kind.__module__.startswith("gphh") and kind.__name__ not in ("OrderBook", "Node"):
        yield f"{path} is a {kind.__name__}"
        declared = dataclasses.fields(value) if dataclasses.is_dataclass(value) else ()
        for name in {*dir(value), *(each.name for each in declared)} - {*dir(tuple)}:
            if not name.startswith("_"):
                yield f"{path}.{name}"
                if path.count(".") < 2:
                    yield from _attributes(getattr(value, name), f"{path}.{name}")
    elif isinstance(value, list | tuple):
        for each in value:
            yield from _attributes(each, f"{path}[]")


def flags(command=main, path="gphh"):
    found = [path]
    for each in command.params:
        if isinstance(each, click.Option):
            choices = ["", *(f" {choice}" for choice in getattr(each.type, "choices", ()))]
            found += [f"{path} {flag}{choice}" for flag in each.opts for choice in choices]
    if isinstance(command, click.Group):
        context = click.Context(command)
        for name in command.list_commands(context):
            found += flags(command.get_command(context, name), f"{path} {name}")
    return found


def json_keys(verb):
    arguments, options = CALLS.get(verb, ([], {}))
    words = [word for name, value in options.items() for word in (f"--{name}", str(value))]
    line = [*verb.replace("_", "-").split(), *arguments, *words, "--json"]
    printed = CliRunner().invoke(main, line, catch_exceptions=False)
    assert printed.exit_code == 0, printed.output
    return sorted(set(_keys(json.loads(printed.stdout), verb)))


def _keys(value, path):
    """Those of `changes` depend on a race's winner."""
    if isinstance(value, Mapping) and not path.endswith(".changes"):
        for name, each in value.items():
            yield f"{path}.{name}"
            yield from _keys(each, f"{path}.{name}")
    elif isinstance(value, list):
        for each in value:
            yield from _keys(each, f"{path}[]")


def rule_contents(file):
    rule = gphh.load_rule(file)
    return [rule.name, str(rule), rule.mean_time, dict(rule.header)]


def _store():
    run = {"scenario": "scenario.toml", "seed": 4}
    small = run | {"population": 8, "generations": 2, "workers": 1}
    evolved = gphh.evolve(**small, seed_rules="holthaus2", out="evolved.sym")
    paper = gphh.evolve(**small, preset="paper", out="paper.sym")
    trained = gphh.train_drl(**run, episodes=2, out="policy.npz")
    gphh.tune("atc", **TINY, preset="paper", minutes=0.002, workers=1, out="settings.toml")
    curves = {"evolved": evolved.curve, "paper": paper.curve, "policy": trained.curve}
    return {"curves": curves, "third episode": gphh.train_drl(**run, episodes=3).curve[-1]}


def _observe():
    return {
        "schedules": {name: schedule(name) for name in SCHEDULES},
        "rules": {file: rule_contents(file) for file in ("evolved.sym", "policy.npz")},
        "names": gphh.__all__,
        "parameters": {verb: " | ".join(parameters(verb)) for verb in [*CALLS, "load_rule"]},
        "fields": {verb: " | ".join(result_fields(verb)) for verb in CALLS},
        "keys": {verb: " | ".join(json_keys(verb)) for verb in [*CALLS, "rules", "rules features"]},
        "flags": " | ".join(flags()),
    }


if __name__ == "__main__":
    with contextlib.chdir(STORED):
        observed = _store()
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        shutil.copytree(STORED, folder, dirs_exist_ok=True)
        observed |= _observe()
    (STORED / "observed.json").write_text(json.dumps(observed, indent=1) + "\n")

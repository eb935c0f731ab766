"""A rule as data that the kernels interpret, so that a new rule compiles nothing."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from gphh.engine.jit import lanes
from gphh.engine.jit.compiler import inline
from gphh.engine.jit.records import Index, Record, Table
from gphh.engine.network import inference
from gphh.rules.features import FEATURES
from gphh.rules.formula import NUMBER, Node
from gphh.rules.policy import Policy
from gphh.rules.rule import Rule
from gphh.shop.instance import Floats

# A step combines the result so far, which stays in a register, with one operand from memory.
LOAD, ADD, SUBTRACT, MULTIPLY, DIVIDE, MINIMUM, MAXIMUM = range(7)
SUBTRACT_FROM, DIVIDE_INTO, MINIMUM_OF, MAXIMUM_OF, NEGATE, ABSOLUTE, EXPONENTIAL = range(7, 14)
CODES = {
    "+": (ADD, ADD),
    "-": (SUBTRACT, SUBTRACT_FROM),
    "*": (MULTIPLY, MULTIPLY),
    "/": (DIVIDE, DIVIDE_INTO),
    "min": (MINIMUM, MINIMUM_OF),
    "max": (MAXIMUM, MAXIMUM_OF),
    "neg": (NEGATE,),
    "abs": (ABSOLUTE,),
    "exp": (EXPONENTIAL,),
}
"""An operator's step when the result so far is its first argument, and when it is its second."""
FEATURE_CODES = {name: code for code, name in enumerate(FEATURES)}


Place = tuple[str, int]
"""A register while a program is assembled: its kind, and its number among that kind."""


class Step(Record):
    code: Index
    operand: Index  # an offset into the registers


STEP = Step.table(0).dtype


class Program(NamedTuple):
    """A formula with each distinct feature and subtree computed once, for eight jobs at a time.

    A policy has no features and no steps, and `inference.Memory` describes its registers.
    """

    features: Table
    """[features used] Their codes."""
    steps: Table
    """[steps] of `Step`."""
    registers: Floats
    """[(features used + steps + numbers) × lanes] One for each, in that order."""
    native: int = 0
    """The address of machine code that does the steps, if there is any."""
    policy: int = 0
    """The address of the kernel that runs a policy, if this is one."""

    @property
    def effort(self) -> int:
        """How many jobs this program values in about a tenth of a second."""
        if self.policy:
            return inference.EFFORT
        return 20_000_000 // (20 + len(self.features) + len(self.steps))


def assemble(rule: Rule | Policy, mean_duration: float) -> Program:
    """The program for `rule` in a shop with this mean duration."""
    if isinstance(rule, Policy):
        registers = inference.registers_for(rule)
        return Program(np.zeros(0, np.uint32), Step.table(0), registers, policy=inference.address())
    return _assemble_formula(rule, mean_duration)


def _assemble_formula(rule: Rule, mean_duration: float) -> Program:
    scale = 1.0 if rule.mean_time is None else rule.mean_time / mean_duration
    features: dict[str, int] = {}
    numbers: dict[str, int] = {}
    steps: list[tuple[int, Place]] = []
    known: dict[tuple[object, ...], Place] = {}

    def constant(value: float) -> Place:
        return "number", numbers.setdefault(repr(value), len(numbers))

    def apply(symbol: str, *operands: Place) -> Place:
        if (symbol, *operands) not in known:
            latest = ("step", len(steps) - 1)
            if operands[0] != latest and operands[-1] == latest:
                steps.append((CODES[symbol][1], operands[0]))
            else:
                if operands[0] != latest:
                    steps.append((LOAD, operands[0]))
                steps.append((CODES[symbol][0], operands[-1]))
            known[symbol, *operands] = ("step", len(steps) - 1)
        return known[symbol, *operands]

    def place(node: Node) -> Place:
        if node.args:
            return apply(node.symbol, *map(place, node.args))
        if node.symbol == NUMBER:
            return constant(node.value)
        raw = ("feature", features.setdefault(node.symbol, len(features)))
        if scale != 1.0 and FEATURES[node.symbol].dimension == "time":
            return apply("*", raw, constant(scale))
        return raw

    result = place(rule.formula)
    if not steps:
        steps.append((LOAD, result))
    first = {"feature": 0, "step": len(features), "number": len(features) + len(steps)}
    registers = lanes.filled(0.0, (first["number"] + len(numbers)) * lanes.WIDTH)
    registers.reshape(-1, lanes.WIDTH)[first["number"] :].T[:] = list(map(float, numbers))
    return Program(
        np.array([FEATURE_CODES[name] for name in features], np.uint32),
        np.array([(code, (first[kind] + at) * lanes.WIDTH) for code, (kind, at) in steps], STEP),
        registers,
    )


@inline
def calculate(program: Program, count: int) -> lanes.Lanes:
    """Runs the steps on the loaded features, of which the first `count` lanes matter."""
    registers, value = program.registers, lanes.spread(0.0)
    for index in range(len(program.steps)):
        code = program.steps[index].code
        other = lanes.load(registers, program.steps[index].operand)
        target = (len(program.features) + index) * lanes.WIDTH
        if code == LOAD:
            value = other
        elif code == ADD:
            value = value + other
        elif code == SUBTRACT:
            value = value - other
        elif code == SUBTRACT_FROM:
            value = other - value
        elif code == MULTIPLY:
            value = value * other
        elif code == DIVIDE:
            value = _divide(value, other)
        elif code == DIVIDE_INTO:
            value = _divide(other, value)
        elif code == MINIMUM:
            value = lanes.where(other < value, other, value)
        elif code == MINIMUM_OF:
            value = lanes.where(value < other, value, other)
        elif code == MAXIMUM:
            value = lanes.where(value < other, other, value)
        elif code == MAXIMUM_OF:
            value = lanes.where(other < value, value, other)
        elif code == NEGATE:
            value = -value
        elif code == ABSOLUTE:
            value = abs(value)
        else:
            lanes.store(registers, target, value)
            for lane in range(target, target + count):
                registers[Index(lane)] = math.exp(registers[Index(lane)])
            value = lanes.load(registers, target)
        lanes.store(registers, target, value)
    return value


@inline
def _divide(top: lanes.Lanes, bottom: lanes.Lanes) -> lanes.Lanes:
    return lanes.where(bottom == lanes.spread(0.0), lanes.spread(1.0), top / bottom)

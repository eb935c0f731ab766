"""A rule as data that the kernels interpret, so that a new rule compiles nothing."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from gphh.engine import lanes
from gphh.engine.compiling import inline
from gphh.engine.state import Index, Record, Table
from gphh.rules.features import FEATURES
from gphh.rules.formula import NUMBER, Node
from gphh.rules.rule import Rule
from gphh.shop.instance import Floats

OPCODES = {"+": 0, "-": 1, "*": 2, "/": 3, "min": 4, "max": 5, "neg": 6, "abs": 7, "exp": 8}
ADD, SUBTRACT, MULTIPLY, DIVIDE, MINIMUM, MAXIMUM, NEGATE, ABSOLUTE, EXPONENTIAL = OPCODES.values()
FEATURE_CODES = {name: code for code, name in enumerate(FEATURES)}


class Step(Record):
    """`target = left (code) right`, each of them an offset into the registers."""

    code: Index
    target: Index
    left: Index
    right: Index


STEP = Step.table(0).dtype


class Program(NamedTuple):
    """A formula with each distinct feature and subtree computed once, for eight jobs at a time."""

    loads: Table
    """[features used] of `Step`; `code` is the feature's."""
    steps: Table
    """[operators] of `Step`, each after those that it needs."""
    registers: Floats
    """[distinct nodes × lanes] The numbers are filled in already."""
    result: int

    @property
    def effort(self) -> int:
        """How many jobs this program values in about a tenth of a second."""
        return 20_000_000 // (20 + len(self.loads) + len(self.steps))

    @property
    def is_random(self) -> bool:
        return bool((self.loads["code"] == FEATURE_CODES["RANDOM"]).any())


def assemble(rule: Rule, mean_duration: float) -> Program:
    """The program for `rule` in a shop with this mean duration."""
    scale = 1.0 if rule.mean_time is None else rule.mean_time / mean_duration
    loads: list[tuple[int, ...]] = []
    steps: list[tuple[int, ...]] = []
    contents: list[float] = []
    known: dict[object, int] = {}

    def constant(value: float) -> int:
        if (key := repr(value)) not in known:
            known[key] = len(contents) * lanes.WIDTH
            contents.append(value)
        return known[key]

    def emit(into: list[tuple[int, ...]], code: int, left: int = 0, right: int = 0) -> int:
        if (key := (into is loads, code, left, right)) not in known:
            known[key] = len(contents) * lanes.WIDTH
            contents.append(0.0)
            into.append((code, known[key], left, right))
        return known[key]

    def register(node: Node) -> int:
        if node.args:
            return emit(steps, OPCODES[node.symbol], *map(register, node.args))
        if node.symbol == NUMBER:
            return constant(node.value)
        raw = emit(loads, FEATURE_CODES[node.symbol])
        if scale != 1.0 and FEATURES[node.symbol].dimension == "time":
            return emit(steps, MULTIPLY, raw, constant(scale))
        return raw

    result = register(rule.formula)
    return Program(np.array(loads, STEP), np.array(steps, STEP), _registers(contents), result)


def _registers(contents: list[float]) -> Floats:
    """Each number in all its lanes, placed so that no register straddles two cache lines."""
    memory = np.empty((len(contents) + 1) * lanes.WIDTH)
    skip = -(memory.ctypes.data // memory.itemsize) % lanes.WIDTH
    registers = memory[skip : skip + len(contents) * lanes.WIDTH]
    registers.reshape(-1, lanes.WIDTH).T[:] = contents
    return registers


@inline
def calculate(program: Program, count: int) -> None:
    """Runs the steps on the loaded features, of which the first `count` lanes matter."""
    registers = program.registers
    for index in range(len(program.steps)):
        step = program.steps[index]
        left, right = lanes.load(registers, step.left), lanes.load(registers, step.right)
        if step.code == ADD:
            result = left + right
        elif step.code == SUBTRACT:
            result = left - right
        elif step.code == MULTIPLY:
            result = left * right
        elif step.code == DIVIDE:
            result = lanes.where(right == lanes.spread(0.0), lanes.spread(1.0), left / right)
        elif step.code == MINIMUM:
            result = lanes.where(right < left, right, left)
        elif step.code == MAXIMUM:
            result = lanes.where(left < right, right, left)
        elif step.code == NEGATE:
            result = -left
        elif step.code == ABSOLUTE:
            result = abs(left)
        else:
            for lane in range(count):
                registers[step.target + lane] = math.exp(registers[step.left + lane])
            continue
        lanes.store(registers, step.target, result)

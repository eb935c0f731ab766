"""A policy's network as vector instructions.

Here a layer's sums stay in registers. numba keeps them in memory: plain loops take 1.6 times as
long, and 8 times with the C library's tanh, which also differs between systems. Only correctly
rounded operations are used, in a fixed order, so a policy decides alike on every processor.
"""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic
from numpy.typing import NDArray

from gphh.rules.policy import NORM_EPSILON, SHAPES, WIDTHS, Policy

BLOCK = 16
"""Numbers in a vector. Each layer is padded to whole blocks with neurons that stay at 0."""
SINGLE = ir.FloatType()
VECTOR = ir.VectorType(SINGLE, BLOCK)
LANE = cgutils.int32_t
TANH_TERMS = 12
TANH_REACH = 7.5
"""With these, tanh is right to within 1e-6."""


def packed(policy: Policy) -> NDArray[np.float32]:
    """The parameters as `forward` reads them: a layer's biases, then each input's weights."""
    tables = [np.vstack([biases, weights.T]) for weights, biases in policy.layers]
    padded = [np.pad(table, ((0, 0), (0, -table.shape[1] % BLOCK))) for table in tables]
    return np.concatenate([table.ravel() for table in padded])


@intrinsic
def forward(typing: Any, observation: Any, parameters: Any, outputs: Any) -> Any:
    """Fills `outputs` [actions] from `observation`. `parameters` holds the bytes of `packed`."""

    def emit(context: Any, builder: ir.IRBuilder, signature: Any, values: Any) -> None:
        source, table, target = (
            context.make_array(kind)(context, builder, value).data
            for kind, value in zip(signature.args, values, strict=True)
        )
        table = builder.bitcast(table, VECTOR.as_pointer())
        blocks = _normalised(builder, _loaded(builder, source))
        for depth, (width, inputs) in enumerate(SHAPES):
            if depth > 0:
                blocks = [_tanh(builder, block) for block in blocks]
            blocks = _affine(builder, blocks, table, inputs, -(-width // BLOCK))
            table = builder.gep(table, [LANE((inputs + 1) * len(blocks))])
        for action in range(WIDTHS[-1]):
            output = builder.extract_element(blocks[0], LANE(action))
            builder.store(
                builder.fpext(output, ir.DoubleType()), builder.gep(target, [LANE(action)])
            )

    return types.void(observation, parameters, outputs), emit


def _loaded(builder: ir.IRBuilder, source: ir.Value) -> list[ir.Value]:
    blocks = [_constant(0.0)] * -(-WIDTHS[0] // BLOCK)
    for cell in range(WIDTHS[0]):
        value = builder.fptrunc(builder.load(builder.gep(source, [LANE(cell)])), SINGLE)
        block, lane = divmod(cell, BLOCK)
        blocks[block] = builder.insert_element(blocks[block], value, LANE(lane))
    return blocks


def _normalised(builder: ir.IRBuilder, blocks: list[ir.Value]) -> list[ir.Value]:
    """Signed square roots, brought to a mean of 0 and a variance of 1."""

    def mean(blocks: list[ir.Value]) -> ir.Value:
        total = _constant(0.0)
        for index, block in enumerate(blocks):
            shares = [(index * BLOCK + lane < WIDTHS[0]) / WIDTHS[0] for lane in range(BLOCK)]
            total = builder.fadd(total, builder.fmul(block, VECTOR(shares)))
        for bit in range(BLOCK.bit_length() - 1):
            partners = ir.VectorType(LANE, BLOCK)([lane ^ 1 << bit for lane in range(BLOCK)])
            total = builder.fadd(total, builder.shuffle_vector(total, total, partners))
        return total

    roots = [_call(builder, "sqrt", _call(builder, "fabs", block)) for block in blocks]
    roots = [_call(builder, "copysign", *pair) for pair in zip(roots, blocks, strict=True)]
    middle = mean(roots)
    centred = [builder.fsub(block, middle) for block in roots]
    variance = mean([builder.fmul(block, block) for block in centred])
    deviation = _call(builder, "sqrt", builder.fadd(variance, _constant(NORM_EPSILON)))
    return [builder.fdiv(block, deviation) for block in centred]


def _affine(
    builder: ir.IRBuilder, blocks: list[ir.Value], table: ir.Value, inputs: int, size: int
) -> list[ir.Value]:
    """Biases plus weights times the first `inputs` numbers of `blocks`, as `size` blocks."""

    def row(number: ir.Value) -> list[ir.Value]:
        first = builder.gep(table, [builder.mul(number, number.type(size))])
        return [builder.load(builder.gep(first, [LANE(at)]), align=4) for at in range(size)]

    memory = cgutils.alloca_once(builder, VECTOR, size=len(blocks))
    for index, block in enumerate(blocks):
        builder.store(block, builder.gep(memory, [LANE(index)]))
    numbers = builder.bitcast(memory, SINGLE.as_pointer())
    sums = [cgutils.alloca_once_value(builder, biases) for biases in row(LANE(0))]
    with cgutils.for_range(builder, cgutils.intp_t(inputs)) as each:
        number = builder.load(builder.gep(numbers, [each.index]))
        first = builder.insert_element(VECTOR(ir.Undefined), number, LANE(0))
        spread = builder.shuffle_vector(first, first, ir.VectorType(LANE, BLOCK)([0] * BLOCK))
        weights = row(builder.add(each.index, cgutils.intp_t(1)))
        for total, block in zip(sums, weights, strict=True):
            builder.store(builder.fadd(builder.load(total), builder.fmul(spread, block)), total)
    return [builder.load(total) for total in sums]


def _tanh(builder: ir.IRBuilder, x: ir.Value) -> ir.Value:
    for beyond, bound in ((">", _constant(TANH_REACH)), ("<", _constant(-TANH_REACH))):
        x = builder.select(builder.fcmp_ordered(beyond, x, bound), bound, x)
    square = builder.fmul(x, x)

    def polynomial(coefficients: list[float]) -> ir.Value:
        value = _constant(coefficients[-1])
        for coefficient in reversed(coefficients[:-1]):
            value = builder.fadd(builder.fmul(value, square), _constant(coefficient))
        return value

    top, bottom = _lambert_fraction()
    return builder.fdiv(builder.fmul(x, polynomial(top)), polynomial(bottom))


def _lambert_fraction() -> tuple[list[float], list[float]]:
    """tanh(x)/x = 1/(1 + x²/(3 + x²/(5 + ...))), cut off, as a ratio of polynomials in x²."""
    square = np.polynomial.Polynomial([0, 1])
    top, bottom = square * 0, square**0
    for odd in range(2 * TANH_TERMS - 1, 0, -2):
        top, bottom = bottom, odd * bottom + square * top
    return list(map(float, top.coef)), list(map(float, bottom.coef))


def _constant(value: float) -> ir.Value:
    return VECTOR([value] * BLOCK)


def _call(builder: ir.IRBuilder, name: str, *blocks: ir.Value) -> ir.Value:
    signature = ir.FunctionType(VECTOR, [VECTOR] * len(blocks))
    function = cgutils.get_or_insert_function(builder.module, signature, f"llvm.{name}.v{BLOCK}f32")
    return builder.call(function, blocks)

"""A rule's values for a queue, and the job that they put first."""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from gphh.engine import lanes
from gphh.engine.compiling import inline
from gphh.engine.program import Program, calculate
from gphh.engine.state import Floor, Index
from gphh.rules.features import FEATURES
from gphh.shop.instance import Floats

COMPUTES = [inline(feature.compute) for feature in FEATURES.values()]


@inline
def score(floor: Floor, at: int, program: Program) -> None:
    """Writes the rule's value for each job in a centre's queue to `floor.values`."""
    centre = floor.centres[Index(at)]
    for done in range(0, centre.waiting, lanes.WIDTH):
        count = min(centre.waiting - done, lanes.WIDTH)
        for index in range(len(program.loads)):
            load = program.loads[index]
            measure(floor, load.code, centre.head + done, count, program.registers, load.target)
        calculate(program, count)
        lanes.store(floor.values, done, lanes.load(program.registers, program.result))


@inline
def first_lowest(values: Floats, count: int) -> int:
    """The position of the lowest of `values[:count]`. Ties go to the first, and NaN comes last."""
    lowest = lanes.spread(np.inf)
    for done in range(0, count, lanes.WIDTH):
        block = lanes.load(values, done)
        lowest = lanes.where((block < lowest) & lanes.leading(count - done), block, lowest)
    lowest = lanes.spread(lanes.least(lowest))
    for done in range(0, count, lanes.WIDTH):
        lane = lanes.first_true((lanes.load(values, done) == lowest) & lanes.leading(count - done))
        if lane < lanes.WIDTH:
            return done + lane
    return 0


@inline
def _waiting(floor: Floor, slot: Index) -> Any:
    return floor.operations[Index(floor.queues.operation[slot])]


@intrinsic
def measure(
    typing: Any, floor: Any, code: Any, slot: Any, count: Any, into: Any, offset: Any
) -> Any:
    """Writes feature `code` of the `count` jobs from `slot` on to `into[offset:]`.

    numba cannot index a list of functions, so the switch over the declared features, with a loop
    in each case, is written out here.
    """

    def emit(context: Any, builder: ir.IRBuilder, _: Any, values: Any) -> None:
        def call(function: Any, kinds: tuple[Any, ...], *arguments: ir.Value) -> tuple[Any, Any]:
            kind = types.Dispatcher(function)
            signature = kind.get_call_type(typing, kinds, {})
            return context.get_function(kind, signature)(builder, arguments), signature.return_type

        state, chosen, first, lane_count, array, start = values
        target = builder.gep(context.make_array(into)(context, builder, array).data, [start])
        end = builder.append_basic_block("measured")
        switch = builder.switch(chosen, end)
        for number, compute in enumerate(COMPUTES):
            case = builder.append_basic_block(compute.__name__)
            switch.add_case(number, case)
            builder.position_at_end(case)
            with cgutils.for_range(builder, lane_count) as lane:
                place = builder.add(first, builder.trunc(lane.index, first.type))
                op, op_kind = call(_waiting, (floor, types.uint32), state, place)
                value, kind = call(compute, (floor, op_kind, types.uint32), state, op, place)
                value = context.cast(builder, value, kind, types.float64)
                builder.store(value, builder.gep(target, [lane.index]))
            builder.branch(end)
        builder.position_at_end(end)

    return types.void(floor, types.uint32, types.uint32, types.intp, into, types.intp), emit

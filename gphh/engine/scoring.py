"""A rule's values for a queue, and the job that they put first."""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from gphh.engine.floor import Floor, Operation
from gphh.engine.jit import lanes, native
from gphh.engine.jit.compiler import inline
from gphh.engine.jit.records import Index
from gphh.engine.jit.variants import is_general
from gphh.engine.network import inference
from gphh.engine.program import Formula, Program, calculate
from gphh.rules.features import FEATURES

COMPUTES = [inline(feature.compute) for feature in FEATURES.values()]
BUILT_IN = len(FEATURES)


@inline
def score(floor: Floor, at: int, program: Program) -> int:
    """Writes the rule's values for a centre's queue to `floor.values`, and returns its choice."""
    formula = Formula(program.features, program.steps, program.registers, program.native)
    policy = program.policy
    if floor.general:
        floor.clock.scored = at
        if at == floor.router:
            formula, policy = program.route, 0
    if policy:
        return inference.call(policy, floor, at, program.registers)
    head, waiting = floor.centres[Index(at)].head, floor.centres[Index(at)].waiting
    best, done = (0, np.nan), 0
    while True:
        count = min(waiting - done, lanes.WIDTH)
        measure(floor, head + done, count, formula.features, formula.registers)
        if formula.native:
            native.call(formula.native, formula.registers)
            values = lanes.load(formula.registers, len(formula.features) * lanes.WIDTH)
        else:
            values = calculate(formula, count)
        lanes.store(floor.values, done, values)
        best = better(best, values, done, count)
        done += lanes.WIDTH
        if done >= waiting:
            return best[0]


@inline
def better(
    best: tuple[int, float], values: lanes.Lanes, first: int, count: int
) -> tuple[int, float]:
    """The position and value of the leader, after `count` more values from position `first` on.

    The lowest value leads, ties go to the earlier position, and NaN comes last.
    """
    valid = lanes.leading(count) & (values == values)
    lowest = lanes.least(lanes.where(valid, values, lanes.spread(np.inf)))
    lane = lanes.first_true(valid & (values == lanes.spread(lowest)))
    wins = (lane < lanes.WIDTH) & (not best[1] <= lowest)
    return lanes.pick(wins, first + lane, best[0]), lanes.pick(wins, lowest, best[1])


@inline
def _waiting(floor: Floor, slot: Index) -> Any:
    return floor.operations[Index(floor.queues.operation[slot])]


@inline
def _column(floor: Floor, op: Operation, code: int) -> float:
    return floor.columns[op.job, code - BUILT_IN]


@intrinsic
def measure(typing: Any, floor: Any, slot: Any, count: Any, codes: Any, registers: Any) -> Any:
    """Fills a register for each feature in `codes`, for the `count` jobs from `slot` on.

    numba cannot index a list of functions, so the switch over the declared features is written
    out here. A feature that is a mere look-up is taken for all eight slots, stale ones included,
    which costs less than the branches that would skip them.
    """

    def emit(context: Any, builder: ir.IRBuilder, _: Any, values: Any) -> None:
        def call(function: Any, kinds: tuple[Any, ...], *arguments: ir.Value) -> tuple[Any, Any]:
            kind = types.Dispatcher(function)
            signature = kind.get_call_type(typing, kinds, {})
            return context.get_function(kind, signature)(builder, arguments), signature.return_type

        def job_in(lane: ir.Value) -> tuple[Any, Any, Any]:
            place = builder.add(first, lane)
            return *call(_waiting, (floor, types.uint64), state, place), place

        def value_of(compute: Any, op: Any, op_kind: Any, place: Any) -> ir.Value:
            value, kind = call(compute, (floor, op_kind, types.uint64), state, op, place)
            return context.cast(builder, value, kind, types.float64)

        def fill_one_by_one(compute: Any, argument: Any = None) -> None:
            numbers = builder.bitcast(target, memory.type)
            with cgutils.for_range(builder, lane_count) as lane:
                op, op_kind, place = job_in(lane.index)
                value = value_of(compute, op, op_kind, argument or place)
                builder.store(value, builder.gep(numbers, [lane.index]))

        def fill_all(compute: Any) -> None:
            vector = lanes.VECTOR(ir.Undefined)
            for index, job in enumerate(jobs):
                value = value_of(compute, *job)
                vector = builder.insert_element(vector, value, cgutils.int32_t(index))
            builder.store(vector, target, align=8)

        state, first, lane_count = values[:3]
        wanted = context.make_array(codes)(context, builder, values[3])
        memory = context.make_array(registers)(context, builder, values[4]).data
        jobs = [job_in(cgutils.intp_t(lane)) for lane in range(lanes.WIDTH)]
        with cgutils.for_range(builder, wanted.nitems) as each:
            target = builder.gep(builder.bitcast(memory, lanes.VECTOR.as_pointer()), [each.index])
            code = builder.load(builder.gep(wanted.data, [each.index]))
            column, end = (builder.append_basic_block(name) for name in ("column", "measured"))
            switch = builder.switch(code, column)
            for number, feature in enumerate(FEATURES.values()):
                switch.add_case(number, case := builder.append_basic_block(feature.name))
                builder.position_at_end(case)
                loops = feature.loops == "always" or (feature.loops and is_general(floor))
                (fill_one_by_one if loops else fill_all)(COMPUTES[number])
                builder.branch(end)
            builder.position_at_end(column)
            fill_one_by_one(_column, builder.zext(code, cgutils.intp_t))
            builder.branch(end)
            builder.position_at_end(end)

    return types.void(floor, types.intp, types.intp, codes, registers), emit

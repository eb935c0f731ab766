"""One source for two kinds of floor.

In a kernel, `floor.general` is a constant that follows from the floor's type. numba drops the
branch that is not taken before it looks at it, so the classic shop neither compiles nor runs the
general one's code. `floor` must be an argument of the function, which must not be `spliced`, and
the test must stand alone in its `if`.
"""

import inspect
from functools import wraps
from typing import Any

from numba import types
from numba.core import ir
from numba.core.rewrites import Rewrite, register_rewrite
from numba.extending import overload_attribute, overload_method

from gphh.engine.jit.compiler import INLINE


def is_general(floor_type: Any) -> bool:
    return not isinstance(floor_type[floor_type.fields.index("parts")], types.NoneType)


@register_rewrite("before-inference")
class ResolveGeneral(Rewrite):
    def __init__(self, state: Any) -> None:
        super().__init__(state)
        self.floors = {
            name: is_general(kind)
            for name, kind in zip(state.func_ir.arg_names, state.args, strict=False)
            if isinstance(kind, types.BaseNamedTuple) and hasattr(kind.instance_class, "general")
        }

    def match(self, function: Any, block: Any, *_: Any) -> bool:
        self.block = block
        self.tests = [
            each
            for each in (block.find_insts(ir.Assign) if self.floors else ())
            if getattr(each.value, "op", "") == "getattr" and each.value.attr == "general"
        ]
        return bool(self.tests)

    def apply(self) -> Any:
        for each in self.tests:
            each.value = ir.Const(self.floors[each.value.value.name], each.loc)
        return self.block


def with_methods(named_tuple: type) -> None:
    """Lets kernels use a named tuple's own methods and properties. numba knows only its fields."""
    for name, member in vars(named_tuple).items():
        function = member.fget if isinstance(member, property) else member
        if inspect.isfunction(function) and not name.startswith("_"):
            overload = overload_method if function is member else overload_attribute
            declare = overload(types.BaseNamedTuple, name, jit_options=INLINE)
            declare(_offered_by(named_tuple, function))


def _offered_by(named_tuple: type, function: Any) -> Any:
    return wraps(function)(
        lambda self, *_: function if self.instance_class is named_tuple else None
    )

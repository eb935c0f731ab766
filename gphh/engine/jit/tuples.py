"""Named tuples of arrays as kernels' arguments, and one source for two kinds of floor.


In a kernel, `floor.general` is a constant that follows from the floor's type. numba drops the
branch that is not taken before it looks at it, so the classic shop neither compiles nor runs the
general one's code. `floor` must be an argument of the function, which must not be `spliced`, and
the test must stand alone in its `if`.
"""

import inspect
from functools import wraps
from typing import Any, TypeVar

from numba import types
from numba.core import ir
from numba.core.rewrites import Rewrite, register_rewrite
from numba.extending import models, overload_attribute, overload_method, register_model, typeof_impl

from gphh.engine.jit.compiler import INLINE

Kind = TypeVar("Kind", bound=type)


class BundleType(types.NamedTuple):
    """numba's name for a `bundle`."""


@register_model(BundleType)
class BundleModel(models.TupleModel):
    """Passed as one value. numba would take a floor apart into a hundred at each call, and spend
    most of its time compiling that."""

    def get_argument_type(self) -> Any:
        return self.get_value_type()

    def as_argument(self, builder: Any, value: Any) -> Any:
        return value

    def from_argument(self, builder: Any, value: Any) -> Any:
        return value


def bundle(named_tuple: Kind) -> Kind:
    """Lets kernels use a named tuple's methods and properties. numba knows only its fields."""

    @typeof_impl.register(named_tuple)
    def type_of(value: Any, context: Any) -> BundleType:
        return BundleType([typeof_impl(field, context) for field in value], named_tuple)

    for name, member in vars(named_tuple).items():
        function = member.fget if isinstance(member, property) else member
        if inspect.isfunction(function) and not name.startswith("_"):
            overload = overload_method if function is member else overload_attribute
            overload(BundleType, name, jit_options=INLINE)(_offered_by(named_tuple, function))
    return named_tuple


def _offered_by(named_tuple: type, function: Any) -> Any:
    return wraps(function)(
        lambda self, *_: function if self.instance_class is named_tuple else None
    )


def is_general(floor_type: Any) -> bool:
    return not isinstance(floor_type[floor_type.fields.index("parts")], types.NoneType)


@register_rewrite("before-inference")
class ResolveGeneral(Rewrite):
    def __init__(self, state: Any) -> None:
        super().__init__(state)
        self.floors = {
            name: is_general(kind)
            for name, kind in zip(state.func_ir.arg_names, state.args, strict=False)
            if isinstance(kind, BundleType) and hasattr(kind.instance_class, "general")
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

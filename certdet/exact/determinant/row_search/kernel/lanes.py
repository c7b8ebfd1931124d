"""Eight floats as one value, for Numba. LLVM maps it to whatever vector unit the processor has.

Most lists in the search have a dozen candidates, too few for the loops that a compiler vectorises
by itself. Lanes add, subtract, multiply and divide with lanes or with a float on the right. Each
lane is rounded as IEEE 754 says, except that a product and a sum may be fused.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, models, overload, register_model

WIDTH = 8
_VECTOR = ir.VectorType(ir.DoubleType(), WIDTH)


class _Lanes(types.Type):
    def __init__(self) -> None:
        super().__init__("certdet.Lanes")


@register_model(_Lanes)
class _Model(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, _VECTOR)


_LANES = _Lanes()


def _shuffled(builder: Any, vector: Any, order: list[int]) -> Any:
    return builder.shuffle_vector(vector, vector, ir.VectorType(ir.IntType(32), WIDTH)(order))


def _spread(builder: Any, value: Any) -> Any:
    if value.type == _VECTOR:
        return value
    first = builder.insert_element(_VECTOR(None), value, ir.IntType(32)(0))
    return _shuffled(builder, first, [0] * WIDTH)


def _address(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    kind, index = signature.args[0], arguments[1]
    indices = cgutils.unpack_tuple(builder, index) if kind.ndim > 1 else [index]
    array = context.make_array(kind)(context, builder, arguments[0])
    pointer = cgutils.get_item_pointer(context, builder, kind, array, indices)
    return builder.bitcast(pointer, _VECTOR.as_pointer())


def _index(array: Any) -> Any:
    assert array.dtype == types.float64 and array.layout == "C"
    return types.UniTuple(types.intp, array.ndim) if array.ndim > 1 else types.intp


@intrinsic
def load(_: Any, array: Any, index: Any) -> Any:
    """The eight floats of an array from this index on."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.load(_address(context, builder, signature, arguments), align=8)

    return _LANES(array, _index(array)), emit


@intrinsic
def store(_: Any, array: Any, index: Any, value: Any) -> Any:
    """The reverse of `load`."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        builder.store(arguments[2], _address(context, builder, signature, arguments), align=8)

    return types.void(array, _index(array), _LANES), emit


@intrinsic
def lanes(_: Any, value: Any) -> Any:
    """One float in every lane."""
    return _LANES(types.float64), lambda _, builder, __, arguments: _spread(builder, arguments[0])


@intrinsic
def first(_: Any, count: Any, value: Any) -> Any:
    """The value with all lanes after the first `count` set to zero."""

    def emit(_: Any, builder: Any, __: Any, arguments: Any) -> Any:
        limit = _spread(builder, arguments[0])
        kept = builder.fcmp_ordered("<", _VECTOR(list(map(float, range(WIDTH)))), limit)
        return builder.select(kept, arguments[1], _VECTOR(None))

    return _LANES(types.float64, _LANES), emit


_Combine = Callable[[Any, Any, Any], Any]


def _arithmetic(name: str) -> _Combine:
    return lambda builder, a, b: getattr(builder, name)(a, b, flags=["contract"])


def _larger(builder: Any, a: Any, b: Any) -> Any:
    return builder.select(builder.fcmp_ordered(">", a, b), a, b)


def _lanewise(combine: _Combine) -> Any:
    def emit(_: Any, builder: Any, __: Any, arguments: Any) -> Any:
        return combine(builder, arguments[0], _spread(builder, arguments[1]))

    return intrinsic(lambda _, a, b: (_LANES(a, b if b == _LANES else types.float64), emit))


def _across(combine: _Combine) -> Any:
    def emit(_: Any, builder: Any, __: Any, arguments: Any) -> Any:
        value = arguments[0]
        for step in (4, 2, 1):
            other = _shuffled(builder, value, [k ^ step for k in range(WIDTH)])
            value = combine(builder, value, other)
        return builder.extract_element(value, ir.IntType(32)(0))

    return intrinsic(lambda _, a: (types.float64(_LANES), emit))


def _define(symbol: Any, name: str) -> None:
    operation = _lanewise(_arithmetic(name))
    overload(symbol)(lambda a, b: (lambda a, b: operation(a, b)) if a == _LANES else None)


larger = _lanewise(_larger)
total = _across(_arithmetic("fadd"))
largest = _across(_larger)
_define(operator.add, "fadd")
_define(operator.iadd, "fadd")
_define(operator.sub, "fsub")
_define(operator.mul, "fmul")
_define(operator.truediv, "fdiv")


@intrinsic
def unowned(_: Any, array: Any) -> Any:
    """A view that does not keep the array alive, and so costs nothing to pass around."""

    def emit(context: Any, builder: Any, _: Any, arguments: Any) -> Any:
        view = context.make_array(array)(context, builder, arguments[0])
        view.meminfo, view.parent = view.meminfo.type(None), view.parent.type(None)
        return view._getvalue()

    return array(array), emit

"""Four doubles in one SIMD register.

The kernels' loops are 10 to 100 long. LLVM's own vectoriser spends most of such a loop on its
set-up and its scalar remainder; with these, a loop pads to a multiple of four instead. Indices
are into the flat data of a C-contiguous float64 array, and are not checked.
"""

from typing import Any

from llvmlite import ir
from numba.core import cgutils, types
from numba.extending import intrinsic as _intrinsic
from numba.extending import models, register_model

intrinsic: Any = _intrinsic  # its stub counts the typing context among a call's arguments
_VECTOR = ir.VectorType(ir.DoubleType(), 4)


class _Lanes(types.Type):
    def __init__(self) -> None:
        super().__init__(name="aaviz_lanes")


@register_model(_Lanes)
class _Model(models.PrimitiveModel):
    def __init__(self, manager: Any, numba_type: Any) -> None:
        super().__init__(manager, numba_type, _VECTOR)


_lanes = _Lanes()


def _pointer(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    data = context.make_array(signature.args[0])(context, builder, arguments[0]).data
    return builder.bitcast(builder.gep(data, [arguments[1]]), _VECTOR.as_pointer())


def _fill(builder: Any, values: Any) -> Any:
    vector = ir.Constant(_VECTOR, None)
    for lane, value in enumerate(values):
        vector = builder.insert_element(vector, value, cgutils.int32_t(lane))
    return vector


@intrinsic
def load(_: Any, array: Any, index: Any) -> Any:
    """array.flat[index : index + 4]."""
    return _lanes(array, types.intp), lambda c, b, s, a: b.load(_pointer(c, b, s, a), align=8)


@intrinsic
def store(_: Any, array: Any, index: Any, vector: Any) -> Any:
    """array.flat[index : index + 4] = vector."""

    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        builder.store(arguments[2], _pointer(context, builder, signature, arguments), align=8)
        return context.get_dummy_value()

    return types.none(array, types.intp, _lanes), build


@intrinsic
def splat(_: Any, value: Any) -> Any:
    """The value in every lane."""
    return _lanes(types.float64), lambda c, b, s, a: _fill(b, [a[0]] * 4)


@intrinsic
def pack(_: Any, first: Any, second: Any, third: Any, fourth: Any) -> Any:
    """Four values, one a lane."""
    return _lanes(*[types.float64] * 4), lambda c, b, s, a: _fill(b, a)


@intrinsic
def times(_: Any, left: Any, right: Any) -> Any:
    """left · right."""
    return _lanes(_lanes, _lanes), lambda c, b, s, a: b.fmul(*a)


@intrinsic
def over(_: Any, left: Any, right: Any) -> Any:
    """left / right."""
    return _lanes(_lanes, _lanes), lambda c, b, s, a: b.fdiv(*a)


@intrinsic
def fma(_: Any, left: Any, right: Any, addend: Any) -> Any:
    """left · right + addend."""

    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        product = builder.fmul(arguments[0], arguments[1], flags=["contract"])
        return builder.fadd(product, arguments[2], flags=["contract"])

    return _lanes(_lanes, _lanes, _lanes), build


@intrinsic
def add_up(_: Any, vector: Any) -> Any:
    """The sum of the lanes."""

    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        a, b, c, d = (builder.extract_element(arguments[0], cgutils.int32_t(k)) for k in range(4))
        return builder.fadd(builder.fadd(a, c), builder.fadd(b, d))

    return types.float64(_lanes), build

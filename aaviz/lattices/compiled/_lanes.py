"""Four doubles in one SIMD register, with the arithmetic of an array of four.

The kernels' loops are 10 to 100 long. LLVM's own vectoriser spends most of such a loop on its
set-up and its scalar remainder; with these, a loop pads to a multiple of four instead.

The functions say in NumPy what is meant. The second half tells Numba the instruction for each,
and that form does not check its indices.
"""

import functools
import math
import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba.core import cgutils, types
from numba.core.typing import templates
from numba.extending import lower_builtin, models, register_model

from ..._common.arrays import Floats

LANES = 4
Lanes = Floats
_CACHE_LINE = 64  # bytes, of which a double has 8


def aligned_zeros(*shape: int) -> Floats:
    """Zeros that start on a cache line, so that no load of lanes straddles two."""
    size = math.prod(shape)
    room = np.zeros(size + _CACHE_LINE // 8)
    skipped = -room.ctypes.data % _CACHE_LINE // 8
    return room[skipped : skipped + size].reshape(shape)


def load(array: Floats, start: int) -> Lanes:
    return array[start : start + LANES].copy()


def store(array: Floats, start: int, lanes: Lanes) -> None:
    array[start : start + LANES] = lanes


def pack(first: float, second: float, third: float, fourth: float) -> Lanes:
    return np.array([first, second, third, fourth], float)


def splat(value: float) -> Lanes:
    return np.full(LANES, value, float)


def add_up(lanes: Lanes) -> float:
    return (lanes[0] + lanes[2]) + (lanes[1] + lanes[3])


_VECTOR = ir.VectorType(ir.DoubleType(), LANES)


class _LanesType(types.Type):
    pass


@register_model(_LanesType)
class _Register(models.PrimitiveModel):
    def __init__(self, manager: Any, numba_type: Any) -> None:
        super().__init__(manager, numba_type, _VECTOR)


_LANES, _FLOAT, _ROW = _LanesType("aaviz_lanes"), types.float64, types.float64[::1]


def _compile_as(function: Any, signature: Any, build: Callable[..., Any]) -> None:
    """Have `build(builder, *arguments)` emit the code of `function`. Arrays arrive as pointers."""

    @templates.infer_global(function)
    class Typing(templates.ConcreteTemplate):
        cases = (signature,)

    @lower_builtin(function, *signature.args)
    def lower(context: Any, builder: Any, _: Any, arguments: Any) -> Any:
        plain = [
            context.make_array(kind)(context, builder, value).data if kind == _ROW else value
            for kind, value in zip(signature.args, arguments, strict=True)
        ]
        result = build(builder, *plain)
        return context.get_dummy_value() if signature.return_type == types.none else result


def _address(builder: Any, data: Any, start: Any) -> Any:
    return builder.bitcast(builder.gep(data, [start]), _VECTOR.as_pointer())


def _load(builder: Any, data: Any, start: Any) -> Any:
    return builder.load(_address(builder, data, start), align=8)


def _store(builder: Any, data: Any, start: Any, lanes: Any) -> None:
    builder.store(lanes, _address(builder, data, start), align=8)


def _pack(builder: Any, *values: Any) -> Any:
    lanes = ir.Constant(_VECTOR, None)
    for k, value in enumerate(values):
        lanes = builder.insert_element(lanes, value, cgutils.int32_t(k))
    return lanes


def _splat(builder: Any, value: Any) -> Any:
    return value if value.type == _VECTOR else _pack(builder, *[value] * LANES)


def _add_up(builder: Any, lanes: Any) -> Any:
    a, b, c, d = (builder.extract_element(lanes, cgutils.int32_t(k)) for k in range(LANES))
    return builder.fadd(builder.fadd(a, c), builder.fadd(b, d))


def _arithmetic(instruction: str, builder: Any, left: Any, right: Any) -> Any:
    """The flag lets a product and a sum fuse into one instruction."""
    emit = getattr(builder, instruction)
    return emit(_splat(builder, left), _splat(builder, right), flags=["contract"])


_compile_as(load, _LANES(_ROW, types.intp), _load)
_compile_as(store, types.none(_ROW, types.intp, _LANES), _store)
_compile_as(pack, _LANES(*[_FLOAT] * LANES), _pack)
_compile_as(splat, _LANES(_FLOAT), _splat)
_compile_as(add_up, _FLOAT(_LANES), _add_up)
for _operation, _instruction in (
    (operator.add, "fadd"),
    (operator.iadd, "fadd"),
    (operator.sub, "fsub"),
    (operator.mul, "fmul"),
    (operator.truediv, "fdiv"),
):
    for _operands in ((_LANES, _LANES), (_FLOAT, _LANES), (_LANES, _FLOAT)):
        _compile_as(_operation, _LANES(*_operands), functools.partial(_arithmetic, _instruction))

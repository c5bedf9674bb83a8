"""Four doubles in one SIMD register, its lanes, with the arithmetic of an array of four.

The kernels' loops have 10 to 100 iterations. LLVM's own vectoriser spends most of such a loop on
its set-up and its scalar remainder; with these functions, a loop pads to a multiple of four
instead.

The first half of this file defines each operation in NumPy, which runs when Numba is disabled. The
second half gives Numba the LLVM instructions for it, which do not check their indices.
"""

import functools
import math
import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import lower_builtin, models, register_model, type_callable

from ..._common.arrays import Floats

LANES = 4
Lanes = Floats
_CACHE_LINE = 64  # The usual length of a cache line in bytes. A double takes 8.


def aligned_zeros(*shape: int) -> Floats:
    """Return zeros that start on a cache line, so that no load of lanes straddles two lines."""
    size = math.prod(shape)
    room = np.zeros(size + _CACHE_LINE // 8)
    skipped = -room.ctypes.data % _CACHE_LINE // 8
    return room[skipped : skipped + size].reshape(shape)


def load(array: Floats, start: int) -> Lanes:
    """Return the four entries of the array from `start` on."""
    return array[start : start + LANES].copy()


def store(array: Floats, start: int, lanes: Lanes) -> None:
    """Write the lanes to the four entries of the array from `start` on."""
    array[start : start + LANES] = lanes


def pack(first: float, second: float, third: float, fourth: float) -> Lanes:
    """Return lanes that hold these four numbers."""
    return np.array([first, second, third, fourth], float)


def splat(value: float) -> Lanes:
    """Return lanes that all hold the same number."""
    return np.full(LANES, value, float)


def add_up(lanes: Lanes) -> float:
    return (lanes[0] + lanes[2]) + (lanes[1] + lanes[3])


_VECTOR = ir.VectorType(ir.DoubleType(), LANES)


class _LanesType(types.Type):
    """Numba's type for four lanes."""


@register_model(_LanesType)
class _Register(models.PrimitiveModel):
    """The data model that makes Numba represent lanes as an LLVM vector."""

    def __init__(self, manager: Any, numba_type: Any) -> None:
        super().__init__(manager, numba_type, _VECTOR)


_LANES, _FLOAT, _ROW = _LanesType("aaviz_lanes"), types.float64, types.float64[::1]


def _compile_as(function: Any, signature: Any, build: Callable[..., Any]) -> None:
    """Have `build(builder, *arguments)` emit the code of `function`. Arrays arrive as pointers."""

    @type_callable(function)
    def typing(context: Any) -> Any:
        @functools.wraps(function)  # Numba reads the names of the arguments.
        def matching(*given: Any) -> Any:
            pairs = zip(given, signature.args, strict=False)
            fits = len(given) == len(signature.args) and all(context.can_convert(*p) for p in pairs)
            return signature if fits else None

        return matching

    @lower_builtin(function, *signature.args)
    def lower(context: Any, builder: Any, _: Any, arguments: Any) -> Any:
        plain = [
            context.make_array(kind)(context, builder, value).data if kind == _ROW else value
            for kind, value in zip(signature.args, arguments, strict=True)
        ]
        result = build(builder, *plain)
        return context.get_dummy_value() if signature.return_type == types.none else result


def _address(builder: Any, data: Any, start: Any) -> Any:
    """Emit a pointer to the vector that begins at data[start]."""
    return builder.bitcast(builder.gep(data, [start]), _VECTOR.as_pointer())


def _load(builder: Any, data: Any, start: Any) -> Any:
    return builder.load(_address(builder, data, start), align=8)


def _store(builder: Any, data: Any, start: Any, lanes: Any) -> None:
    builder.store(lanes, _address(builder, data, start), align=8)


def _pack(builder: Any, *values: Any) -> Any:
    lanes = ir.Constant(_VECTOR, None)
    for k, value in enumerate(values):
        lanes = builder.insert_element(lanes, value, ir.IntType(32)(k))
    return lanes


def _splat(builder: Any, value: Any) -> Any:
    """Emit a vector with a scalar in every lane. A vector is passed through."""
    return value if value.type == _VECTOR else _pack(builder, *[value] * LANES)


def _add_up(builder: Any, lanes: Any) -> Any:
    a, b, c, d = (builder.extract_element(lanes, ir.IntType(32)(k)) for k in range(LANES))
    return builder.fadd(builder.fadd(a, c), builder.fadd(b, d))


def _arithmetic(instruction: str, builder: Any, left: Any, right: Any) -> Any:
    """Emit one operation on lanes. The flag "contract" allows a fused multiply-add."""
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

"""Explicit vectors for Numba kernels.

Only target-independent LLVM operations are used, so the same kernels compile for
AVX-512, AVX2 and NEON. Positions count elements from the start of a contiguous
array, whatever its shape, and are not bounds-checked.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, models, overload, register_model

LANES = 16

_INT32 = ir.IntType(32)


class Vector(types.Type):
    """The Numba type of a fixed number of integers, held in registers."""

    def __init__(self, element: Any, lanes: int = LANES) -> None:
        self.element = element
        self.lanes = lanes
        super().__init__(f"Vector({element} x {lanes})")


def _llvm(vector: Vector) -> Any:
    return ir.VectorType(ir.IntType(vector.element.bitwidth), vector.lanes)


@register_model(Vector)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, vector: Vector) -> None:
        super().__init__(manager, vector, _llvm(vector))


def _address(context: Any, builder: Any, array_type: Any, array: Any, position: Any) -> Any:
    return builder.gep(context.make_array(array_type)(context, builder, array).data, [position])


def _shuffle(builder: Any, value: Any, lanes: list[int]) -> Any:
    return builder.shuffle_vector(value, value, ir.VectorType(_INT32, len(lanes))(lanes))


def _splat(builder: Any, scalar: Any, lanes: int) -> Any:
    blank = ir.VectorType(scalar.type, lanes)(ir.Undefined)
    return _shuffle(builder, builder.insert_element(blank, scalar, _INT32(0)), [0] * lanes)


def _call(builder: Any, name: str, result: Any, arguments: list[Any]) -> Any:
    signature = ir.FunctionType(result, [argument.type for argument in arguments])
    return builder.call(cgutils.get_or_insert_function(builder.module, signature, name), arguments)


@intrinsic
def load(typing: Any, array: Any, position: Any) -> Any:
    """The ``LANES`` elements of an array that start at a position."""
    vector = Vector(array.dtype)

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        address = _address(context, builder, array, *values)
        return builder.load(builder.bitcast(address, _llvm(vector).as_pointer()), align=1)

    return vector(array, types.intp), emit


@intrinsic
def store(typing: Any, array: Any, position: Any, vector: Any) -> Any:
    """Write a vector at a position, cut or sign-extended to the array's width."""
    stored = _llvm(Vector(array.dtype, vector.lanes))

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> None:
        address = _address(context, builder, array, *values[:2])
        resize = builder.sext if array.dtype.bitwidth > vector.element.bitwidth else builder.trunc
        value = resize(values[2], stored)
        builder.store(value, builder.bitcast(address, stored.as_pointer()), align=1)

    return types.void(array, types.intp, vector), emit


@intrinsic
def words(typing: Any, value: Any) -> Any:
    """A number modulo 2^32 in every lane."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return _splat(builder, builder.trunc(values[0], _INT32), LANES)

    return Vector(types.uint32)(types.int64), emit


@intrinsic
def pair_products(typing: Any, left: Any, right: Any) -> Any:
    """``left[2i] * right[2i] + left[2i+1] * right[2i+1]``, widened from 16 to 32 bits."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        wide = ir.VectorType(_INT32, LANES)
        products = builder.mul(*(builder.sext(value, wide) for value in values))
        even, odd = (_shuffle(builder, products, list(range(i, LANES, 2))) for i in (0, 1))
        return builder.add(even, odd)

    return Vector(types.int32, LANES // 2)(left, right), emit


@intrinsic
def total(typing: Any, vector: Any) -> Any:
    """The sum of the lanes, in their own width."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        name = f"llvm.vector.reduce.add.v{vector.lanes}i{vector.element.bitwidth}"
        return _call(builder, name, values[0].type.element, list(values))

    return vector.element(vector), emit


@intrinsic
def fold(typing: Any, left: Any, right: Any) -> Any:
    """The sums of neighbouring lanes: those of ``left``, then those of ``right``."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        halves = (list(range(i, 2 * left.lanes, 2)) for i in (0, 1))
        picks = (ir.VectorType(_INT32, left.lanes)(half) for half in halves)
        return builder.add(*(builder.shuffle_vector(*values, pick) for pick in picks))

    return left(left, right), emit


@intrinsic
def equal_lanes(typing: Any, left: Any, right: Any) -> Any:
    """The bit mask of the lanes in which two vectors agree."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        mask = builder.bitcast(builder.icmp_unsigned("==", *values), ir.IntType(left.lanes))
        return builder.zext(mask, ir.IntType(64))

    return types.int64(left, right), emit


@intrinsic
def lowest_lane(typing: Any, mask: Any) -> Any:
    """The position of the lowest set bit of a mask that is not zero."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.cttz(values[0], ir.IntType(1)(1))

    return types.int64(types.int64), emit


@intrinsic
def prefetch(typing: Any, array: Any, position: Any) -> Any:
    """Start to bring an element into the cache."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> None:
        address = _address(context, builder, array, *values)
        address = builder.bitcast(address, ir.IntType(8).as_pointer())
        for_writing, keep_close, as_data = _INT32(1), _INT32(3), _INT32(1)
        arguments = [address, for_writing, keep_close, as_data]
        _call(builder, "llvm.prefetch.p0", ir.VoidType(), arguments)

    return types.void(array, types.intp), emit


def _define_operator(instruction: str, *operators: Callable[..., Any]) -> None:
    @intrinsic
    def apply(typing: Any, left: Any, right: Any) -> Any:
        def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            return getattr(builder, instruction)(*values)

        return left(left, right), emit

    def implement(left: Any, right: Any) -> Any:
        if isinstance(left, Vector) and left == right:
            return lambda left, right: apply(left, right)
        return None

    for symbol in operators:
        overload(symbol, strict=False)(implement)


_define_operator("add", operator.add, operator.iadd)
_define_operator("sub", operator.sub, operator.isub)
_define_operator("mul", operator.mul)
_define_operator("and_", operator.and_)
_define_operator("or_", operator.or_)
_define_operator("shl", operator.lshift)
_define_operator("lshr", operator.rshift)

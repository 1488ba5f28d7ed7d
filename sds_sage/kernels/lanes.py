"""Explicit vectors for Numba kernels.

The same kernels compile for AVX-512, AVX2 and NEON, with the same results. Some operations name
an x86 instruction where the processor has it, and spell out its effect elsewhere. Positions count
elements from the start of a contiguous array, whatever its shape, and are not bounds-checked.
"""

import functools
import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, models, overload, register_model

LANES = 16
# The bytes of the widest vector, which are those of a cache line.
LINE = 64

_INT32, _INT64 = ir.IntType(32), ir.IntType(64)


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


def _has(context: Any, feature: str) -> bool:
    return f"+{feature}" in context.codegen().magic_tuple()[2].split(",")


def _loading(array: Any, lanes: int) -> Any:
    vector = Vector(array.dtype, lanes)

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        address = _address(context, builder, array, *values)
        return builder.load(builder.bitcast(address, _llvm(vector).as_pointer()), align=1)

    return vector(array, types.intp), emit


@intrinsic
def load(typing: Any, array: Any, position: Any) -> Any:
    """The ``LANES`` elements of an array that start at a position."""
    return _loading(array, LANES)


@intrinsic
def load_line(typing: Any, array: Any, position: Any) -> Any:
    """The ``LINE`` bytes of an array that start at a position."""
    return _loading(array, 8 * LINE // array.dtype.bitwidth)


@intrinsic
def line_lanes(typing: Any, array: Any) -> Any:
    """How many elements of an array fill a line. Unlike ``itemsize``, it is known in compiling."""
    count = _INT64(8 * LINE // array.dtype.bitwidth)
    return types.int64(array), lambda *_: count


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
def filled(typing: Any, like: Any, value: Any) -> Any:
    """A vector of the same type as another, with a number in every lane."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return _splat(builder, builder.trunc(values[1], values[0].type.element), like.lanes)

    return like(like, types.int64), emit


@intrinsic
def widened(typing: Any, vector: Any) -> Any:
    """Signed lanes as words modulo 2^32."""
    wide = Vector(types.uint32, vector.lanes)

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.sext(values[0], _llvm(wide))

    return wide(vector), emit


@intrinsic
def repeated(typing: Any, vector: Any) -> Any:
    """``LANES`` bytes, over and over to fill a line."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return _shuffle(builder, values[0], [i % LANES for i in range(LINE)])

    return Vector(vector.element, LINE)(vector), emit


@intrinsic
def bit_lanes(typing: Any, mask: Any) -> Any:
    """The lowest 32 bits of a mask, as a line of 16-bit lanes that are 0 or 1."""
    vector = Vector(types.int16, 32)

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        bits = builder.bitcast(builder.trunc(values[0], _INT32), ir.VectorType(ir.IntType(1), 32))
        return builder.zext(bits, _llvm(vector))

    return vector(types.int64), emit


def _pair_sums(builder: Any, value: Any) -> Any:
    lanes = value.type.count
    return builder.add(*(_shuffle(builder, value, list(range(i, lanes, 2))) for i in (0, 1)))


def _x86_squares(builder: Any, names: tuple[str, str], size: Any, weights: Any) -> Any:
    squares = _call(builder, names[0], weights.type, [size, size])
    return _call(builder, names[1], ir.VectorType(_INT32, size.type.count // 4), [squares, weights])


@intrinsic
def weighted_squares(typing: Any, line: Any, weights: Any) -> Any:
    """The squares of a line of bytes, with a 16-bit weight for each two, added up in fours.

    The square of -128 comes out negative, as it does on x86.
    """

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        signed, by_pair = values
        size = _call(builder, "llvm.abs.v64i8", signed.type, [signed, ir.IntType(1)(0)])
        if _has(context, "avx512bw"):
            names = "llvm.x86.avx512.pmaddubs.w.512", "llvm.x86.avx512.pmaddw.d.512"
            return _x86_squares(builder, names, size, by_pair)
        if _has(context, "avx2"):
            halves = [
                _x86_squares(
                    builder,
                    ("llvm.x86.avx2.pmadd.ub.sw", "llvm.x86.avx2.pmadd.wd"),
                    _shuffle(builder, size, list(range(32 * half, 32 * half + 32))),
                    _shuffle(builder, by_pair, list(range(16 * half, 16 * half + 16))),
                )
                for half in (0, 1)
            ]
            return builder.shuffle_vector(*halves, ir.VectorType(_INT32, LANES)([*range(LANES)]))
        short, wide = ir.VectorType(ir.IntType(16), LINE), ir.VectorType(_INT32, LINE // 2)
        pairs = _pair_sums(
            builder, builder.mul(builder.zext(size, short), builder.sext(size, short))
        )
        return _pair_sums(builder, builder.mul(*(builder.sext(x, wide) for x in (pairs, by_pair))))

    return Vector(types.uint32)(line, weights), emit


def _table_row(builder: Any, row_of: Callable[[int], bytes], byte: Any) -> Any:
    """The row for a byte, from a table that is made in compiling."""
    name, row = row_of.__name__, ir.VectorType(ir.IntType(8), len(row_of(0)))
    table = builder.module.globals.get(name) or cgutils.global_constant(
        builder, name, cgutils.make_bytearray(b"".join(map(row_of, range(256))))
    )
    table.align = LINE
    return builder.load(builder.gep(builder.bitcast(table, row.as_pointer()), [byte]), align=1)


def _bit_positions(byte: int) -> bytes:
    return bytes(i for i in range(8) if byte >> i & 1).ljust(8, b"\0")


def _nibble_distances(byte: int) -> bytes:
    return bytes((half ^ i).bit_count() for half in (byte & 15, byte >> 4) for i in range(16))


def _distances_by_table(builder: Any, vectors: list[Any], scalars: list[Any]) -> Any:
    """AVX2 counts no bits. It looks one nibble of all lanes up in the row for the scalar's.

    The nibbles do not depend on the scalars, so a loop over those sorts them only once.
    """
    narrow, sums = ir.VectorType(ir.IntType(8), LANES), []
    for vector, scalar in zip(vectors, scalars, strict=True):
        line = builder.bitcast(vector, ir.VectorType(narrow.element, LINE))
        for place in range(4):
            some = _shuffle(builder, line, list(range(place, LINE, 4)))
            halves = (
                builder.and_(some, narrow([15] * LANES)),
                builder.lshr(some, narrow([4] * LANES)),
            )
            nibbles = builder.shuffle_vector(*halves, ir.VectorType(_INT32, 32)([*range(32)]))
            byte = builder.and_(builder.lshr(scalar, _INT64(8 * place)), _INT64(255))
            row = _table_row(builder, _nibble_distances, byte)
            sums.append(_call(builder, "llvm.x86.avx2.pshuf.b", row.type, [row, nibbles]))
    both = functools.reduce(builder.add, sums)
    return builder.add(*(_shuffle(builder, both, list(range(i, i + LANES))) for i in (0, LANES)))


def _distances_by_count(context: Any, builder: Any, vectors: list[Any], scalars: list[Any]) -> Any:
    wide, narrow = vectors[0].type, ir.VectorType(ir.IntType(8), LINE)
    splats = (_splat(builder, builder.trunc(scalar, _INT32), LANES) for scalar in scalars)
    bits = [builder.xor(*pair) for pair in zip(vectors, splats, strict=True)]
    if _has(context, "avx512vpopcntdq"):
        return builder.add(*(_call(builder, "llvm.ctpop.v16i32", wide, [x]) for x in bits))
    each = (_call(builder, "llvm.ctpop.v64i8", narrow, [builder.bitcast(x, narrow)]) for x in bits)
    by_byte = builder.bitcast(builder.add(*each), wide)
    return builder.lshr(builder.mul(by_byte, wide([0x01010101] * LANES)), wide([24] * LANES))


@intrinsic
def lanes_near(typing: Any, left: Any, right: Any, first: Any, second: Any, bounds: Any) -> Any:
    """The bit mask of the lanes whose two words differ from two given ones in few enough bits.

    That is in fewer than the lane's bound, which may be at most 255.
    """

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        if _has(context, "avx2") and not _has(context, "avx512f"):
            counts = _distances_by_table(builder, values[:2], values[2:4])
        else:
            counts = _distances_by_count(context, builder, values[:2], values[2:4])
        near = builder.icmp_unsigned("<", counts, builder.trunc(values[4], counts.type))
        return builder.zext(builder.bitcast(near, ir.IntType(LANES)), _INT64)

    return types.int64(left, right, types.int64, types.int64, bounds), emit


@intrinsic
def lane_count(typing: Any, mask: Any) -> Any:
    """The number of bits that are set in a mask."""
    return types.int64(types.int64), lambda context, builder, signature, values: builder.ctpop(
        *values
    )


@intrinsic
def store_selected(typing: Any, array: Any, position: Any, vector: Any, mask: Any) -> Any:
    """Write the words that a mask selects side by side, and return how many.

    Up to ``LANES`` elements from the position on may be overwritten.
    """

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        start, lanes, bits = _address(context, builder, array, *values[:2]), values[2], values[3]
        if _has(context, "avx512f"):
            chosen = builder.bitcast(
                builder.trunc(bits, ir.IntType(LANES)), ir.VectorType(ir.IntType(1), LANES)
            )
            name = "llvm.x86.avx512.mask.compress.v16i32"
            packed = _call(builder, name, lanes.type, [lanes, lanes, chosen])
            builder.store(packed, builder.bitcast(start, lanes.type.as_pointer()), align=1)
            return builder.ctpop(bits)
        count = bits.type(0)
        if _has(context, "avx2"):
            for half in range(2):
                some = builder.and_(builder.lshr(bits, bits.type(8 * half)), bits.type(255))
                eight = _shuffle(builder, lanes, list(range(8 * half, 8 * half + 8)))
                # Empty assembly, or LLVM would permute each term of a sum by itself.
                unchanged = ir.FunctionType(eight.type, [eight.type])
                eight = builder.asm(unchanged, "", "=x,0", [eight], side_effect=False)
                order = builder.zext(_table_row(builder, _bit_positions, some), eight.type)
                packed = _call(builder, "llvm.x86.avx2.permd", eight.type, [eight, order])
                address = builder.bitcast(builder.gep(start, [count]), eight.type.as_pointer())
                builder.store(packed, address, align=1)
                count = builder.add(count, builder.ctpop(some))
            return count
        for lane in range(LANES):
            builder.store(builder.extract_element(lanes, _INT32(lane)), builder.gep(start, [count]))
            count = builder.add(
                count, builder.and_(builder.lshr(bits, bits.type(lane)), bits.type(1))
            )
        return count

    return types.int64(array, types.intp, vector, types.int64), emit


@intrinsic
def gather(typing: Any, array: Any, places: Any, position: Any) -> Any:
    """``array[places[position + lane]]`` in each lane. Plain loads beat the gather instruction."""
    vector = Vector(array.dtype)

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        first, result = _address(context, builder, places, *values[1:]), _llvm(vector)(ir.Undefined)
        for lane in range(LANES):
            place = builder.zext(builder.load(builder.gep(first, [_INT32(lane)])), _INT64)
            word = builder.load(_address(context, builder, array, values[0], place))
            result = builder.insert_element(result, word, _INT32(lane))
        return result

    return vector(array, places, types.intp), emit


@intrinsic
def lesser(typing: Any, left: Any, right: Any) -> Any:
    """The smaller of two unsigned lanes."""
    return _lanewise(left, right, "umin")


@intrinsic
def least(typing: Any, vector: Any) -> Any:
    """The smallest of a vector of words."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        word = _call(builder, "llvm.vector.reduce.umin.v16i32", _INT32, list(values))
        return builder.zext(word, _INT64)

    return types.int64(vector), emit


@intrinsic
def least_signed(typing: Any, vector: Any) -> Any:
    """The smallest of some signed lanes."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        name = f"llvm.vector.reduce.smin.v{vector.lanes}i{vector.element.bitwidth}"
        return builder.sext(_call(builder, name, values[0].type.element, list(values)), _INT64)

    return types.int64(vector), emit


def _lanewise(left: Any, right: Any, operation: str) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        name = f"llvm.{operation}.v{left.lanes}i{left.element.bitwidth}"
        return _call(builder, name, values[0].type, list(values))

    return left(left, right), emit


@intrinsic
def lesser_signed(typing: Any, left: Any, right: Any) -> Any:
    """The smaller of two signed lanes."""
    return _lanewise(left, right, "smin")


@intrinsic
def capped_sum(typing: Any, left: Any, right: Any) -> Any:
    """The sum of two signed lanes, or the nearest number that a lane holds."""
    return _lanewise(left, right, "sadd.sat")


@intrinsic
def excess(typing: Any, left: Any, right: Any) -> Any:
    """By how much an unsigned lane exceeds another, or zero."""
    return _lanewise(left, right, "usub.sat")


@intrinsic
def high_product(typing: Any, left: Any, right: Any) -> Any:
    """The upper half of the product of two signed lanes."""
    bits = left.element.bitwidth
    wide = ir.VectorType(ir.IntType(2 * bits), left.lanes)

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        product = builder.mul(*(builder.sext(value, wide) for value in values))
        return builder.trunc(builder.lshr(product, wide([bits] * left.lanes)), _llvm(left))

    return left(left, right), emit


def _choosing(test: Any, relation: str) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.select(
            builder.icmp_signed(relation, values[0], values[0].type(None)), *values[1:]
        )

    return test(test, test, test), emit


@intrinsic
def if_negative(typing: Any, test: Any, then: Any, otherwise: Any) -> Any:
    """In each lane, one of two values by the sign of a third."""
    return _choosing(test, "<")


@intrinsic
def if_zero(typing: Any, test: Any, then: Any, otherwise: Any) -> Any:
    """In each lane, one of two values by whether a third is zero."""
    return _choosing(test, "==")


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


def _comparing(left: Any, right: Any, relation: str) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        mask = builder.bitcast(builder.icmp_unsigned(relation, *values), ir.IntType(left.lanes))
        return builder.zext(mask, _INT64)

    return types.int64(left, right), emit


@intrinsic
def equal_lanes(typing: Any, left: Any, right: Any) -> Any:
    """The bit mask of the lanes in which two vectors agree."""
    return _comparing(left, right, "==")


@intrinsic
def lanes_at_most(typing: Any, left: Any, right: Any) -> Any:
    """The bit mask of the unsigned lanes in which the left vector is at most the right."""
    return _comparing(left, right, "<=")


@intrinsic
def lowest_lane(typing: Any, mask: Any) -> Any:
    """The position of the lowest set bit of a mask that is not zero."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.cttz(values[0], ir.IntType(1)(1))

    return types.int64(types.int64), emit


def _prefetching(array: Any, for_writing: bool, nearness: int) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> None:
        address = _address(context, builder, array, *values)
        address = builder.bitcast(address, ir.IntType(8).as_pointer())
        arguments = [address, _INT32(int(for_writing)), _INT32(nearness), _INT32(1)]
        _call(builder, "llvm.prefetch.p0", ir.VoidType(), arguments)

    return types.void(array, types.intp), emit


@intrinsic
def prefetch(typing: Any, array: Any, position: Any) -> Any:
    """Start to bring an element into the cache, to be written."""
    return _prefetching(array, True, 3)


@intrinsic
def prefetch_once(typing: Any, array: Any, position: Any) -> Any:
    """Start to fetch an element that is read once, and should push nothing out of the cache."""
    return _prefetching(array, False, 0)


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
_define_operator("xor", operator.xor)
_define_operator("shl", operator.lshift)
_define_operator("lshr", operator.rshift)

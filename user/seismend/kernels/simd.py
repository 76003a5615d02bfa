"""Short dot products as vector instructions, on whatever processor LLVM targets.

Numba unrolls a loop over eight numbers into scalar code, which is several times slower.
Arrays are C-contiguous float32, offsets count elements from their start, and nothing is checked.
"""

from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic

LANES = 8
_VECTOR = ir.VectorType(ir.FloatType(), LANES)


def _address(context: Any, builder: Any, kind: Any, array: Any, offset: Any) -> Any:
    data = context.make_array(kind)(context, builder, array).data
    return builder.bitcast(builder.gep(data, [offset]), _VECTOR.as_pointer())


def _shuffle(builder: Any, a: Any, b: Any, lanes: list[int]) -> Any:
    return builder.shuffle_vector(a, b, ir.VectorType(ir.IntType(32), LANES)(lanes))


def _fold(builder: Any, a: Any, b: Any, lanes: list[int], apart: int) -> Any:
    partners = [lane + apart for lane in lanes]
    return builder.fadd(_shuffle(builder, a, b, lanes), _shuffle(builder, a, b, partners))


def _totals(builder: Any, vectors: list[Any]) -> Any:
    """A vector whose lane i is the sum of all lanes of `vectors[i]`."""
    for _ in range(2):
        pairs = zip(vectors[::2], vectors[1::2], strict=True)
        vectors = [_fold(builder, a, b, [0, 2, 8, 10, 4, 6, 12, 14], 1) for a, b in pairs]
    return _fold(builder, vectors[0], vectors[1], [0, 1, 2, 3, 8, 9, 10, 11], 4)


def _dot(_: Any, a: Any, a_offset: Any, b: Any, b_offset: Any) -> Any:
    """The dot product of LANES numbers of `a` and of `b`."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        left, right = (
            builder.load(_address(context, builder, signature.args[i], *values[i : i + 2]), align=4)
            for i in (0, 2)
        )
        total = builder.fmul(left, right)
        for apart in 4, 2, 1:
            total = _fold(builder, total, total, list(range(LANES)), apart)
        return builder.extract_element(total, ir.IntType(32)(0))

    return types.float32(a, types.intp, b, types.intp), generate


def _add_lookups(
    _: Any, a: Any, target: Any, weight: Any, table: Any, bits: Any, sources: Any, start: Any
) -> Any:
    """For i below LANES, add to `a[target + i]` `weight` times a dot product for each source.

    A source is (offset in `a`, int32 codes). The high part of `codes[start + i]` adds to the
    offset, and its low `bits` choose the row of `table` by which `a` is multiplied there.
    """

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        a, target, weight, table, bits, sources, start = values
        a_kind, _, _, table_kind, _, source_kinds, _ = signature.args
        whole = start.type
        low = builder.sub(builder.shl(whole(1), bits), whole(1))

        def lookup(source: int, i: int) -> Any:
            offset, codes = (builder.extract_value(sources, [source, part]) for part in (0, 1))
            codes = context.make_array(source_kinds[source][1])(context, builder, codes).data
            code = builder.load(builder.gep(codes, [builder.add(start, whole(i))]))
            code = builder.zext(code, whole)
            place = builder.add(offset, builder.lshr(code, bits))
            row = builder.mul(builder.and_(code, low), whole(LANES))
            samples = builder.load(_address(context, builder, a_kind, a, place), align=4)
            taps = builder.load(_address(context, builder, table_kind, table, row), align=4)
            return builder.fmul(samples, taps, flags=["contract"])

        products = [lookup(0, i) for i in range(LANES)]
        for source in range(1, len(source_kinds)):
            products = [
                builder.fadd(product, lookup(source, i), flags=["contract"])
                for i, product in enumerate(products)
            ]
        spread = builder.insert_element(_VECTOR(None), weight, ir.IntType(32)(0))
        change = builder.fmul(
            _shuffle(builder, spread, spread, [0] * LANES), _totals(builder, products)
        )
        out = _address(context, builder, a_kind, a, target)
        builder.store(builder.fadd(builder.load(out, align=4), change), out, align=4)
        return context.get_dummy_value()

    integer = types.intp
    return types.none(a, integer, types.float32, table, integer, sources, integer), generate


dot = intrinsic(_dot)
add_lookups = intrinsic(_add_lookups)

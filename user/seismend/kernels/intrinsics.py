"""The instructions for the operations of `simd`."""

import inspect
import operator
from collections.abc import Callable
from functools import wraps
from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

from seismend.kernels import simd
from seismend.kernels.simd import BYTES, TAPS

_TAPS = ir.VectorType(ir.FloatType(), TAPS)
_CONTRACT = ["contract"]


class _Vector(types.Type):  # type: ignore[misc]
    def __init__(self, item: Any) -> None:
        self.item = item
        number = ir.FloatType() if item == types.float32 else ir.DoubleType()
        self.llvm = ir.VectorType(number, 8 * BYTES // item.bitwidth)
        super().__init__(f"Vector({item})")


def _address(context: Any, builder: Any, kind: Any, array: Any, offset: Any, of: Any = _TAPS) -> Any:
    data = context.make_array(kind)(context, builder, array).data
    return builder.bitcast(builder.gep(data, [offset]), of.as_pointer())


def _splat(builder: Any, number: Any, kind: Any) -> Any:
    first = builder.insert_element(kind(None), number, ir.IntType(32)(0))
    return builder.shuffle_vector(first, first, ir.VectorType(ir.IntType(32), kind.count)(None))


def _array_at(pointer: Any, shape: Any) -> Any:
    kind = types.Array(pointer.dtype, len(shape), "C")

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        lengths = [builder.extract_value(values[1], axis) for axis in range(len(shape))]
        strides = [lengths[0].type(context.get_abi_sizeof(context.get_data_type(kind.dtype)))]
        for length in reversed(lengths[1:]):
            strides.insert(0, builder.mul(strides[0], length))
        array = context.make_array(kind)(context, builder)
        context.populate_array(array, data=values[0], shape=lengths, strides=strides, itemsize=strides[-1], meminfo=None)
        return array._getvalue()

    return kind(pointer, shape), generate


# Numba's own carray needs its runtime.
array_at = intrinsic(lambda _, pointer, shape: _array_at(pointer, shape))


def _load(array: Any, offset: Any) -> Any:
    vector = _Vector(array.dtype)

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.load(_address(context, builder, array, *values, vector.llvm), align=4)

    return vector(array, types.intp), generate


def _store(array: Any, offset: Any, vector: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        address = _address(context, builder, array, *values[:2], vector.llvm)
        builder.store(values[2], address, align=4)
        return context.get_dummy_value()

    return types.none(array, types.intp, vector), generate


def _spread(number: Any) -> Any:
    vector = _Vector(number)
    return vector(number), lambda _, builder, __, values: _splat(builder, values[0], vector.llvm)


def _root(vector: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        name = f"llvm.sqrt.v{vector.llvm.count}f{vector.item.bitwidth}"
        kind = ir.FunctionType(vector.llvm, [vector.llvm])
        return builder.call(builder.module.globals.get(name) or ir.Function(builder.module, kind, name), values)

    return vector(vector), generate


def _where_above(a: Any, b: Any, then: Any, otherwise: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.select(builder.fcmp_ordered(">", *values[:2]), *values[2:])

    return a(a, a, a, a), generate


def _arithmetic(instruction: str) -> Callable[..., Any]:
    def operation(a: Any, b: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            right = values[1] if b == a else _splat(builder, values[1], a.llvm)
            return getattr(builder, instruction)(values[0], right, flags=_CONTRACT)

        return a(a, a if b == a else a.item), generate

    return operation


def _shuffle(builder: Any, a: Any, b: Any, lanes: list[int]) -> Any:
    return builder.shuffle_vector(a, b, ir.VectorType(ir.IntType(32), TAPS)(lanes))


def _fold(builder: Any, a: Any, b: Any, lanes: list[int], apart: int) -> Any:
    partners = [lane + apart for lane in lanes]
    return builder.fadd(_shuffle(builder, a, b, lanes), _shuffle(builder, a, b, partners))


def _totals(builder: Any, vectors: list[Any]) -> Any:
    """A vector whose lane i is the sum of all lanes of `vectors[i]`."""
    for _ in range(2):
        pairs = zip(vectors[::2], vectors[1::2], strict=True)
        vectors = [_fold(builder, a, b, [0, 2, 8, 10, 4, 6, 12, 14], 1) for a, b in pairs]
    return _fold(builder, vectors[0], vectors[1], [0, 1, 2, 3, 8, 9, 10, 11], 4)


def _dot(a: Any, a_offset: Any, b: Any, b_offset: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        left, right = (
            builder.load(_address(context, builder, signature.args[i], *values[i : i + 2]), align=4)
            for i in (0, 2)
        )
        total = builder.fmul(left, right)
        for apart in 4, 2, 1:
            total = _fold(builder, total, total, list(range(TAPS)), apart)
        return builder.extract_element(total, ir.IntType(32)(0))

    return types.float32(a, types.intp, b, types.intp), generate


def _add_lookups(
    a: Any, target: Any, weight: Any, table: Any, bits: Any, sources: Any, start: Any
) -> Any:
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
            row = builder.mul(builder.and_(code, low), whole(TAPS))
            samples = builder.load(_address(context, builder, a_kind, a, place), align=4)
            taps = builder.load(_address(context, builder, table_kind, table, row), align=4)
            return builder.fmul(samples, taps, flags=_CONTRACT)

        products = [lookup(0, i) for i in range(TAPS)]
        for source in range(1, len(source_kinds)):
            products = [
                builder.fadd(product, lookup(source, i), flags=_CONTRACT)
                for i, product in enumerate(products)
            ]
        change = builder.fmul(_splat(builder, weight, _TAPS), _totals(builder, products))
        out = _address(context, builder, a_kind, a, target)
        builder.store(builder.fadd(builder.load(out, align=4), change), out, align=4)
        return context.get_dummy_value()

    integer = types.intp
    return types.none(a, integer, types.float32, table, integer, sources, integer), generate


def _define(function: Any, define: Callable[..., Any], first: Any = types.Any) -> None:
    """`define` takes the arguments' types, and gives the signature and the code generator."""
    count = len(inspect.signature(define).parameters)

    @wraps(define)
    def typer(*kinds: Any) -> Any:
        fits = first is types.Any or isinstance(kinds[0], first)
        return define(*map(types.unliteral, kinds))[0] if fits else None

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return define(*signature.args)[1](context, builder, signature, values)

    type_callable(function)(lambda context: typer)
    lower_builtin(function, first, *[types.Any] * (count - 1))(lower)


def register() -> None:
    register_model(_Vector)(lambda manager, kind: models.PrimitiveModel(manager, kind, kind.llvm))
    for define in _load, _store, _spread, _root, _where_above, _dot, _add_lookups:
        _define(getattr(simd, define.__name__[1:]), define)
    for name, instruction in {"add": "fadd", "sub": "fsub", "mul": "fmul", "truediv": "fdiv"}.items():
        for form in name, f"i{name}":
            _define(getattr(operator, form), _arithmetic(instruction), _Vector)

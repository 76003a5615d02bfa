"""The instructions for the operations of `simd`, each under its own name."""

from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types

from seismend.runtime import simd
from seismend.runtime.vector_type import INT, VectorType, define, joined, operands, parts, splat

_WHOLE = types.intp


def _instructions(definition: Callable[..., Any]) -> None:
    define(getattr(simd, definition.__name__), definition)


def _call(builder: Any, name: str, result: Any, *values: Any) -> Any:
    kind = ir.FunctionType(result, [value.type for value in values])
    function = builder.module.globals.get(name) or ir.Function(builder.module, kind, name)
    return builder.call(function, values)


def _suffix(kind: Any) -> str:
    return f"v{kind.count}{kind.element.intrinsic_name}"


def _address(builder: Any, array: Any, offset: Any, kind: Any) -> Any:
    return builder.bitcast(builder.gep(array.data, [offset]), kind.as_pointer())


def _load(builder: Any, kind: Any, array: Any, offset: Any) -> Any:
    return builder.load(_address(builder, array, offset, kind), align=4)


def _lanes(count: int) -> Any:
    return ir.VectorType(INT, count)(list(range(count)))


def _in_part(
    builder: Any, count: Any, kind: Any, whole: Callable[[], Any], part: Callable[[Any], Any]
) -> None:
    """Emit `whole()` for a `count` that fills a vector, and else `part(mask)`."""
    with builder.if_else(builder.icmp_signed(">=", count, count.type(kind.count)), likely=True) as (
        full,
        short,
    ):
        with full:
            whole()
        with short:
            lanes = _lanes(kind.count)
            part(
                builder.icmp_signed(
                    "<", lanes, splat(builder, builder.trunc(count, INT), lanes.type)
                )
            )


def _variable(builder: Any, kind: Any) -> Any:
    with builder.goto_entry_block():
        return builder.alloca(kind)


@_instructions
def load(array: Any, offset: Any) -> Any:
    vector = VectorType(array.dtype)
    return vector(array, _WHOLE), lambda builder, *at: _load(builder, vector.part, *at)


def _store(array: Any, offset: Any, vector: Any) -> Any:
    def emit(builder: Any, array: Any, offset: Any, value: Any) -> None:
        builder.store(value, _address(builder, array, offset, value.type), align=4)

    return types.none(array, _WHOLE, vector), emit


define(simd.store, _store)
define(simd.store_complex, _store)


@_instructions
def load_part(array: Any, offset: Any, count: Any) -> Any:
    vector = VectorType(array.dtype)
    kind = vector.part

    def emit(builder: Any, array: Any, offset: Any, count: Any) -> Any:
        address, found = _address(builder, array, offset, kind), _variable(builder, kind)
        name = f"llvm.masked.load.{_suffix(kind)}.p0{_suffix(kind)}"
        _in_part(
            builder,
            count,
            kind,
            lambda: builder.store(builder.load(address, align=4), found),
            lambda mask: builder.store(
                _call(builder, name, kind, address, INT(4), mask, kind(None)), found
            ),
        )
        return builder.load(found)

    return vector(array, _WHOLE, _WHOLE), emit


@_instructions
def load_twice(array: Any, offset: Any) -> Any:
    half = ir.VectorType(ir.FloatType(), simd.LANES // 2)
    order = ir.VectorType(INT, simd.LANES)([lane // 2 for lane in range(simd.LANES)])

    def emit(builder: Any, *place: Any) -> Any:
        numbers = _load(builder, half, *place)
        return builder.shuffle_vector(numbers, numbers, order)

    return VectorType(array.dtype)(array, _WHOLE), emit


@_instructions
def store_part(array: Any, offset: Any, count: Any, vector: Any) -> Any:
    kind = vector.part

    def emit(builder: Any, array: Any, offset: Any, count: Any, value: Any) -> None:
        address = _address(builder, array, offset, kind)
        name = f"llvm.masked.store.{_suffix(kind)}.p0{_suffix(kind)}"
        _in_part(
            builder,
            count,
            kind,
            lambda: builder.store(value, address, align=4),
            lambda mask: _call(builder, name, ir.VoidType(), value, address, INT(4), mask),
        )

    return types.none(array, _WHOLE, _WHOLE, vector), emit


def _take(array: Any, vector: Any, count: int) -> Any:
    """Lanes whose index is the same distance from their own number share plain loads.

    Near the ends of the array those would overrun it, so there one lane at a time is read.
    """
    kind, lanes, bits = vector.part, _lanes(simd.LANES), ir.IntType(simd.LANES)

    def emit(builder: Any, array: Any, offset: Any, index: Any) -> Any:
        whole = offset.type
        shifts = builder.sub(builder.fptosi(index, lanes.type), lanes)
        stored = _variable(builder, lanes.type)  # a lane is read from memory, not from a register
        builder.store(shifts, stored)
        stored = builder.bitcast(stored, INT.as_pointer())
        found, waiting = [_variable(builder, kind) for _ in range(count)], _variable(builder, bits)
        for variable in found:
            builder.store(kind(None), variable)
        builder.store(builder.bitcast(builder.fcmp_ordered(">=", index, kind(None)), bits), waiting)
        test, body, done = (builder.append_basic_block() for _ in range(3))
        builder.branch(test)
        with builder.goto_block(test):
            builder.cbranch(builder.icmp_unsigned("!=", builder.load(waiting), bits(0)), body, done)

        builder.position_at_end(body)
        lane = builder.zext(builder.cttz(builder.load(waiting), ir.IntType(1)(1)), whole)
        shift = builder.load(builder.gep(stored, [lane]))
        first = builder.add(offset, builder.sext(shift, whole))
        last = builder.add(first, whole(simd.LANES + count - 1))
        inside = builder.and_(
            builder.icmp_signed(">=", first, whole(0)),
            builder.icmp_signed("<=", last, array.nitems),
        )

        def keep(mask: Any, read: Callable[[Any], Any]) -> None:
            for k, variable in enumerate(found):
                value = read(builder.add(first, whole(k)))
                builder.store(builder.select(mask, value, builder.load(variable)), variable)
            others = builder.not_(builder.bitcast(mask, bits))
            builder.store(builder.and_(builder.load(waiting), others), waiting)

        def equal(values: Any, number: Any) -> Any:
            return builder.icmp_signed("==", values, splat(builder, number, lanes.type))

        def alone(at: Any) -> Any:
            return splat(
                builder, builder.load(builder.gep(array.data, [builder.add(at, lane)])), kind
            )

        with builder.if_else(inside, likely=True) as (together, near_an_end):
            with together:
                keep(equal(shifts, shift), lambda at: _load(builder, kind, array, at))
            with near_an_end:
                keep(equal(lanes, builder.trunc(lane, INT)), alone)
        builder.branch(test)
        builder.position_at_end(done)
        return joined(builder, *map(builder.load, found))

    return types.UniTuple(vector, count)(array, _WHOLE, vector), emit


@_instructions
def take_pair(array: Any, offset: Any, index: Any) -> Any:
    return _take(array, index, 2)


@_instructions
def take_taps(array: Any, offset: Any, index: Any) -> Any:
    return _take(array, index, simd.TAPS)


@_instructions
def spread(number: Any) -> Any:
    vector = VectorType(number)
    return vector(number), lambda builder, value: splat(builder, value, vector.part)


@_instructions
def ramp(first: Any) -> Any:
    vector = VectorType(types.float32)

    def emit(builder: Any, value: Any) -> Any:
        lanes = vector.part([float(lane) for lane in range(simd.LANES)])
        return builder.fadd(splat(builder, value, vector.part), lanes)

    return vector(types.float32), emit


def _by_llvm(name: str) -> Callable[..., Any]:
    def definition(vector: Any) -> Any:
        full = f"llvm.{name}.{_suffix(vector.part)}"
        return vector(vector), lambda builder, value: _call(builder, full, vector.part, value)

    return definition


define(simd.root, _by_llvm("sqrt"))
define(simd.floor, _by_llvm("floor"))
define(simd.size, _by_llvm("fabs"))


def _comparing(kinds: tuple[Any, ...], use: Callable[..., Any], result: Any = None) -> Any:
    """`use` takes the builder, where the first argument is above the second, and the arguments."""
    vector, arguments = operands(*kinds)

    def emit(builder: Any, *given: Any) -> Any:
        values = [splat(builder, value, vector.part) for value in given]
        return use(builder, builder.fcmp_ordered(">", *values[:2]), *values)

    return (result or vector)(*arguments), emit


@_instructions
def larger(a: Any, b: Any) -> Any:
    return _comparing((a, b), lambda builder, above, a, b: builder.select(above, a, b))


@_instructions
def smaller(a: Any, b: Any) -> Any:
    return _comparing((a, b), lambda builder, above, a, b: builder.select(above, b, a))


@_instructions
def where_above(a: Any, b: Any, then: Any, otherwise: Any) -> Any:
    return _comparing(
        (a, b, then, otherwise), lambda builder, above, *x: builder.select(above, *x[2:])
    )


@_instructions
def any_above(a: Any, b: Any) -> Any:
    def use(builder: Any, above: Any, *_: Any) -> Any:
        bits = ir.IntType(above.type.count)
        return builder.icmp_unsigned("!=", builder.bitcast(above, bits), bits(0))

    return _comparing((a, b), use, types.boolean)


@_instructions
def swapped(vector: Any) -> Any:
    order = ir.VectorType(INT, vector.part.count)([i ^ 1 for i in range(vector.part.count)])
    return vector(vector), lambda builder, value: builder.shuffle_vector(value, value, order)


@_instructions
def load_complex(array: Any, offset: Any) -> Any:
    vector = VectorType(array.dtype, is_complex=True)
    return vector(array, _WHOLE), lambda builder, *at: _load(builder, vector.llvm, *at)


@_instructions
def as_complex(real: Any) -> Any:
    return VectorType(real.item, True)(real), lambda builder, x: joined(builder, x, real.part(None))


@_instructions
def conjugate(vector: Any) -> Any:
    def emit(builder: Any, value: Any) -> Any:
        real, imaginary = parts(builder, value)
        return joined(builder, real, builder.fneg(imaginary))

    return vector(vector), emit


@_instructions
def real_part(vector: Any) -> Any:
    return VectorType(vector.item)(vector), lambda builder, x: builder.extract_value(x, 0)

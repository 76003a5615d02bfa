"""Numba's type for the vectors of `simd`, and their arithmetic."""

import inspect
import operator
from collections.abc import Callable
from functools import partial, wraps
from typing import Any

from llvmlite import ir
from numba import types
from numba.core.cgutils import create_struct_proxy
from numba.extending import lower_builtin, models, register_model, type_callable

from seismend.runtime.simd import BYTES

INT = ir.IntType(32)


class VectorType(types.Type):  # type: ignore[misc]
    """`part` is LLVM's type of a real vector. A complex one is a pair of those."""

    def __init__(self, item: Any, is_complex: bool = False) -> None:
        self.item, self.is_complex = item, is_complex
        number = ir.FloatType() if item == types.float32 else ir.DoubleType()
        self.part = ir.VectorType(number, 8 * BYTES // item.bitwidth)
        self.llvm = ir.ArrayType(self.part, 2) if is_complex else self.part
        super().__init__(f"Vector({item}, {is_complex})")


register_model(VectorType)(lambda manager, kind: models.PrimitiveModel(manager, kind, kind.llvm))


def define(function: Any, definition: Callable[..., Any], *among: Any) -> None:
    """Give `function` its instructions, for arguments whose types are `among` those.

    `definition` takes the arguments' types. It gives the signature, and a function that emits
    the code, from LLVM's builder and the arguments. Each array comes as Numba's structure for it.
    """
    among = among or (types.Type,) * len(inspect.signature(definition).parameters)

    @wraps(definition)
    def typer(*kinds: Any) -> Any:
        fits = all(map(isinstance, kinds, among))
        return definition(*map(types.unliteral, kinds))[0] if fits else None

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        arguments = [
            create_struct_proxy(kind)(context, builder, x) if isinstance(kind, types.Array) else x
            for kind, x in zip(signature.args, values, strict=True)
        ]
        result = definition(*signature.args)[1](builder, *arguments)
        return context.get_dummy_value() if signature.return_type == types.none else result

    type_callable(function)(lambda context: typer)
    lower_builtin(function, *among)(lower)


def splat(builder: Any, value: Any, kind: Any) -> Any:
    """A number in every lane. A vector stays as it is."""
    if isinstance(value.type, ir.VectorType):
        return value
    first = builder.insert_element(kind(None), value, INT(0))
    return builder.shuffle_vector(first, first, ir.VectorType(INT, kind.count)(None))


def parts(builder: Any, value: Any) -> list[Any]:
    return [builder.extract_value(value, i) for i in range(value.type.count)]


def joined(builder: Any, *values: Any) -> Any:
    whole = ir.ArrayType(values[0].type, len(values))(None)
    for i, value in enumerate(values):
        whole = builder.insert_value(whole, value, i)
    return whole


def operands(*kinds: Any) -> tuple[VectorType, list[Any]]:
    """The type of the result, and those of the arguments with numbers in its precision."""
    vectors = [kind for kind in kinds if isinstance(kind, VectorType)]
    result = max(vectors, key=lambda kind: kind.is_complex)
    return result, [kind if kind in vectors else result.item for kind in kinds]


def _arithmetic(instruction: str) -> Callable[..., Any]:
    def definition(left: Any, right: Any) -> Any:
        result, kinds = operands(left, right)

        def emit(builder: Any, *values: Any) -> Any:
            apply, times, add, subtract = (
                partial(getattr(builder, name), flags=["contract"])
                for name in (instruction, "fmul", "fadd", "fsub")
            )
            a, b = (
                parts(builder, x)
                if isinstance(x.type, ir.ArrayType)
                else [splat(builder, x, result.part)]
                for x in values
            )
            if not result.is_complex:
                return apply(*a, *b)
            if instruction == "fmul" and len(a) == len(b):
                real = subtract(times(a[0], b[0]), times(a[1], b[1]))
                return joined(builder, real, add(times(a[0], b[1]), times(a[1], b[0])))
            if instruction == "fmul":
                return joined(builder, *(times(x, y) for x in a for y in b))
            if instruction == "fdiv" or len(a) != len(b):
                raise TypeError("a complex vector only adds to another, and is never divided")
            return joined(builder, *map(apply, a, b))

        return result(*kinds), emit

    return definition


for _name, _instruction in {"add": "fadd", "sub": "fsub", "mul": "fmul", "truediv": "fdiv"}.items():
    for _form in _name, f"i{_name}":
        for _among in (VectorType, types.Type), (types.Number, VectorType):
            define(getattr(operator, _form), _arithmetic(_instruction), *_among)

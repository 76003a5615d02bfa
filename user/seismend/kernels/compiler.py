"""Compiling a kernel with Numba. Only a run that finds no machine code on disk imports this."""

import itertools
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from types import FunctionType
from typing import Any

import llvmlite.binding as llvm
import numba
import numpy as np
from numba.extending import intrinsic, register_jitable

from seismend.kernels import atomic, intrinsics, simd  # noqa: F401 - importing intrinsics defines them
from seismend.kernels.jit import Kind

_OPTIONS: dict[str, Any] = {
    "_nrt": False,  # no allocation, and so no need of Numba's runtime
    "error_model": "numpy",
    "fastmath": {"contract", "reassoc", "nsz", "arcp"},
}
_FROM_THE_C_LIBRARY = ("llvm.", "memset", "memcpy", "memmove")


def _unpacker(kinds: tuple[Kind, ...]) -> Any:
    """An intrinsic from a pointer to the words of a call, to the tuple of its arguments."""
    items = [numba.from_dtype(np.dtype(code)) for code, _ in kinds]
    types = numba.types.Tuple(
        [numba.types.Array(x, n, "C") if n else x for x, (_, n) in zip(items, kinds, strict=True)]
    )

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        whole = context.get_value_type(numba.int64)
        words = (builder.load(builder.gep(values[0], [whole(i)])) for i in itertools.count())
        arguments = []
        for kind, item, (_, axes) in zip(types, items, kinds, strict=True):
            stored = context.get_data_type(item)
            if not axes:
                arguments.append(builder.bitcast(next(words), stored))
                continue
            data, lengths = (
                builder.inttoptr(next(words), stored.as_pointer()),
                [next(words) for _ in range(axes)],
            )
            strides = [whole(context.get_abi_sizeof(stored))]
            for length in reversed(lengths[1:]):
                strides.insert(0, builder.mul(strides[0], length))
            array = context.make_array(kind)(context, builder)
            context.populate_array(
                array, data=data, shape=lengths, strides=strides, itemsize=strides[-1], meminfo=None
            )
            arguments.append(array._getvalue())
        return context.make_tuple(builder, types, arguments)

    return intrinsic(lambda _, pointer: (types(pointer), generate))


@dataclass(frozen=True)
class Compiled:
    entry: Any

    @property
    def address(self) -> int:
        return int(self.entry.address)

    def standing_alone(self, name: str, target: Any) -> bytes | None:
        """An object file that exports the kernel as `name`; None if the code calls into Numba."""
        module = llvm.parse_assembly(self.entry.inspect_llvm())
        for value in *module.functions, *module.global_variables:
            if value.name == self.entry.native_name:
                value.name = name
            elif not value.is_declaration:
                value.linkage = "internal"
        needed = (x.name for x in (*module.functions, *module.global_variables) if x.is_declaration)
        if not all(symbol.startswith(_FROM_THE_C_LIBRARY) for symbol in needed):
            return None
        return bytes(target.emit_object(module))


@cache
def _include(function: FunctionType) -> None:
    """Make a function, and those of this package that it calls, known to Numba."""
    register_jitable(forceinline=True, **_OPTIONS)(function)
    for name in function.__code__.co_names:
        called = function.__globals__.get(name)
        ours = isinstance(called, FunctionType) and called.__module__.startswith(f"{__package__}.")
        if ours and called.__module__ not in (atomic.__name__, simd.__name__):
            _include(called)


@cache  # which also keeps the code alive
def compile_kernel(function: Callable[..., None], kinds: tuple[Kind, ...]) -> Compiled:
    _include(function)
    unpack = _unpacker(kinds)

    def entry(words: Any) -> None:
        function(*unpack(words))

    return Compiled(numba.cfunc(numba.void(numba.types.CPointer(numba.int64)), **_OPTIONS)(entry))

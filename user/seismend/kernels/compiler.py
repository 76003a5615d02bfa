"""Compiling a kernel with Numba. Only a run that finds no machine code on disk imports this."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from types import FunctionType
from typing import Any

import llvmlite.binding as llvm
import numba
import numpy as np
from numba.extending import register_jitable

from seismend.kernels import intrinsics, simd
from seismend.kernels.jit import Kind

_OPTIONS: dict[str, Any] = {
    "_nrt": False,  # no allocation, and so no need of Numba's runtime
    "error_model": "numpy",
    "fastmath": {"contract", "reassoc", "nsz", "arcp"},
}
_FROM_THE_C_LIBRARY = ("llvm.", "memset", "memcpy", "memmove")

intrinsics.register()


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
        if ours and called.__module__ != simd.__name__:
            _include(called)


@cache  # which also keeps the code alive
def compile_kernel(function: Callable[..., None], kinds: tuple[Kind, ...]) -> Compiled:
    _include(function)
    types, words, arguments = [], [], []
    for index, (code, axes) in enumerate(kinds):
        item, lengths = numba.from_dtype(np.dtype(code)), [f"n{index}_{i}" for i in range(axes)]
        types += numba.types.CPointer(item) if axes else item, *[numba.intp] * axes
        words += f"x{index}", *lengths
        arguments.append(f"array(x{index}, ({', '.join(lengths)},))" if axes else f"x{index}")
    names = {"array": intrinsics.array_at, "function": function, "__name__": __name__}
    exec(f"def entry({', '.join(words)}): function({', '.join(arguments)})", names)
    return Compiled(numba.cfunc(numba.void(*types), **_OPTIONS)(names["entry"]))

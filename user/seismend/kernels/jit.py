"""Kernels: Python functions that Numba compiles once, and that then run without it.

Importing Numba takes longer than most jobs do. So a kernel becomes self-contained machine code,
which is kept on disk and called through ctypes, without the GIL. Such code cannot allocate, raise
or return a value: results go into arrays, and temporaries are declared with `scratch`.
"""

import ctypes
import inspect
import logging  # noqa: F401
import math
import os
import struct
from collections.abc import Callable
from dataclasses import dataclass
from functools import update_wrapper
from threading import RLock
from typing import Any, NamedTuple, TypeVar, cast

import numpy as np
from numpy.typing import DTypeLike

from seismend.arrays import Array

Function = TypeVar("Function", bound=Callable[..., Any])

# An argument's type: NumPy's code for it, and its number of axes, which is 0 for a number.
Kind = tuple[str, int]
_WHOLE, _REAL = ("i8", 0), ("f8", 0)

_FLOATS = float, np.floating
# A fork waits for this. The child would inherit the locks of Numba and LLVM, but not the thread
# that is to release them. `logging` is imported first so that its own lock is taken after ours.
_loading = RLock()
if hasattr(os, "register_at_fork"):
    os.register_at_fork(
        before=_loading.acquire, after_in_parent=_loading.release, after_in_child=_loading.release
    )


@dataclass(frozen=True)
class _Scratch:
    shape: Callable[..., Any]
    dtype: DTypeLike


def scratch(shape: Callable[..., Any], dtype: DTypeLike = np.float32) -> Any:
    """As a parameter's default: new zeros for each call. `shape` takes other arguments by name."""
    return _Scratch(shape, dtype)


def aligned(
    shape: int | tuple[int, ...], dtype: DTypeLike, make: Callable[..., Any] = np.empty
) -> Array:
    """A new array that starts on a cache line, so that no vector of it straddles two."""
    size = (math.prod(shape) if isinstance(shape, tuple) else shape) * np.dtype(dtype).itemsize
    memory = make(size + 64, np.uint8)
    return np.ndarray(shape, dtype, memory, -address_of(memory) % 64)


def address_of(array: Array) -> int:
    try:  # several times quicker than array.ctypes.data
        return ctypes.addressof(ctypes.c_char.from_buffer(cast(Any, array)))
    except (TypeError, ValueError):
        if not array.flags.c_contiguous:
            raise TypeError("a kernel takes only C-contiguous arrays") from None
        return array.ctypes.data  # it is read-only, or empty


class _Code(NamedTuple):
    address: int
    run: Callable[[bytes], None]
    pack: Callable[..., bytes]


class Call(NamedTuple):
    """`words` has 64 bits for each number, and for each array's address and each of its lengths."""

    code: _Code
    words: bytes
    arrays: list[Any]  # which must outlive the call


class Kernel:
    def __init__(self, function: Callable[..., None]) -> None:
        update_wrapper(self, function)
        self._function = function
        self._compiled: dict[tuple[Any, ...], _Code] = {}
        names = _parameter_names(function)
        self._scratch = [
            (item, [names.index(name) for name in _parameter_names(item.shape)])
            for item in function.__defaults__ or ()
        ]

    def __call__(self, *given: Any) -> None:
        call = self.prepare(*given)
        call.code.run(call.words)

    def prepare(self, *given: Any) -> Call:
        arguments = [*given]
        for item, places in self._scratch:
            arguments.append(aligned(item.shape(*[given[i] for i in places]), item.dtype, np.zeros))
        kinds: list[Any] = []
        words: list[Any] = []
        for value in arguments:
            if isinstance(value, np.ndarray):
                kinds.append((value.dtype, value.ndim))
                words += address_of(value), *value.shape
            else:
                kinds.append(_REAL if isinstance(value, _FLOATS) else _WHOLE)
                words.append(value)
        key = tuple(kinds)
        code = self._compiled.get(key) or self._load(key)
        return Call(code, code.pack(*words), arguments)

    def _load(self, key: tuple[Any, ...]) -> _Code:
        kinds = tuple((np.dtype(code).str[1:], axes) for code, axes in key)
        layout = "".join("d" if kind == _REAL else "q" * (1 + kind[1]) for kind in kinds)
        with _loading:
            from seismend.kernels.machine_code import load

            if key not in self._compiled:
                address = load(self._function, kinds)
                run = ctypes.CFUNCTYPE(None, ctypes.c_char_p)(address)
                self._compiled[key] = _Code(address, run, struct.Struct(layout).pack)
        return self._compiled[key]


def _parameter_names(function: Callable[..., Any]) -> list[str]:
    return inspect.getargs(function.__code__).args


def kernel(function: Function) -> Function:
    """Compile for the types of each call's arguments: numbers and C-contiguous arrays.

    The functions of this package that it calls are compiled into it.
    """
    return cast(Function, Kernel(function))

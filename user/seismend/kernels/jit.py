"""Kernels: Python functions that Numba compiles once, and that then run without it.

Importing Numba takes longer than most jobs do. So a kernel becomes self-contained machine code,
which is kept on disk and called through ctypes, without the GIL. Such code cannot allocate, raise or
return a value: results go into arrays, and temporaries are declared with `scratch`.
"""

import ctypes
import inspect
from collections.abc import Callable
from dataclasses import dataclass
from functools import update_wrapper
from threading import Lock
from typing import Any, TypeVar, cast

import numpy as np
from numpy.typing import DTypeLike

Function = TypeVar("Function", bound=Callable[..., Any])

# An argument's type: NumPy's code for it, and its number of axes, which is 0 for a number.
Kind = tuple[str, int]
_WHOLE, _REAL = ("i8", 0), ("f8", 0)

_loading = Lock()


@dataclass(frozen=True)
class _Scratch:
    shape: Callable[..., Any]
    dtype: DTypeLike


def scratch(shape: Callable[..., Any], dtype: DTypeLike = np.float32) -> Any:
    """As a parameter's default: new zeros for each call. `shape` takes other arguments by name."""
    return _Scratch(shape, dtype)


def aligned_zeros(shape: int | tuple[int, ...], dtype: DTypeLike = np.float32) -> Any:
    """Zeros that start on a cache line, so that no vector of them straddles two."""
    size = int(np.prod(shape)) * np.dtype(dtype).itemsize
    memory = np.zeros(size + 64, np.uint8)
    start = -memory.ctypes.data % 64
    return memory[start : start + size].view(dtype).reshape(shape)


class _Kernel:
    def __init__(self, function: Callable[..., None]) -> None:
        update_wrapper(self, function)
        self._function = function
        self._compiled: dict[tuple[Any, ...], Callable[..., None]] = {}
        names = _parameter_names(function)
        self._scratch = [
            (item, [names.index(name) for name in _parameter_names(item.shape)])
            for item in function.__defaults__ or ()
        ]

    def __call__(self, *given: Any) -> None:
        arguments = [*given]
        for item, places in self._scratch:
            arguments.append(aligned_zeros(item.shape(*(given[i] for i in places)), item.dtype))
        kinds: list[Any] = []
        words: list[Any] = []
        copies = []
        for value in arguments:
            if not isinstance(value, np.ndarray):
                real = isinstance(value, float | np.floating)
                kinds.append(_REAL if real else _WHOLE)
                words.append(float(value) if real else int(value))
                continue
            if not value.flags.c_contiguous:
                copies.append((value, value := value.copy()))
            kinds.append((value.dtype, value.ndim))
            words += value.ctypes.data, *value.shape
        key = tuple(kinds)
        (self._compiled.get(key) or self._load(key))(*words)
        for original, copy in copies:
            if original.flags.writeable and not np.array_equal(original, copy):
                original[...] = copy

    def _load(self, key: tuple[Any, ...]) -> Callable[..., None]:
        from seismend.kernels.machine_code import address_of

        kinds = tuple((np.dtype(code).str[1:], axes) for code, axes in key)
        words: list[Any] = []
        for kind in kinds:
            first = ctypes.c_void_p if kind[1] else ctypes.c_ssize_t
            words += ctypes.c_double if kind == _REAL else first, *[ctypes.c_ssize_t] * kind[1]
        with _loading:
            if key not in self._compiled:
                address = address_of(self._function, kinds)
                self._compiled[key] = ctypes.CFUNCTYPE(None, *words)(address)
        return self._compiled[key]


def _parameter_names(function: Callable[..., Any]) -> list[str]:
    return inspect.getargs(function.__code__).args


def kernel(function: Function) -> Function:
    """Compile for the types of each call's arguments, which are arrays and numbers.

    The functions of this package that it calls are compiled into it.
    """
    return cast(Function, _Kernel(function))

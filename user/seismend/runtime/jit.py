"""Kernels: Python functions that Numba compiles, and that run without the GIL.

Importing Numba takes longer than most jobs do. So a kernel is kept on disk as self-contained
machine code (`machine_code`). Such code cannot allocate, raise or return a value: results go into
arrays, and temporaries are declared with `scratch`. If that fails in any way, the kernel is an
ordinary `numba.njit` function instead (`compiler`), which gives the same results.
"""

import inspect
import logging  # noqa: F401
import os
from collections.abc import Callable
from dataclasses import dataclass
from functools import update_wrapper
from threading import RLock
from typing import Any, TypeVar, cast

import numpy as np
from numpy.typing import DTypeLike

from seismend.errors import SeismendError, warn_once
from seismend.runtime import sources
from seismend.runtime.buffers import REAL, WHOLE, Kind, aligned

Function = TypeVar("Function", bound=Callable[..., Any])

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


class Kernel:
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
            arguments.append(aligned(item.shape(*[given[i] for i in places]), item.dtype, np.zeros))
        key = tuple(map(_key, arguments))
        (self._compiled.get(key) or self._load(key))(*arguments)

    def _load(self, key: tuple[Any, ...]) -> Callable[..., None]:
        with _loading:
            if key not in self._compiled:
                kinds = tuple((np.dtype(code).str[1:], axes) for code, axes in key)
                self._compiled[key] = _stored_or_plain(self._function, kinds)
        return self._compiled[key]


def _key(value: Any) -> tuple[Any, int]:
    if isinstance(value, np.ndarray):
        return value.dtype, value.ndim
    return REAL if isinstance(value, _FLOATS) else WHOLE


def _stored_or_plain(function: Callable[..., None], kinds: tuple[Kind, ...]) -> Callable[..., None]:
    if os.environ.get("SEISMEND_KERNELS") != "numba" and sources.unchanged():
        try:
            from seismend.runtime.machine_code import load

            return load(function, kinds)
        except SeismendError:
            raise
        except Exception as error:
            warn_once(
                "stored kernels cannot be used, so each run compiles them and starts slowly",
                f"{type(error).__name__}: {error}".partition("\n")[0],
            )
    from seismend.runtime.compiler import plain_kernel

    return plain_kernel(function, kinds)


def _parameter_names(function: Callable[..., Any]) -> list[str]:
    return inspect.getargs(function.__code__).args


def kernel(function: Function) -> Function:
    """Compile for the types of each call's arguments: numbers and C-contiguous arrays.

    The functions of this package that it calls are compiled into it.
    """
    return cast(Function, Kernel(function))

"""Compiling a kernel through Numba's documented API alone."""

from collections.abc import Callable
from functools import cache
from types import FunctionType
from typing import Any

import numba
import numpy as np

from seismend.errors import SeismendError
from seismend.runtime import intrinsics, simd  # noqa: F401 - importing intrinsics defines them
from seismend.runtime.buffers import Kind

OPTIONS: dict[str, Any] = {
    "error_model": "numpy",
    "fastmath": {"contract", "reassoc", "nsz", "arcp"},
}


@cache
def jitted(function: Any, **options: bool) -> Any:
    """`numba.njit` of a function, with those of this package that it calls compiled into it."""
    if numba.config.DISABLE_JIT:
        raise SeismendError(
            "NUMBA_DISABLE_JIT is set, but seismend's kernels run only compiled; unset it"
        )
    names = dict(function.__globals__)
    for name in function.__code__.co_names:
        called = names.get(name)
        ours = isinstance(called, FunctionType) and called.__module__.startswith("seismend.")
        if ours and called.__module__ != simd.__name__:
            names[name] = jitted(called, **options)
    copy = FunctionType(function.__code__, names)
    return numba.njit(copy, nogil=True, forceinline=True, **OPTIONS, **options)


def numba_types(kinds: tuple[Kind, ...]) -> list[Any]:
    items = [(numba.from_dtype(np.dtype(code)), axes) for code, axes in kinds]
    return [numba.types.Array(item, axes, "C") if axes else item for item, axes in items]


def plain_kernel(function: Callable[..., None], kinds: tuple[Kind, ...]) -> Callable[..., None]:
    compiled = jitted(function)
    compiled.compile(tuple(numba_types(kinds)))
    numbers = [None if axes else float if code == "f8" else int for code, axes in kinds]

    def run(*arguments: Any) -> None:
        pairs = zip(numbers, arguments, strict=True)
        compiled(*(number(x) if number else _as_declared(x) for number, x in pairs))

    return run


def _as_declared(array: Any) -> Any:
    """Numba would compile anew for an array that is read-only, or laid out otherwise."""
    if not array.flags.c_contiguous:
        raise TypeError("a kernel takes only C-contiguous arrays")
    return array if array.flags.writeable else array.copy()

"""Solving with a Hermitian matrix of single precision, while other threads run.

SciPy's wrappers of LAPACK hold the interpreter's lock, and NumPy's work in double precision. So the
routines are called at the addresses that SciPy publishes for compiled code.
"""

import ctypes
import os
from collections.abc import Callable
from functools import cache

import numpy as np

from seismend.arrays import Array, Floats


def load_before_any_call() -> None:
    """SciPy brings its own BLAS, and a call keeps only those to one thread that are loaded already.

    A program needs no such care, since its environment limits them all.
    """
    if not os.environ.get("OPENBLAS_NUM_THREADS") == os.environ.get("MKL_NUM_THREADS") == "1":
        _routine("cpotrf", 5)


@cache
def _routine(name: str, arguments: int) -> Callable[..., None]:
    from scipy.linalg import cython_blas, cython_lapack

    capsule = (cython_blas.__pyx_capi__ | cython_lapack.__pyx_capi__)[name]
    python = ctypes.PYFUNCTYPE(ctypes.c_char_p, ctypes.py_object)
    signature = python(("PyCapsule_GetName", ctypes.pythonapi))(capsule)
    python = ctypes.PYFUNCTYPE(ctypes.c_void_p, ctypes.py_object, ctypes.c_char_p)
    address = python(("PyCapsule_GetPointer", ctypes.pythonapi))(capsule, signature)
    return ctypes.CFUNCTYPE(None, *[ctypes.c_void_p] * arguments)(address)


class TaperedGram:
    """Solves with (B B^H) o K + v I, for the real `kernel` K. One thread may use it at a time."""

    def __init__(self, kernel: Floats) -> None:
        self._doubled = np.asarray(kernel, np.float32).repeat(2, axis=1)  # for both parts
        self._matrix = np.zeros(kernel.shape, np.complex64)

    def solved(self, waves: Array, ridge: float, data: Array) -> Array:
        """For B, which is `waves` (traces, dips); v, which is the `ridge`; and these `data`."""
        waves, matrix = np.ascontiguousarray(waves, np.complex64), self._matrix
        # LAPACK reads each matrix as its transpose, which is its conjugate. One triangle is enough.
        solution = np.conj(data, dtype=np.complex64)
        count, dips, step, status = (ctypes.byref(ctypes.c_int(x)) for x in (*waves.shape, 1, 0))
        one, zero = (ctypes.byref(ctypes.c_float(x)) for x in (1, 0))
        factor = matrix.ctypes.data, count
        _routine("cherk", 10)(b"L", b"C", count, dips, one, waves.ctypes.data, dips, zero, *factor)
        matrix.view(np.float32)[:] *= self._doubled
        matrix.reshape(-1)[:: len(matrix) + 1] += ridge
        _routine("cpotrf", 5)(b"L", count, *factor, status)
        for form in b"N", b"C":
            _routine("ctrsv", 8)(b"L", form, b"N", count, *factor, solution.ctypes.data, step)
        return np.asarray(solution.conj())

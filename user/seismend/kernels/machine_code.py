"""Finding a kernel's machine code on disk, or having it compiled, and linking it into memory."""

import hashlib
import sys
from collections.abc import Callable
from functools import cache
from typing import Any

import llvmlite
import llvmlite.binding as llvm

from seismend.errors import notify
from seismend.kernels import disk_cache, sources
from seismend.kernels.jit import Kind


@cache
def target() -> Any:
    """This machine's processor, with all its instructions."""
    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    triple = llvm.get_process_triple()
    return llvm.Target.from_triple(triple).create_target_machine(
        *_processor(), opt=3, codemodel="jitdefault", jit=True
    )


def _processor() -> tuple[str, str]:
    try:
        return llvm.get_host_cpu_name(), llvm.get_host_cpu_features().flatten()
    except RuntimeError:
        return llvm.get_host_cpu_name(), ""


@cache
def _numba_version() -> str:
    """That of the Numba which would compile a kernel, without the time that importing it takes."""
    if "numba" in sys.modules:
        return str(sys.modules["numba"].__version__)
    from importlib.metadata import version

    return version("numba")


def _name(function: Callable[..., None], kinds: tuple[Kind, ...]) -> str:
    """After all that machine code depends on, so that the nodes of a cluster can share a cache."""
    tools = _numba_version(), llvmlite.__version__, llvm.get_process_triple(), _processor()
    digest = hashlib.sha256(repr((sources.digest(), tools, function.__module__, kinds)).encode())
    return f"{function.__name__.lstrip('_')}_{digest.hexdigest()[:16]}"


@cache
def _linker() -> Any:
    return llvm.create_mcjit_compiler(llvm.parse_assembly(""), target())


@cache
def _announce() -> None:
    notify("compiling kernels for this processor; later runs start at once")


def load(function: Callable[..., None], kinds: tuple[Kind, ...]) -> int:
    """The address of a C function that takes a pointer to the words of a `jit.Call`."""
    if sources.digest() is None or not sources.unchanged():
        from seismend.kernels.compiler import compile_kernel

        return compile_kernel(function, kinds).address
    name = _name(function, kinds)
    if (code := disk_cache.read(name)) is None:
        _announce()
        with disk_cache.turn_to_write(name) as write:
            if (code := disk_cache.read(name)) is None:  # or another process has just written it
                from seismend.kernels.compiler import compile_kernel

                compiled = compile_kernel(function, kinds)
                if (code := compiled.standing_alone(name, target())) is None:
                    return compiled.address
                if sources.unchanged() and sys.modules["numba"].__version__ == _numba_version():
                    write(code)
    _linker().add_object_file(llvm.ObjectFileRef.from_data(code))
    _linker().finalize_object()
    return int(_linker().get_function_address(name))

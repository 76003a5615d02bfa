"""Finding a kernel's machine code on disk, or having it compiled, and linking it into memory."""

import ctypes
import hashlib
import os
import struct
import sys
from collections.abc import Callable
from functools import cache
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import llvmlite
import llvmlite.binding as llvm

from seismend.errors import notify
from seismend.runtime import disk_cache, sources
from seismend.runtime.buffers import REAL, Kind, address_of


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
    spec = find_spec("numba")
    records = (
        list(Path(spec.origin).parents[1].glob("numba-*-info")) if spec and spec.origin else []
    )
    if len(records) == 1 and records[0].suffix == ".dist-info":  # importlib.metadata is slow too
        return records[0].stem.removeprefix("numba-")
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


def load(function: Callable[..., None], kinds: tuple[Kind, ...]) -> Callable[..., None]:
    """The code takes 64 bits for each number, and for each array's address and lengths."""
    name = _name(function, kinds)
    code = disk_cache.read(name) or _compiled(function, kinds, name)
    _linker().add_object_file(llvm.ObjectFileRef.from_data(code))
    _linker().finalize_object()
    if not (address := _linker().get_function_address(name)):
        raise RuntimeError(f"the stored {name} does not hold its kernel")
    enter = ctypes.CFUNCTYPE(None, ctypes.c_char_p)(address)
    pack = struct.Struct("".join("d" if x == REAL else "q" * (1 + x[1]) for x in kinds)).pack

    def run(*arguments: Any) -> None:
        words: list[Any] = []
        for value, (_, axes) in zip(arguments, kinds, strict=True):
            words += (address_of(value), *value.shape) if axes else (value,)
        enter(pack(*words))

    return run


def _compiled(function: Callable[..., None], kinds: tuple[Kind, ...], name: str) -> bytes:
    with disk_cache.turn_to_write(name) as write:
        if code := disk_cache.read(name):  # another process has just written it
            return code
        if os.environ.get("NUMBA_DISABLE_JIT", "0") == "0":
            _announce()
        from seismend.runtime.object_code import object_file

        code = object_file(function, kinds, name, target())
        if sources.unchanged() and sys.modules["numba"].__version__ == _numba_version():
            write(code)
        return code

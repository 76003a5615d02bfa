"""Finding a kernel's machine code on disk, or having it compiled, and linking it into memory."""

import hashlib
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any

import llvmlite.binding as llvm

from seismend.errors import notify
from seismend.kernels import disk_cache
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
def _fingerprint() -> bytes:
    """Of all that machine code depends on, so that the nodes of a cluster can share a cache."""
    digest = hashlib.sha256(repr((llvm.get_process_triple(), _processor())).encode())
    for path in sorted(Path(__file__).parent.glob("*.py")):
        digest.update(path.read_bytes())
    return digest.digest()


@cache
def _linker() -> Any:
    return llvm.create_mcjit_compiler(llvm.parse_assembly(""), target())


@cache
def _announce() -> None:
    notify("compiling kernels for this processor; later runs start at once")


def load(function: Callable[..., None], kinds: tuple[Kind, ...]) -> int:
    """The address of a C function that takes a pointer to the words of a `jit.Call`."""
    digest = hashlib.sha256(_fingerprint() + repr((function.__module__, kinds)).encode())
    name = f"{function.__name__.lstrip('_')}_{digest.hexdigest()[:16]}"
    if (code := disk_cache.read(name)) is None:
        _announce()
        with disk_cache.turn_to_write(name) as write:
            if (code := disk_cache.read(name)) is None:  # or another process has just written it
                from seismend.kernels.compiler import compile_kernel

                compiled = compile_kernel(function, kinds)
                if (code := compiled.standing_alone(name, target())) is None:
                    return compiled.address
                write(code)
    _linker().add_object_file(llvm.ObjectFileRef.from_data(code))
    _linker().finalize_object()
    return int(_linker().get_function_address(name))

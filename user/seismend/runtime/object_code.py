"""Making an object file of a kernel. This leans on parts of Numba that are not documented."""

import itertools
from collections.abc import Callable
from typing import Any

import llvmlite.binding as llvm
import numba
from numba.extending import intrinsic

from seismend.runtime.buffers import Kind
from seismend.runtime.compiler import OPTIONS, jitted, numba_types

_FROM_THE_C_LIBRARY = ("llvm.", "memset", "memcpy", "memmove")


def _unpacker(kinds: tuple[Kind, ...]) -> Any:
    """An intrinsic from a pointer to the words of a call, to the tuple of its arguments."""
    types = numba.types.Tuple(numba_types(kinds))

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        whole = context.get_value_type(numba.int64)
        words = (builder.load(builder.gep(values[0], [whole(i)])) for i in itertools.count())
        arguments = []
        for kind, (_, axes) in zip(types, kinds, strict=True):
            stored = context.get_data_type(kind.dtype if axes else kind)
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


def object_file(
    function: Callable[..., None], kinds: tuple[Kind, ...], name: str, target: Any
) -> bytes:
    """It exports `name`, a C function that takes a pointer to the words of a call."""
    # With no allocation there is no need of Numba's runtime.
    body = jitted(function, _nrt=False, no_cpython_wrapper=True, no_cfunc_wrapper=True)
    unpack = _unpacker(kinds)

    def entry(words: Any) -> None:
        body(*unpack(words))

    signature = numba.void(numba.types.CPointer(numba.int64))
    compiled = numba.cfunc(signature, _nrt=False, **OPTIONS)(entry)
    module = llvm.parse_assembly(compiled.inspect_llvm())
    for value in *module.functions, *module.global_variables:
        if value.name == compiled.native_name:
            value.name = name
        elif not value.is_declaration:
            value.linkage = "internal"
        elif not value.name.startswith(_FROM_THE_C_LIBRARY):
            raise RuntimeError(f"{function.__name__} calls {value.name}, which is part of Numba")
    return bytes(target.emit_object(module))

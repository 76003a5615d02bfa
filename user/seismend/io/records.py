"""Records as JSON that a person can read, and back.

A record is an object whose class annotates its fields, as a dataclass does. The annotations say
what to build, so a file names no class and runs no code. A field that a file lacks takes its
default, so files stay readable when a record gains one.
"""

import dataclasses
import json
import math
from collections.abc import Mapping
from types import UnionType
from typing import Any, ClassVar, Union, get_args, get_origin, get_type_hints

import numpy as np

from seismend.arrays import Array, Floats

FEW = 64  # numbers; a longer table is rounded, to these digits by the bytes of its floats
DIGITS = {4: 5, 8: 8}


def _fields(kind: type) -> dict[str, Any]:
    return {x: y for x, y in get_type_hints(kind).items() if get_origin(y) is not ClassVar}


def plain_form(value: Any) -> Any:
    """Of dictionaries, lists, text and numbers."""
    if isinstance(value, np.ndarray):
        return _table(value)
    if isinstance(value, np.generic):
        value = value.item()
    if isinstance(value, float):
        return value if math.isfinite(value) else str(value)
    if value is None or isinstance(value, str | int):
        return value
    if isinstance(value, complex):
        return [value.real, value.imag]
    if isinstance(value, slice):
        return [value.start, value.stop]
    if isinstance(value, Mapping):
        return {key: plain_form(x) for key, x in value.items()}
    if isinstance(value, list | tuple):
        return [plain_form(x) for x in value]
    return {x.lstrip("_"): plain_form(getattr(value, x)) for x in _fields(type(value))}


def _table(array: Array) -> Any:
    if not array.size:
        return {"empty": list(array.shape)}
    if array.dtype.kind != "f":
        return array.tolist()
    digits = DIGITS[array.itemsize] if array.size > FEW or array.itemsize == 4 else 17
    values = [plain_form(float(f"{x:.{digits}g}")) for x in array.ravel().tolist()]
    return np.array(values, object).reshape(array.shape).tolist()


def built(kind: Any, value: Any) -> Any:
    """The inverse, for a `kind` as annotations give it. Every table comes back as floats."""
    origin, parts = get_origin(kind), get_args(kind)
    if kind is Any:
        return value
    if origin in (UnionType, Union):
        return None if value is None else built(parts[0], value)
    if np.ndarray in (kind, origin):
        if isinstance(value, dict):
            value = np.zeros([*map(int, value["empty"])])
        return np.array(value, np.float32 if kind == Floats else float)
    if origin is dict:
        return {key: built(parts[1], x) for key, x in value.items()}
    if origin is tuple and ... not in parts:
        return tuple(built(x, y) for x, y in zip(parts, value, strict=True))
    if origin in (tuple, list):
        return origin(built(parts[0], x) for x in value)
    if kind is complex:
        return complex(*value)
    if kind is slice:
        return slice(*(None if x is None else int(x) for x in value))
    if kind in (float, int, bool, str):
        return kind(value)
    names = [x for x in _fields(kind) if x.lstrip("_") in value]
    fields = {x: built(_fields(kind)[x], value[x.lstrip("_")]) for x in names}
    if dataclasses.is_dataclass(kind):
        return kind(**fields)  # type: ignore[operator]
    if lacking := [x for x in _fields(kind) if x not in fields and not hasattr(kind, x)]:
        raise TypeError(f"{lacking[0].lstrip('_')} is missing")
    record = object.__new__(kind)
    vars(record).update(fields)
    return record


def as_text(value: Any, indent: str = "") -> str:
    """A plain form, with a line for each field, and for each row of a table."""
    inner = indent + "  "
    if isinstance(value, dict) and value:
        lines = [f"{inner}{json.dumps(key)}: {as_text(x, inner)}" for key, x in value.items()]
        return "{\n" + ",\n".join(lines) + f"\n{indent}}}"
    if isinstance(value, list) and value and isinstance(value[0], dict | list):
        rows = [
            as_text(x, inner) if isinstance(x, dict) else json.dumps(x, separators=(",", ":"))
            for x in value
        ]
        return "[\n" + ",\n".join(inner + x for x in rows) + f"\n{indent}]"
    return json.dumps(value)

"""Taking `m8r.File` objects in place of arrays. Only used once a caller has imported m8r."""

import sys
from inspect import BoundArguments
from typing import Any

from seismend.io.rsf.by_name import read_rsf
from seismend.io.rsf.header import Header
from seismend.io.rsf.units import time_step_for


def read_files(call: BoundArguments) -> None:
    """Read each file among the arguments. The first gives defaults for `dt`, `dx` and `x0`."""
    kind, headers = getattr(sys.modules["m8r"], "File", ()), []

    def read(value: Any) -> Any:
        if not isinstance(value, kind):
            return value
        samples, header = read_rsf(str(value))
        headers.append(Header.of(header))
        return samples

    given = call.arguments
    for name, value in given.items():
        given[name] = tuple(map(read, value)) if isinstance(value, tuple) else read(value)
    if not headers:
        return
    header, accepted = headers[0], call.signature.parameters
    if "dt" in accepted and "dt" not in given:
        given["dt"] = time_step_for(header, {k: x for k, x in given.items() if x is not None})
    if "dx" in accepted and given.get("grid") is None:
        axes = header.axes((1, *header.shape))[1:]
        given.setdefault("dx", [axis.d for axis in axes])
        given.setdefault("x0", [axis.o for axis in axes])

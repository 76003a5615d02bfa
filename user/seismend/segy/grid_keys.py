"""The `mend_bin` keys of an RSF header, from which a grid's traces are found again.

Version 1 named one file and its axes. Version 2 also has the grid as it was binned, so that each
trace goes back to its own node whatever is done to the axes.
"""

import base64
import os
import textwrap
import zlib
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from seismend.errors import SeismendError
from seismend.geometry.axes import Axis
from seismend.io.header import Header, axis_keys
from seismend.io.rsf import read_rsf
from seismend.segy import grid_axes
from seismend.segy.coordinates import Projection
from seismend.segy.files import RsfPair, SegyFiles, Traces, paths_in
from seismend.segy.grid import Grid
from seismend.segy.table import TraceTable
from seismend.segy.timing import Timing

FORMAT = 2


def keys_of(grid: Grid, tfile: str | None = None) -> dict[str, object]:
    table, layouts = grid.table, grid.table.traces.layouts
    time = table.traces.time or Axis(table.length, 0.0, table.interval)
    keys = axis_keys(replace(grid.timing.axis, label=time.label or "Time"), *grid.axes) | {
        "mend_bin": FORMAT,
        "mend_bin_axes": ",".join(grid.names),
        "mend_bin_angle": grid.angle,
        "mend_bin_kind": "tfile" if tfile else "su" if layouts[0].su else "segy",
        "mend_bin_traces": table.count,
        "mend_bin_checksum": table.checksum,
        "mend_bin_grid": ",".join(f"{x.n},{x.o!r},{x.d!r}" for x in (time, *grid.axes)),
        "mend_bin_stack": int(grid.stack),
        "mend_bin_endian": "".join({x.order for x in layouts}),
    }
    keys |= _in_parts(
        "from",
        [os.path.abspath(x) for x in [tfile] if x] or [os.path.abspath(x.path) for x in layouts],
    )
    if tfile:  # whose samples will be out of reach
        packed = base64.b32encode(zlib.compress(np.packbits(table.peaks > 0).data)).decode()
        keys |= _in_parts("alive", textwrap.wrap(packed.replace("=", "8"), 2000))
    if len(table.components) > 1:
        keys["mend_components"] = grid.axes[
            grid.names.index("trid") if "trid" in grid.names else -1
        ].label
    return keys


def _in_parts(name: str, parts: Sequence[str]) -> dict[str, object]:
    keys: dict[str, object] = {f"mend_bin_{name}{i or ''}": part for i, part in enumerate(parts)}
    return keys | {f"mend_bin_{name}_parts": len(parts)}


def _parts(header: Header, name: str) -> list[str]:
    count = int(header.number(f"mend_bin_{name}_parts") or 1)
    return [header[f"mend_bin_{name}{i or ''}"] for i in range(count)]


def sources_of(header: Header, like: str | Sequence[str] | None) -> list[str]:
    """The files that have the grid's headers: `like`, if that is given."""
    version = header.number("mend_bin") or 0
    if version > FORMAT:
        raise SeismendError("this grid comes from a later seismend; upgrade it")
    if not version or any(f"mend_bin_{key}" not in header for key in ("axes", "from", "kind")):
        raise SeismendError("the input is no grid from sfmendbin, so it has no trace headers")
    paths = paths_in(like) if like else _parts(header, "from")
    for path in paths:
        if not Path(path).exists():
            raise SeismendError(
                f"the headers are in {path}, which is gone; give its new name as like="
            )
    return paths


def binned_grid(header: Header, paths: Sequence[str], time: Axis, axes: Sequence[Axis]) -> Grid:
    """As `sfmendbin` made it. `time` and `axes` are the present ones, which version 1 must use."""
    names, kind = header["mend_bin_axes"].split(","), header["mend_bin_kind"]
    first_version = header.number("mend_bin") == 1
    if not first_version:
        rows = np.array(header["mend_bin_grid"].split(","), float).reshape(-1, 3).tolist()
        time, *axes = (Axis(int(n), o, d) for n, o, d in rows)
    traces: Traces
    if kind == "tfile":
        alive = None
        if not first_version:
            packed = base64.b32decode("".join(_parts(header, "alive")).replace("8", "="))
            alive = np.unpackbits(np.frombuffer(zlib.decompress(packed), np.uint8))
        traces = RsfPair.of(read_rsf(paths[0])[0], time, alive)
    else:
        endian = {">": "big", "<": "little"}.get(header.get("mend_bin_endian", ""))
        traces = SegyFiles.of(paths, kind == "su", endian, grid_axes.custom_words(names))
    table = None
    if traces.count == header.number("mend_bin_traces"):
        table = TraceTable(traces, interval=None if first_version else time.d)
    if not table or not (first_version or table.checksum == header.number("mend_bin_checksum")):
        raise SeismendError(f"{paths[0]} is not the file that was binned; give that as like=")
    angle, prestack = header.number("mend_bin_angle") or 0.0, grid_axes.is_prestack(table, names)
    if first_version:  # it took coordinates and delays as they stood
        table.projection, prestack = Projection(), table.has("g")
        table.starts = np.full(table.count, time.o if kind == "tfile" else table.starts[0])
    timing = Timing.of(table)
    places = grid_axes.positions(table, names, angle, prestack)
    return Grid(
        table, timing, names, angle, places, axes, header.get("mend_bin_stack") != "0", prestack
    )

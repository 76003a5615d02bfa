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
from seismend.io.rsf.by_name import read_rsf
from seismend.io.rsf.header import Header, axis_keys
from seismend.placing import grid_axes
from seismend.placing.grid import BinnedGrid
from seismend.placing.opening import Reading
from seismend.segy.coordinates import Projection
from seismend.segy.files import PIPE, RsfPair, Traces, paths_in
from seismend.segy.merging import Merged
from seismend.segy.timing import Timing
from seismend.segy.views import for_samples, moved_in, spelled

FORMAT = 2


def keys_of(grid: BinnedGrid, tfile: str | None = None, piped: bool = False) -> dict[str, object]:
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
        "mend_bin_words": spelled(moved_in(table.traces)),
        "mend_bin_merged": int(isinstance(for_samples(table.traces), Merged)),
    }
    keys |= _in_parts("geometry", table.geometry)
    paths = [os.path.abspath(x) for x in ([tfile] if tfile else [x.path for x in layouts])]
    keys |= _in_parts("from", [PIPE] if piped else paths)
    if tfile:  # whose samples will be out of reach
        packed = base64.b32encode(zlib.compress(np.packbits(table.peaks > 0).data)).decode()
        keys |= _in_parts("alive", textwrap.wrap(packed.replace("=", "8"), 2000))
    if len(table.components) > 1 and grid.parts_components:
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


def geometry_of(header: Header) -> list[str]:
    return _parts(header, "geometry") if header.number("mend_bin_geometry_parts") else []


def sources_of(header: Header, like: str | Sequence[str] | None) -> list[str]:
    """The files that have the grid's headers: `like`, if that is given."""
    version = header.number("mend_bin") or 0
    if version > FORMAT:
        raise SeismendError("this grid comes from a later seismend; upgrade it")
    if not version or any(f"mend_bin_{key}" not in header for key in ("axes", "from", "kind")):
        raise SeismendError("the input is no grid from sfmendbin, so it has no trace headers")
    paths = paths_in(like) if like else _parts(header, "from")
    if paths == [PIPE]:
        raise SeismendError("the headers came through a pipe; give the file that has them as like=")
    for path in paths:
        if not Path(path).exists():
            raise SeismendError(
                f"the headers are in {path}, which is gone; give its new name as like="
            )
    return paths


def binned_grid(
    header: Header, paths: Sequence[str], time: Axis, axes: Sequence[Axis]
) -> BinnedGrid:
    """As `sfmendbin` made it. `time` and `axes` are the present ones, which version 1 must use."""
    names, kind = header["mend_bin_axes"].split(","), header["mend_bin_kind"]
    first_version = header.number("mend_bin") == 1
    if not first_version:
        rows = np.array(header["mend_bin_grid"].split(","), float).reshape(-1, 3).tolist()
        time, *axes = (Axis(int(n), o, d) for n, o, d in rows)
    traces: Traces
    words = header.get("mend_bin_words")
    custom = grid_axes.custom_words(names)
    reading = Reading.of(words, geometry_of(header), None, custom)
    if not (first_version or header.number("mend_bin_merged")):
        reading = replace(reading, interval=time.d)
    if kind == "tfile":
        alive = None
        if not first_version:
            packed = base64.b32decode("".join(_parts(header, "alive")).replace("8", "="))
            alive = np.unpackbits(np.frombuffer(zlib.decompress(packed), np.uint8))
        traces = RsfPair.of(read_rsf(paths[0])[0], time, alive)
    else:
        endian = {">": "big", "<": "little"}.get(header.get("mend_bin_endian", ""))
        traces = reading.files(paths, kind == "su", endian)
    table = None
    if traces.count == header.number("mend_bin_traces"):
        table = reading.table(traces)
    if not table or not (first_version or table.checksum == header.number("mend_bin_checksum")):
        raise SeismendError(f"{paths[0]} is not the file that was binned; give that as like=")
    angle, prestack = header.number("mend_bin_angle") or 0.0, grid_axes.is_prestack(table, names)
    if first_version:  # it took coordinates and delays as they stood
        table.projection, prestack = Projection(), table.has("g")
        table.starts = np.full(table.count, time.o if kind == "tfile" else table.starts[0])
    timing = Timing.of(table, strict=False)
    locations = grid_axes.positions(table, names, angle, prestack)
    return BinnedGrid(
        table, timing, names, angle, locations, axes, header.get("mend_bin_stack") != "0", prestack
    )

"""From a grid's RSF header back to the traces that were binned, and on to a new SEG-Y file."""

from collections.abc import Iterable
from contextlib import ExitStack, closing
from dataclasses import replace
from pathlib import Path

from seismend.arrays import Array
from seismend.errors import SeismendError
from seismend.io.header import Header
from seismend.io.rsf import read_rsf
from seismend.io.units import is_time, time_step
from seismend.segy.files import RsfTraces, SegyTraces, Traces
from seismend.segy.geometry import DERIVED, byte_of
from seismend.segy.grid import FORMAT
from seismend.segy.headers import GridHeaders
from seismend.segy.writer import write_segy


class Restoration:
    """Of a grid of `shape`. `source` is the file that was binned: `like`, if that is given."""

    def __init__(self, header: Header, shape: tuple[int, ...], like: str | None) -> None:
        version = header.number("mend_bin") or 0
        if version > FORMAT:
            raise SeismendError("this grid comes from a later seismend; upgrade it")
        if not version or any(f"mend_bin_{key}" not in header for key in ("axes", "from", "kind")):
            raise SeismendError("the input is no grid from sfmendbin, so it has no trace headers")
        if not is_time(header.get("unit1") or "s"):
            raise SeismendError(f"SEG-Y has a time axis, but unit1={header['unit1']}; set unit1=s")
        self._header, self._names = header, header["mend_bin_axes"].split(",")
        self.source = like or header["mend_bin_from"]
        if not Path(self.source).exists():
            raise SeismendError(
                f"the headers are in {self.source}, which is gone; give its new name as like="
            )
        self._time, *axes = header.axes((1,) * (len(self._names) + 1 - len(shape)) + shape)
        self._axes = axes[: len(self._names)]
        if any(axis.n > 1 for axis in axes[len(self._names) :]):
            raise SeismendError(
                f"the input has more axes than were binned ({len(self._names)}); window it"
            )
        for number, (axis, name) in enumerate(zip(self._axes, self._names, strict=True), 2):
            if axis.label not in ("", DERIVED.get(name, name)):
                raise SeismendError(
                    f"axis {number} is {axis.label}, but was binned as {name}; put it back"
                )

    def write(self, path: str, pieces: Iterable[Array], form: str, flag: str) -> tuple[int, int]:
        """`pieces` are the grid's traces in order. Returns how many there are, and how many new."""
        header, time, step = self._header, self._time, time_step(self._header, "segy")
        with ExitStack() as stack:
            traces: Traces
            if (kind := header["mend_bin_kind"]) == "tfile":
                traces = RsfTraces(read_rsf(self.source)[0], time, None)
            else:
                traces = stack.enter_context(closing(SegyTraces(self.source, kind == "su")))
            if traces.count != header.number("mend_bin_traces"):
                raise SeismendError(
                    f"{self.source} is not the file that was binned; give that as like="
                )
            angle = header.number("mend_bin_angle") or 0.0
            headers = GridHeaders(traces, self._names, angle, self._axes, byte_of(flag, "flag"))
            time = replace(time, o=time.o * step / time.d, d=step)
            write_segy(Path(path), pieces, time, traces, headers, form)
        return len(headers.recorded), int((headers.recorded < 0).sum())

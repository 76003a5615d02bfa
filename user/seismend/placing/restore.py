"""From a grid's RSF header back to the traces that were binned, and on to a new SEG-Y file."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from seismend.arrays import Array
from seismend.errors import SeismendError, warn
from seismend.gathers.progress import in_pass
from seismend.io.rsf.header import Header
from seismend.io.rsf.units import is_time, time_step
from seismend.placing import grid_axes, grid_keys
from seismend.placing.cells import Cells
from seismend.placing.ensembles import ensembles_of
from seismend.placing.replaced import Replacements
from seismend.segy import marks, segy_writer, su_axes
from seismend.segy.samples import FORMATS


class Restoration:
    """Of a grid of `shape`. `sources` are the files that were binned: `like`, if that is given."""

    def __init__(
        self, header: Header, shape: tuple[int, ...], like: str | Sequence[str] | None
    ) -> None:
        self.sources = grid_keys.sources_of(header, like)
        self.geometry = grid_keys.geometry_of(header)
        if not is_time(header.get("unit1") or "s"):
            raise SeismendError(f"SEG-Y has a time axis, but unit1={header['unit1']}; set unit1=s")
        self._header, names = header, header["mend_bin_axes"].split(",")
        time, *axes = header.axes((1,) * (len(names) + 1 - len(shape)) + shape)
        step = time_step(header, "segy")
        self._time, self._axes = replace(time, o=time.o * step / time.d, d=step), axes[: len(names)]
        if any(axis.n > 1 for axis in axes[len(names) :]):
            raise SeismendError(
                f"the input has more axes than were binned ({len(names)}); window it"
            )
        for number, (axis, name) in enumerate(zip(self._axes, names, strict=True), 2):
            if axis.label not in ("", grid_axes.DERIVED.get(name, name)):
                raise SeismendError(
                    f"axis {number} is {axis.label}, but was binned as {name}; put it back"
                )

    def write(
        self,
        path: str,
        pieces: Iterable[Array],
        form: str,
        flag: str,
        outside: bool,
        endian: str | None = None,
    ) -> str:
        """`pieces` are the grid's traces in order. Returns a line on what was written."""
        grid = grid_keys.binned_grid(self._header, self.sources, self._time, self._axes)
        time, table = self._time, grid.table
        table.endian = endian
        if self._header.number("mend_bin") == 1 and table.traces.layouts:  # it had no time scalar
            time = replace(time, o=time.o + table.starts[0] - table["delrt"][0] / 1e3)
        cells = Cells(grid, self._axes, time, outside)
        word, comparison = (
            marks.free_word(grid.table, flag, marks.USUAL_FLAG, "flag"),
            Replacements(grid, self._header),
        )
        first = made = beyond = 0
        with segy_writer.writing(
            path, grid.table, cells.length, self._time.d, FORMATS[form]
        ) as file:
            for piece in in_pass("writing", pieces, cells.written.size):
                numbers = first + np.flatnonzero(cells.written[first : first + len(piece)])
                traces, first = np.asarray(piece, np.float32)[numbers - first], first + len(piece)
                is_made = traces.any(axis=1) & ~cells.recorded[numbers]
                same = comparison.see(cells.binned[numbers], traces if cells.same_times else None)
                headers, samples = cells.traces(numbers, traces, is_made, same)
                word.write(headers, marks.NEW, is_made | cells.empty[numbers])
                if table.su_floats and segy_writer.makes_su(path, table):
                    su_axes.follow_axes(
                        headers, [grid.timing.axis, *grid.axes], [time, *self._axes]
                    )
                file.append(headers, samples)
                made, beyond = (
                    made + is_made.sum(),
                    beyond + (is_made & ~cells.inside[numbers]).sum(),
                )
            replaced, repaired = comparison.verdicts()
            file.amend(replaced, word, marks.NEW)
            file.amend(repaired, word, marks.REPAIRED)
            made += len(replaced)
            mended = f", {len(repaired)} repaired" * bool(len(repaired))
            file.finish(
                ensembles_of(grid, cells.written.reshape(cells.shape)),
                f"{made} new traces{mended}, flagged in {word}",
            )
        if beyond:
            warn(
                f"{beyond} new traces lie outside the survey's outline; outside=n fills only"
                f" its holes"
            )
        return f"{file.count} traces in {path}, of which {made} are new{mended}"

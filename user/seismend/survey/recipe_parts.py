"""A recipe's part for one group of traces, and whether it suits another survey's."""

import zlib
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from seismend.arrays import Array
from seismend.assessing.stacked_amplitudes import in_stacks
from seismend.auto.at_coordinates import AtCoordinates
from seismend.auto.recipe.learnt import LearntRecipe
from seismend.errors import SeismendError, notify, warn
from seismend.geometry.axes import Axis
from seismend.geometry.frame import SurveyFrame
from seismend.geometry.irregular import Irregular
from seismend.placing.bins import FITS
from seismend.placing.client_bins import bins_in_headers
from seismend.placing.output_grid import OutputGrid, values_of
from seismend.placing.positions import Positions
from seismend.segy.coordinates import Projection
from seismend.segy.files import chunks, samples_of

MARKED = 512  # traces by which records are known again; a swath with none solves its own statics
OVERLAP = 2.0  # times the reach of the neighbours, since they are found for a block of targets
_MIXER = np.uint64(0x9E3779B97F4A7C15)


@dataclass(frozen=True)
class SurveyLayout:
    """A survey of this `kind` in words, on this `time` axis and map, with a unit of `metres`.

    Its traces spread over so many `dimensions`, and have so many `coordinates`.
    """

    kind: str
    prestack: bool
    dimensions: int
    coordinates: int
    time: Axis
    metres: float
    projection: Projection
    frame: SurveyFrame


@dataclass(frozen=True)
class KnownEdits:
    """The bad `traces` among the recorded ones, of a file with these checksums."""

    of_headers: int
    of_samples: int
    traces: tuple[int, ...]

    @classmethod
    def of(cls, survey: Positions, run: AtCoordinates) -> "KnownEdits | None":
        traces = tuple(sorted({x.trace for x in run.edits}))
        if len(traces) > MARKED:  # they would be in nearly every block
            return None
        return cls(_of_headers(survey), _of_samples(survey), traces)

    def are_of(self, survey: Positions) -> bool:
        return self.of_headers == _of_headers(survey) and self.of_samples == _of_samples(survey)


@dataclass(frozen=True)
class RecipePart:
    """For the traces of one `group`. `marks` tell the records that its statics were solved on.

    The `overlap` that a swath needs beyond its targets, and the `moveout`, are there to be read.
    They repeat what the covariance holds, in the survey's units.
    """

    group: str
    survey: SurveyLayout
    grid: OutputGrid | None
    overlap: float
    moveout: dict[str, Any] | None
    learnt: LearntRecipe
    marks: dict[str, int]
    edits: KnownEdits | None = None

    @classmethod
    def of(
        cls, group: str, survey: Positions, time: Axis, grid: OutputGrid | None, run: AtCoordinates
    ) -> "RecipePart":
        geometry, learnt, table = (
            run.geometry,
            LearntRecipe.of(run.estimate, in_stacks),
            survey.table,
        )
        shape = geometry.prestack, min(geometry.dimensions, 3), geometry.coordinates.shape[1]
        frame = replace(geometry.frame, follows_line=geometry.dimensions <= 1 + geometry.prestack)
        on_map = table.metres or 1.0, table.projection, frame
        moveout = None
        if velocity := learnt.covariance.velocity:
            speeds = geometry.unit / time.d / velocity.slowness.clip(1e-9)
            moveout = {"seconds": time.o + time.d * velocity.times, "velocities": speeds}
            moveout = {name: x.astype(np.float32) for name, x in moveout.items()}
        compact = learnt.covariance.compact
        overlap = float(f"{OVERLAP * compact.reach * geometry.unit:.2g}") if compact else 0.0
        notify(f"with this recipe, give a swath the midpoints up to {overlap:g} beyond its targets")
        marks = _marks(survey, None) if learnt.stations else {}
        return cls(
            group,
            SurveyLayout(geometry.kind, *shape, time, *on_map),
            grid,
            overlap,
            moveout,
            learnt,
            marks,
            KnownEdits.of(survey, run),
        )

    def check_file(self, survey: Positions, time: Axis) -> None:
        own, table = self.survey, survey.table
        if time.n != own.time.n or not np.allclose([time.o, time.d], [own.time.o, own.time.d]):
            ours, theirs = (
                f"{x.n} samples at {1e3 * x.d:g} ms from {x.o:g} s" for x in (time, own.time)
            )
            raise _unsuited(f"they have {ours}, and the recipe's had {theirs}")
        if survey.prestack != own.prestack:
            raise _unsuited(f"they are {'pre' if survey.prestack else 'post'}stack, unlike its own")
        if not np.isclose(table.metres or 1.0, own.metres, 1e-4):
            raise _unsuited("their unit of length is another")
        if table.projection.counit != own.projection.counit:
            raise _unsuited("they have another kind of coordinates; see counit")
        if table.projection.centre != own.projection.centre:
            raise _unsuited("their longitudes are projected about another place; give them metres")

    def grid_for(self, survey: Positions) -> OutputGrid | None:
        """With warnings of what these traces have, and it has not."""
        if (grid := self.grid) is None:
            return None
        if grid.bins and grid.bins.is_one_line:  # which says nothing of where other lines are
            grid = replace(grid, bins=bins_in_headers(survey))
        elif grid.bins and (share := grid.bins.share_named_by(survey)) is not None and share < FITS:
            warn(
                f"the headers of {1 - share:.0%} of the traces number other bins than the recipe,"
                " whose numbers the output has"
            )
        grid.warn_of_other_offsets(grid.cells_of(values_of(survey, grid.angle, grid.bins)))
        return grid

    def learnt_for(self, survey: Positions, geometry: Irregular) -> LearntRecipe:
        """Without the stations' terms, unless these are some of the same records."""
        own = self.survey
        if (min(geometry.dimensions, 3), geometry.coordinates.shape[1]) != (
            own.dimensions,
            own.coordinates,
        ):
            raise _unsuited(f"they form {geometry.kind}, and the recipe's formed {own.kind}")
        if self.edits and self.edits.are_of(survey):
            suspects = np.flatnonzero(np.isin(geometry.order, self.edits.traces))
            return replace(self.learnt, suspects=suspects)
        if not self.learnt.stations:
            return self.learnt
        found = _marks(survey, max(self.marks) if len(self.marks) == MARKED else None)
        if found and found.items() <= self.marks.items():
            return self.learnt
        notify("these are other records than the recipe's, so their own statics are solved")
        return replace(self.learnt, stations={})


def _marks(survey: Positions, last: str | None) -> dict[str, int]:
    """The checksums of the traces whose places and peaks hash lowest, as in any part of a survey.

    They go up to the hash that is `last`.
    """
    table = survey.table
    hashes = _bits(table.peaks[survey.known].view(np.int32)) * _MIXER
    for word in "sx", "sy", "gx", "gy", "cdpx", "cdpy":
        hashes = (hashes ^ (hashes >> np.uint64(29)) ^ _bits(table[word][survey.known])) * _MIXER
    order = np.argsort(hashes, kind="stable")[:MARKED]
    names = [f"{x:016x}" for x in hashes[order].tolist()]
    traces = samples_of(table.traces, survey.known[order])
    pairs = zip(names, traces, strict=True)
    return {x: zlib.crc32(y.astype("<f4").data) for x, y in pairs if last is None or x <= last}


def _of_headers(survey: Positions) -> int:
    return zlib.crc32(survey.known.astype("<i8").data, survey.table.checksum)


def _of_samples(survey: Positions) -> int:
    found = 0
    for numbers in chunks(survey.table.traces):
        traces = np.ascontiguousarray(samples_of(survey.table.traces, numbers), "<f4")
        found = zlib.crc32(traces.data, found)
    return found


def _bits(words: Array) -> Array:
    return words.astype(np.int64).view(np.uint64)


def _unsuited(cause: str) -> SeismendError:
    return SeismendError(f"recipe= does not suit these traces: {cause}; write one from them")

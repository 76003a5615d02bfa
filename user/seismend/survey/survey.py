"""A survey as it was recorded, and mending it."""

import os
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import numpy as np
from numpy.typing import ArrayLike

from seismend.api.segy import (
    Endian,
    FlagWord,
    GeometryFiles,
    Interval,
    Name,
    Su,
    Values,
    Words,
    names_of,
)
from seismend.arrays import Array, Flags, Floats
from seismend.auto.effort import EFFORTS
from seismend.errors import SeismendError, notify, warn
from seismend.gathers.progress import Progress, reporting
from seismend.parameters.common import (
    Checkpoint,
    Denoise,
    Effort,
    Force,
    Judge,
    Preserve,
    Repair,
    Scheduler,
    Threads,
    Workers,
    judged_samples,
)
from seismend.parameters.options import Flag, Number, Option, checked
from seismend.runtime import memory_allowed
from seismend.solvers.scattered.cholesky import load_before_any_call

if TYPE_CHECKING:
    from seismend.placing.positions import Positions
    from seismend.placing.wanted import Wanted
    from seismend.segy.table import TraceTable
    from seismend.streaming.planner import HandOut
    from seismend.streaming.store import Store
    from seismend.survey.corrected import CorrectedSurvey
    from seismend.survey.mended import MendedSurvey
    from seismend.survey.recipe_parts import RecipePart

COPIES = 8  # of the recorded traces and the results, that must fit `memory=` to stay there

load_before_any_call()


def _room(memory: float) -> float:
    """The bytes that one copy of the traces may take, of so many MB."""
    return min(memory * 2**20, memory_allowed() / 2) / COPIES


def _factor(help: str) -> Number:
    return Number(help, least=1, most=16, whole=True)


class Survey:
    """Traces with their headers, from `Survey.read`. Arrays have a row for each trace of the file.

    survey = seismend.Survey.read("in.sgy")
    result = survey.mend(at="plan.csv")
    result.write("out.sgy")
    """

    def __init__(
        self,
        table: "TraceTable",
        trid: int | None = None,
        scratch: Callable[[], Path] | None = None,
    ) -> None:
        from seismend.segy.timing import Timing

        if conflicts := table.conflicts():
            raise SeismendError(conflicts[0])
        self._table, self._trid, self._scratch = table, trid, scratch
        self._timing = Timing.of(table)

    @cached_property
    def _positions(self) -> "Positions":
        from seismend.placing.positions import Positions

        return Positions.of(self._table, self._trid)

    @cached_property
    def _located(self) -> "Positions":
        """Any component's positions have the coordinates of all traces."""
        if self._trid is not None or len(self._table.components) < 2:
            return self._positions
        return Survey(self._table, int(self._table.components[0]))._positions

    @classmethod
    @checked
    def read(
        cls,
        path: Name | Sequence[Name],
        *,
        trid: Annotated[
            int | None, Number("the component to work on, if there are several", whole=True)
        ] = None,
        su: Su = None,
        endian: Endian = None,
        interval: Interval = None,
        words: Words = None,
        geometry: GeometryFiles = None,
    ) -> "Survey":
        """Open one or more SEG-Y or SU files. Samples stay on disk until they are needed.

        `geometry` gives field records their coordinates, by record and channel. `interval` is in
        seconds. The other keywords are also parameters of `sfmendsurvey`.

            survey = seismend.Survey.read("raw.sgy", geometry=["a.sps", "a.rps", "a.xps"])
            survey.samples.shape  # (traces, samples)
        """
        from seismend.placing.opening import Reading
        from seismend.segy.files import paths_in

        reading = Reading.of(words, names_of(geometry or ""), interval, endian=endian)
        survey = cls(reading.table(reading.files(paths_in(names_of(path)), su, endian)), trid)
        _ = survey._located  # so that an error of the coordinates shows now
        return survey

    def __len__(self) -> int:
        return self._table.count

    @cached_property
    def samples(self) -> Floats:
        """Shape (traces, samples)."""
        from seismend.segy.files import samples_of

        return samples_of(self._table.traces, np.arange(len(self)))

    @property
    def dt(self) -> float:
        """Seconds between samples."""
        return self._table.interval

    @property
    def live(self) -> Flags:
        """The seismic traces that are not dead, zero or NaN."""
        return self._table.recorded.copy()

    @property
    def sources(self) -> Array:
        """Shape (traces, 2): x and y in the file's unit. A stack has its midpoints here."""
        return self._end(0)

    @property
    def receivers(self) -> Array:
        """Shape (traces, 2): x and y in the file's unit. A stack has its midpoints here too."""
        return self._end(-1)

    def _end(self, end: int) -> Array:
        if self._located.numbers:
            return np.full((len(self), 2), np.nan)
        return self._located.coordinates.reshape(len(self), -1, 2)[:, end].copy()

    @property
    def headers(self) -> Mapping[str, Array]:
        """From a word's name, such as `fldr`, to its stored value in every trace."""
        return _Headers(self._table)

    @checked
    def mend(
        self,
        *,
        at: Annotated[
            Name | Sequence[Name] | ArrayLike | None,
            Option(
                "where to make traces: SEG-Y, SU, SPS or P1/90 files, or a CSV of sx, sy, gx, gy"
            ),
        ] = None,
        axes: Annotated[
            str | Sequence[str] | None,
            Option(
                "make a regular grid with these axes, the fastest first: mx,my for the midpoint"
                " or xline,iline for the client's bins, and hx,hy or h,azimuth for the offset"
            ),
        ] = None,
        dx: Annotated[
            Values, Number("the grid's steps; 0 or absent is inferred", least=0, many=True)
        ] = None,
        x0: Annotated[Values, Number("the grid's origins (default: inferred)", many=True)] = None,
        angle: Annotated[
            float | None,
            Number("direction of the mx axis, in degrees anticlockwise from x (default: inferred)"),
        ] = None,
        bins: Annotated[
            Name | None,
            Option(
                "a table of the client's corner bins: inline, crossline, x and y (default: the bins"
                " of the headers)"
            ),
        ] = None,
        area: Annotated[
            Name | None, Option("a table of a polygon's corners; only midpoints inside are made")
        ] = None,
        recipe: Annotated[
            Name | None,
            Option("a file of recipeout=, whose grid, moveout, corrections and weights are used"),
        ] = None,
        recipeout: Annotated[
            Name | None, Option("write what the run chose and learnt, as JSON, for recipe=")
        ] = None,
        sources: Annotated[
            int, _factor("densify the sources along their lines by this factor")
        ] = 1,
        receivers: Annotated[
            int, _factor("densify the receivers along their lines by this factor")
        ] = 1,
        sourcelines: Annotated[int, _factor("densify the source lines by this factor")] = 1,
        receiverlines: Annotated[int, _factor("densify the receiver lines by this factor")] = 1,
        by: Annotated[
            str | None,
            Option(
                "mend groups apart, by header words such as trid; by=file takes each file alone"
            ),
        ] = None,
        force: Force = False,
        velocity: Annotated[
            Name | ArrayLike | None,
            Option(
                "moveout velocity: a number, time:velocity pairs, or a table, SU or RSF file;"
                " 0 is none (default: found)"
            ),
        ] = None,
        statics: Annotated[
            Name,
            Option(
                "auto tests the headers' statics and solves for the rest; header takes only sstat"
                " and gstat, and su those with Seismic Unix's sign; none ignores all statics;"
                " or name a CSV of the stations' terms"
            ),
        ] = "auto",
        corrected: Annotated[
            bool, Flag("write all traces without their stations' delays, gains and phases")
        ] = False,
        denoise: Denoise = False,
        repair: Repair = False,
        preserve: Preserve = None,
        judge: Judge = None,
        effort: Effort = "normal",
        minsnr: Annotated[
            float | None, Number("leave a new trace dead if its expected SNR is below this, in dB")
        ] = None,
        flag: FlagWord = "233",
        snrword: Annotated[
            str | int, Option("the word for a new trace's expected SNR, in hundredths of a dB")
        ] = "237",
        threads: Threads = None,
        memory: Annotated[
            float, Number("MB, beyond which traces and results stay on disk", least=1)
        ] = 1024,
        checkpoint: Checkpoint = None,
        scheduler: Scheduler = None,
        workers: Workers = None,
        error: bool = True,
        progress: Progress | None = None,
    ) -> "MendedSurvey":
        """Fill the dead traces, or predict those that `at`, `axes` or `sources` ask for.

        The keywords are the parameters of `sfmendsurvey`. `at` may also be an array of sx, sy, gx
        and gy, or of a stack's x and y. Without `error`, the error of each sample is not kept.
        """
        given = dict(locals())
        from seismend.io.rsf.writer import write_file
        from seismend.survey.run import Run

        with reporting(progress), Run(self, given) as run:
            if recipeout:
                run.check_writable(os.fspath(recipeout))
            result = run.mend()
        if recipeout:
            write_file(os.fspath(recipeout), result._recipe.encode())
        return result

    @checked
    def statics(
        self,
        *,
        table: Annotated[
            Name | None, Option("the CSV of the stations' terms to write, or with inv=y to read")
        ] = None,
        inv: Annotated[bool, Flag("put the terms of table= back into the traces")] = False,
        statics: Annotated[
            Name,
            Option(
                "auto tests the headers' statics and solves for the rest; header takes only sstat"
                " and gstat, and su those with Seismic Unix's sign; or name a CSV of the"
                " stations' terms"
            ),
        ] = "auto",
        threads: Threads = None,
        memory: Annotated[float, Number("MB, beyond which traces stay on disk", least=1)] = 1024,
    ) -> "CorrectedSurvey":
        """Take each station's delay, gain and phase out of the traces, or with `inv` put them back.

        The keywords are the parameters of `sfmendstatics`.

            survey.statics(table="stations.csv").write("aligned.sgy")
            aligned = seismend.Survey.read("aligned.sgy")
            aligned.statics(table="stations.csv", inv=True).write("back.sgy")
        """
        from seismend.io.rsf.writer import write_file
        from seismend.survey.corrected import CorrectedSurvey
        from seismend.survey.writing import check_output, keep_earlier_table

        given = statics or "auto"
        if inv and not table:
            raise SeismendError("inv=y needs the terms to put back; give table=")
        if inv and given != "auto":
            raise SeismendError("inv=y takes the terms from table=; drop statics=")
        if given == "none":
            raise SeismendError("statics=none leaves nothing to do; give auto, header or a table")
        if table and inv:
            given = Path(table)  # even if it is called auto
        elif table:
            check_output(os.fspath(table), self._table, os.fspath(given))
        result = CorrectedSurvey(self._positions, self._timing, given, inv, _room(memory))
        if table and not inv:
            keep_earlier_table(os.fspath(table), result.stations())
            write_file(os.fspath(table), result.stations().encode())
        return result

    def _part(self, table: "TraceTable", scratch: Callable[[], Path] | None) -> "Survey":
        return Survey(table, self._trid, scratch)

    def _mend(
        self,
        given: dict[str, Any],
        wanted: "Wanted",
        recipe: "RecipePart | None",
        store: "Store | None",
        hand_out: "HandOut | None",
    ) -> "MendedSurvey":
        from seismend.auto.at_coordinates import AtCoordinates
        from seismend.auto.executor import BLOCK
        from seismend.auto.recording import Options
        from seismend.geometry.irregular import Irregular
        from seismend.placing.diagnosis import where_coordinates_may_be
        from seismend.placing.evidence import warn_of_made
        from seismend.segy import marks
        from seismend.segy.views import for_samples
        from seismend.survey import request, storage
        from seismend.survey.acquisition import Statics
        from seismend.survey.mended import MendedSurvey

        table, positions, time = self._table, self._positions, self._timing.axis
        known, denoise = positions.known, given["denoise"]
        moveout = request.velocity_of(given["velocity"], positions, time)
        flag_word = marks.free_word(table, str(given["flag"]), marks.USUAL_FLAG, "flag")
        words = (
            flag_word,
            marks.free_word(table, str(given["snrword"]), marks.USUAL_SNR, "snrword", flag_word),
        )
        if positions.unplaced:
            warn(
                f"{positions.unplaced} traces have no coordinates in their headers, and are"
                " neither used nor filled"
            )
        warn_of_made(positions.made, positions.dead, int(table.recorded.sum()))
        if broken := int((~np.isfinite(table.peaks)).sum()):
            warn(f"{broken} traces hold NaN or infinity, and count as dead")

        if given["corrected"] and given["statics"] == "none":
            raise SeismendError("corrected=y has nothing to take out with statics=none; drop one")

        statics = Statics(positions, wanted, given["statics"] or "auto")
        depths = (
            None
            if positions.depths is None
            else np.concatenate([positions.depths[known], wanted.depths(positions)])
        )
        form = positions.prestack, not positions.numbers, depths
        frame = recipe.survey.frame if recipe else None
        geometry = Irregular(statics.coordinates, len(known), *form, frame)
        learnt = recipe.learnt_for(positions, geometry) if recipe else None
        room = _room(given["memory"])
        options = Options(
            EFFORTS[given["effort"]], denoise, velocity=moveout, start=time.o / time.d, memory=room
        )
        options = replace(
            options,
            acquisition=replace(statics.acquisition, corrected=given["corrected"]),
            preserve=request.preserves(given, wanted, positions),
            in_swaths=bool(given["recipeout"]),
            judged=judged_samples(given["judge"], time),
        )
        read = storage.Reader(for_samples(table.traces), self._timing, known, table.starts[known])
        inputs = {"targets": wanted.coordinates}
        inputs |= request.fingerprint(moveout)
        inputs |= statics.fingerprint()
        made = time.n * (len(geometry) if denoise else len(wanted.coordinates))
        fits = made <= min(room / 4, BLOCK)
        scratch = self._scratch or storage.Scratch()
        with storage.executor_for(
            given, table, inputs, fits, store or scratch, hand_out
        ) as executor:
            kind = f"traces with no coordinates, placed by {' and '.join(positions.numbers)}"
            kind = kind if positions.numbers else geometry.kind
            remark = "; the file states no unit, so metres are assumed" * (table.metres is None)
            remark = where_coordinates_may_be(table) if positions.numbers else remark
            notify(
                f"{kind}: {len(known)} traces recorded, {len(wanted.coordinates)} wanted{remark}"
            )
            if options.preserve is not False and storage.began_without_preserving(given):
                notify("the checkpoint's blocks have no residuals preserved, so no others get any")
                options = replace(options, preserve=False)
            arguments = geometry, read, options, given["repair"], False, executor, learnt
            earlier = storage.earlier_blocks(given, positions, wanted.coordinates, moveout)
            found = earlier.resumed(*arguments) if earlier else AtCoordinates(*arguments)
        return MendedSurvey(statics, self._timing, wanted, found, kind, words, given, scratch)


class _Headers(Mapping[str, Array]):
    def __init__(self, table: "TraceTable") -> None:
        from seismend.segy.words import WORDS

        self._table, self._names = table, WORDS

    def __getitem__(self, name: str) -> Array:
        return self._table[self._names[name]].copy()

    def __iter__(self) -> Iterator[str]:
        return iter(self._names)

    def __len__(self) -> int:
        return len(self._names)

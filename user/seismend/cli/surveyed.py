"""The run of `sfmendsurvey`, from a table of traces to its outputs."""

import hashlib
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from seismend.api.assessment import expected_snr
from seismend.arrays import Array, Flags
from seismend.auto.anywhere.frame import Frame
from seismend.cli import edits, survey_request, tables
from seismend.cli.finishing import Finisher
from seismend.cli.job import Job
from seismend.cli.outputs import Output, Result
from seismend.cli.survey_output import SurveyOutput
from seismend.errors import SeismendError, warn
from seismend.gathers.faults import distrust
from seismend.geometry.axes import Axis
from seismend.io.header import axis_keys
from seismend.runtime import memory_allowed, single_threaded_blas, use_threads
from seismend.segy import marks
from seismend.segy.files import as_rsf_words
from seismend.segy.samples import IBM, IEEE
from seismend.segy.survey import Survey
from seismend.segy.timing import Timing
from seismend.segy.words import STANDARD, WORDS
from seismend.segy.writer import writing
from seismend.streaming import checkpoint
from seismend.streaming.store import Store
from seismend.streaming.survey_run import SurveyRun

APPETITE = 40  # bytes for each sample of a part


class Surveyed:
    def __init__(self, job: Job) -> None:
        if job["workers"] and job["scheduler"] != "local":
            raise SeismendError("workers= is for scheduler=local; give that too, or drop it")
        self._job, self._table = job, (table := tables.open_table(job))
        self._survey = survey = Survey.of(table, job["trid"])
        self._frame = Frame.around(
            survey.coordinates[survey.known], survey.prestack, not survey.numbers
        )
        self._wanted, self._time = survey_request.wanted_by(job, survey), Timing.of(table).axis
        if job["at"]:
            self._frame.check_near(self._wanted.coordinates, "at")
        self._velocity = survey_request.velocity_of(job, survey, self._time)
        self._flag = marks.free_word(table, job["flag"], marks.USUAL_FLAG, "flag")
        self._snr = marks.free_word(table, job["snrword"], marks.USUAL_SNR, "snrword", self._flag)
        if not job["to"] and self._time.n > table.length:
            raise SeismendError(
                "the traces start at different times, which RSF cannot hold; give to="
            )
        if survey.unplaced:
            warn(
                f"{survey.unplaced} traces have no place in their headers, and are neither used"
                f" nor filled"
            )
        if broken := int((~np.isfinite(table.peaks)).sum()):
            warn(f"{broken} traces hold NaN or infinity, and count as dead")

    def write(self) -> None:
        job, count = self._job, len(self._wanted.own)
        shape = count, self._table.length
        self._keys = axis_keys(self._time, Axis(count, 1, 1, "Trace"))
        outputs = [
            Output((), name="to", text=True) if job["to"] else Output(shape, self._keys),
            Output(shape, self._keys, "error"),
            Output((count, len(STANDARD)), axis_keys(Axis(1), Axis(1)), "tfileout", "i"),
            Output((), name="edits", text=True),
            Output((), name="report", text=True),
        ]
        with use_threads(job["threads"]), single_threaded_blas():
            job.write_all(outputs, self._compute)

    def _compute(self) -> list[Result]:
        job, survey, wanted = self._job, self._survey, self._wanted
        store, most = self._store()
        run, finish = (
            SurveyRun(survey, self._frame, store, job["effort"], job["threads"]),
            Finisher(job, store),
        )
        run.learn(self._velocity)
        moveout = (
            ", with moveout" if run.model.velocity else ", with no moveout"
        ) * survey.prestack
        kind = (
            f"traces with no coordinates, placed by {' and '.join(survey.numbers)}"
            if survey.numbers
            else self._frame.kind
        )
        job.say(
            f"{kind}{moveout}: {len(survey.known)} traces recorded, {len(wanted.coordinates)}"
            f" wanted"
        )
        run.edit(partial(finish, "editing"))
        if run.faults:
            (job.say if job["repair"] else warn)(
                distrust(run.faults, len(survey.known), job["repair"])
            )
        run.predict(wanted.coordinates, most, bool(job["error"]), partial(finish, "predicting"))
        kept = run.energies[:, 2] >= (-np.inf if job["minsnr"] is None else job["minsnr"])
        job.say(line := self._summary(run, kept))
        output = SurveyOutput(survey, wanted, run, kept, job["repair"], self._flag, self._snr)
        numbers = [fault.trace for fault in run.faults]
        columns = {name: self._table[name][numbers] for name in ("fldr", "tracf", "cdp", "offset")}
        for end in filter(self._table.has, ("s", "g", "cdp")):
            points = self._table.points(end)[numbers]
            columns |= {f"{end}x": points.real, f"{end}y": points.imag}
        page = self._page(run, f"{kind}{moveout}; {line}") if job["report"] else ""
        main = partial(self._write_segy, output, int(kept.sum())) if job["to"] else output.samples()
        return [
            main,
            output.errors(),
            self._rsf_words(output),
            edits.as_csv(run.faults, columns),
            page,
        ]

    def _summary(self, run: SurveyRun, kept: Flags) -> str:
        parts = [f"{kept.sum()} traces made"]
        if run.gridded_share:
            parts[0] += f", {run.gridded_share:.0%} of them by the gather methods"
        if not kept.all():
            parts.append(f"{(~kept).sum()} left dead by minsnr=")
        if kept.any():
            snr = expected_snr(*run.energies[kept, :2].sum(axis=0, dtype=float))
            parts.append(f"expect {snr:.1f} dB on them")
            self._keys["mend_snr"] = round(snr, 2)
        if (hopeless := int((run.energies[kept, 2] < 1.5).sum())) > kept.sum() / 10:
            warn(
                f"{hopeless} of the new traces cannot be predicted; they fade toward zero, and"
                f" minsnr= leaves them dead"
            )
        return "; ".join(parts)

    def _store(self) -> tuple[Store, int]:
        """Where results are kept, and the samples in a part, which stay as the first run chose."""
        job = self._job
        most = int(min((job["memory"] or 1024) * 2**20, memory_allowed() / 2) / APPETITE)
        if not job["checkpoint"]:
            folder = job.scratch_folder().resolve()
            return Store(folder, folder, durable=False), most
        settings: dict[str, Any] = {
            "program": job.program,
            "effort=": job["effort"],
            "trid=": job["trid"],
            "error=": bool(job["error"]),
        }
        store = job.enter_context(checkpoint.opened(Path(job["checkpoint"]).resolve(), settings))
        speeds = (
            np.array([])
            if self._velocity is None
            else np.array([self._velocity.times, self._velocity.slowness])
        )
        made_from = {
            name: hashlib.sha256(x.tobytes()).hexdigest()
            for name, x in {"places": self._wanted.coordinates, "velocity": speeds}.items()
        }
        made_from["data"] = f"{self._table.checksum} {self._time}"
        return store, int(
            checkpoint.claim(store, settings | made_from, {"samples": most})["samples"]
        )

    def _write_segy(self, output: SurveyOutput, made: int, path: str) -> None:
        layouts = self._table.traces.layouts
        code = (
            IBM
            if layouts
            and all(x.format == IBM for x in layouts)
            and not path.lower().endswith(".su")
            else IEEE
        )
        with writing(path, self._table, self._table.length, self._time.d, code) as file:
            for headers, samples in zip(output.headers(), output.samples(), strict=True):
                file.append(headers, samples)
            spans = [str(word).removeprefix("bytes ") for word in (self._flag, self._snr)]
            file.finish(
                self._wanted.ensembles, f"{made} new traces; flag {spans[0]}, 100 x dB {spans[1]}"
            )

    def _rsf_words(self, output: SurveyOutput) -> Iterator[Array]:
        for headers in output.headers():
            WORDS["ns"].write(headers, self._table.length % 2**16)
            yield as_rsf_words(headers)

    def _page(self, run: SurveyRun, line: str) -> str:
        from seismend.cli.program import quiet_libraries

        quiet_libraries()
        from seismend.auto.anywhere.checking import leakage
        from seismend.pictures import survey_report
        from seismend.segy.files import samples_of

        survey, numbers = self._survey, np.unique([x.trace for x in run.faults]).astype(int)[:60]
        raw = run.timing.aligned(
            samples_of(self._table.traces, numbers), self._table.starts[numbers]
        )
        shown = survey_report.Shown(
            line,
            survey.coordinates[survey.known],
            self._wanted.coordinates,
            survey.prestack,
            run.energies,
            *leakage(run.recorded, run.model),
            self._time,
            run.faults,
            raw,
            run.mended(numbers),
        )
        return survey_report.page(shown, self._job.command)

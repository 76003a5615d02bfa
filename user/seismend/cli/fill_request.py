"""What a filling program is asked to do, and whether that fits in memory."""

import math
import os
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from seismend.auto.effort import EFFORTS, Tier
from seismend.cli.job import Job
from seismend.cli.outputs import Output
from seismend.errors import SeismendError, warn
from seismend.gathers import growth
from seismend.io.rsf.units import is_time
from seismend.io.text.numerals import METRES
from seismend.parameters.common import several
from seismend.streaming.budget import BYTES_PER_SAMPLE, CUBE_BYTES_PER_SAMPLE, most_samples


@dataclass(frozen=True)
class Filling:
    """`overrides` are keywords for the API's `function` that replace the job's.

    It `denoises` if it changes recorded traces too. One that works `by_lines` treats the traces
    along a complete axis as independent.
    """

    job: Job
    function: Callable[..., Any]
    output: Output
    overrides: dict[str, Any] = field(default_factory=dict)
    denoises: bool = False
    by_lines: bool = False

    def __post_init__(self) -> None:
        """Check the size, keep components apart, and say which traces are replaced."""
        job, header = self.job, self.job.input.header
        key = "grid" if job.given("grid") else "ratio"
        before = math.prod(job.input.shape[:-1])
        *traces, samples = self.output.shape
        force = bool(job.arguments.values.get("force"))
        growth.check_growth(key, before, math.prod(traces), samples, force)
        os.environ[growth.FORCE] = "1"  # the whole has passed, so its blocks need no check
        if "mend_bin" in header and job.given("mask"):
            self.output.keys["mend_mask"] = os.path.abspath(job.arguments.text["mask"])
        labels = [axis.label if axis.n > 1 else "" for axis in header.axes(job.input.shape)]
        self._check_axes()
        if (label := header.get("mend_components")) and label in labels:
            if not 2 <= (job["dim"] or labels.index(label)) <= labels.index(label):
                raise SeismendError(
                    f"the components along {label} must not mix; put that axis beyond dim="
                )
            job.arguments.values["dim"] = job["dim"] or labels.index(label)

    def _check_axes(self) -> None:
        first, *others = self.job.input.header.axes(self.job.input.shape)
        if others and is_time(others[0].unit) and first.unit.strip().lower() in METRES:
            warn(
                f"axis 1 is in {first.unit} and axis 2 in {others[0].unit}, but axis 1 is taken for"
                " time; if the traces lie along axis 2, exchange the two with sftransp"
            )
        ratios = several(self.job["ratio"]) if self.job.given("ratio") else ()
        for number, (ratio, axis) in enumerate(zip(ratios, others, strict=False), 2):
            if ratio > 1 and axis.n == 1 and self.output.shape == self.job.input.shape:
                warn(
                    f"axis {number} has one trace, and cannot be densified; ratio= has a factor for"
                    " each of the axes 2, 3, ... in turn"
                )

    @property
    def bytes_per_sample(self) -> int:
        """Bytes for each sample of the output."""
        job, name = self.job, self.function.__name__
        gather = self.output.shape[-(job["dim"] or 0) :]
        if name == "assess" and len(gather) == 3 and min(gather) > 1:
            chosen = any(map(job.given, ("coord", "win", "overlap"))) or job["method"] != "auto"
            if not (chosen or job["denoise"] or EFFORTS[job["effort"]].tier >= Tier.THOROUGH):
                return CUBE_BYTES_PER_SAMPLE
        return BYTES_PER_SAMPLE[name]

    @property
    def most_samples(self) -> int:
        job = self.job
        resumable = bool(job["checkpoint"] or job["scheduler"])
        return most_samples(self.bytes_per_sample, job["memory"], resumable, self.runs_here)

    @property
    def runs_here(self) -> bool:
        return self.job["scheduler"] in (None, "", "local")

    @property
    def is_streamed(self) -> bool:
        job, shape = self.job, self.output.shape
        if job["workers"] and job["scheduler"] != "local":
            raise SeismendError("workers= is for scheduler=local; give that too, or drop it")
        too_large = math.prod(shape) > self.most_samples
        return bool(job["checkpoint"] or job["scheduler"] or too_large) and len(shape) > 1

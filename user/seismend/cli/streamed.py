"""A filling program's run when its data do not all go through memory at once."""

import itertools
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

from seismend.arrays import Array, Flags, check_shape, decibels, squeezed
from seismend.cli.fill_request import Filling
from seismend.errors import SeismendError, warn
from seismend.gathers.layout import MOST_DIMENSIONS, check_length, check_ratio
from seismend.gathers.runner import warn_of_gathers
from seismend.parameters.common import SHARING, several
from seismend.parameters.options import Samples, parameters_of
from seismend.runtime import check_fits, memory_allowed, thread_count
from seismend.streaming import checkpoint, remarks
from seismend.streaming.blocks import FEWEST_SAMPLES, Blocks
from seismend.streaming.forecast import Forecast
from seismend.streaming.gathers import pass_through
from seismend.streaming.inputs import examine, read_mask
from seismend.streaming.store import Store
from seismend.streaming.stored_executor import StoredExecutor
from seismend.streaming.work import Work


@dataclass(frozen=True)
class Streamed:
    """A finished run. `live` is on the input's grid; `facts` has an item for each block."""

    store: Store
    blocks: Blocks
    live: Flags
    facts: list[dict[str, Any]]


class Stream:
    def __init__(self, filling: Filling) -> None:
        self._filling, job, function = filling, filling.job, filling.function
        for name in "curve", "grid", "dipout":
            if job.arguments.values.get(name):
                raise SeismendError(
                    f"{name}= needs all the data in memory; drop it, or raise memory="
                )
        self._shape, self._ratio = job.real_input.shape, several(job["ratio"])
        self._dim = min(job["dim"] or MOST_DIMENSIONS, len(self._shape))
        check_ratio(self._ratio, self._dim)
        check_length(self._shape)
        names = [p.name for p in parameters_of(function) if isinstance(p.option, Samples)]
        self._files = {name: file for name in (*names, "ref") if (file := job.side_file(name))}
        self._keywords = job.keywords(function, leaving=[*self._files, "mask"]) | filling.overrides
        self._only_fills = self._shape == filling.output.shape and not filling.denoises

    def pieces(self) -> Iterator[Array]:
        """The output in order, with as little kept on disk as the job allows."""
        filling, job = self._filling, self._filling.job
        if job["checkpoint"] or job["scheduler"]:
            run = self.all_blocks()
            return run.store.lines(run.blocks, "data")
        whole = math.prod(filling.output.shape[-self._dim :]) <= filling.most_samples
        pieces = (
            self._by_gathers() if whole and self._files.keys() <= {"mask"} else self._by_slabs()
        )
        return itertools.chain([next(pieces)], pieces)  # so that most errors come before any output

    def all_blocks(self) -> Streamed:
        work, store, live = self._plan()
        job, files = self._filling.job, {x: work.sizes(x) for x in range(len(work.blocks))}
        # Dask gives each of a worker's threads a block, so a block gets one unless asked.
        sent = replace(work, keywords={**work.keywords, "threads": work.keywords["threads"] or 1})
        workers = job["workers"] or min(
            thread_count(), max(memory_allowed() // self._need(work.blocks), 1)
        )
        with job.bar() as bar, StoredExecutor(store, job["scheduler"], workers) as executor:
            executor.finish("filling", files, work, lambda index: sent, bar.show)
        return Streamed(store, work.blocks, live, self._conclude(work, store))

    def _by_slabs(self) -> Iterator[Array]:
        work, store, _ = self._plan()
        bar = self._filling.job.enter_context(self._filling.job.bar())
        forecast = Forecast("filling", len(work.blocks))
        for slab in range(work.blocks.counts[0]):
            for index in work.blocks.slab(slab):
                store.save(index, work(index, bar.part(index, len(work.blocks))))
                forecast.count()
            yield from store.lines(work.blocks, "data", slab)
            store.discard(work.blocks.slab(slab))
        bar.close()
        self._conclude(work, store)

    def _by_gathers(self) -> Iterator[Array]:
        filling, job, dim = self._filling, self._filling.job, self._dim
        output = filling.output.shape[-dim:]
        mask = read_mask(self._files["mask"], self._shape, dim) if self._files else None
        at_once = max(min(FEWEST_SAMPLES, filling.most_samples) // math.prod(output), 1)
        fill = partial(filling.function, **self._keywords | {"dim": dim})
        bar = job.enter_context(job.bar())
        return pass_through(
            job.input, mask, self._shape[-dim:], output, at_once, fill, self._only_fills, bar.show
        )

    def _plan(self) -> tuple[Work, Store, Flags]:
        filling, job, dim = self._filling, self._filling.job, self._dim
        if "dip" in self._files and job["nslope"] == 1 and len(squeezed(self._shape)) < 3:
            check_shape("dip", self._files["dip"].shape, filling.output.shape)
        # Before the input is read, with the smallest blocks that any pattern of live traces allows.
        self._cut(range(len(self._shape) - 1) if filling.by_lines else ())
        store = self._store()
        inputs = examine(
            job.input, self._files, filling.output.shape, dim, store.scratch, store.durable
        )
        live = inputs.live
        warn_of_gathers(live.reshape(-1, math.prod(self._shape[-dim:-1])), self._only_fills)
        lengths = zip(live.shape, filling.output.shape, strict=False)
        complete = [
            axis
            for axis, (n, dense) in enumerate(lengths)
            if filling.by_lines and n == dense and (live == live.any(axis, keepdims=True)).all()
        ]
        blocks = self._cut(complete)
        if self._need(blocks) > (budget := filling.bytes_per_sample * filling.most_samples):
            warn(
                f"the smallest block needs about {self._need(blocks) / budget:.1f} times memory=,"
                " and is used"
            )
        if store.durable:
            made_from = inputs.digests | self._settings()
            blocks = Blocks.stored(checkpoint.claim(store, made_from, vars(blocks)))

        reported = None
        if job.arguments.values.get("report"):
            reported = max(range(len(blocks)), key=lambda i: live[blocks.read(i)[:-1]].sum())
        work = Work(
            filling.function.__name__,
            self._keywords,
            inputs.volumes,
            blocks,
            inputs.typical,
            bool(job.arguments.values.get("error")),
            reported,
            job.input.header.extended(filling.output.keys).text,
            job.command,
        )
        return work, store, live

    def _need(self, blocks: Blocks) -> int:
        """Bytes, for one block."""
        return blocks.largest * self._filling.bytes_per_sample

    def _cut(self, separate: Sequence[int]) -> Blocks:
        filling, job = self._filling, self._filling.job
        shifted = job.given("shift") or job.given("vshift")
        together = 2 * SHARING if filling.function.__name__ == "assess" else 1
        blocks = Blocks.fitting(
            self._shape, self._ratio, self._dim, filling.most_samples, shifted, separate, together
        )
        if filling.runs_here:
            check_fits("the smallest block", self._need(blocks), "lower ratio= or dim=")
        return blocks

    def _store(self) -> Store:
        job = self._filling.job
        if job["checkpoint"]:
            folder = Path(job["checkpoint"]).resolve()
            return job.enter_context(checkpoint.opened(folder, self._settings()))
        folder = job.scratch_folder().resolve()
        return Store(folder, folder, durable=False)

    def _conclude(self, work: Work, store: Store) -> list[dict[str, Any]]:
        """Say what the blocks found, and return their facts."""
        facts = [store.facts(index) for index in range(len(work.blocks))]
        empty = sum(block["empty"] for block in facts)
        if empty and math.prod(work.blocks.counts[-self._dim :]) > 1:
            warn(f"{empty} of {len(facts)} blocks have no live trace, and stay zero")
        remarks.pass_on([block["warnings"] for block in facts])
        if "ref" in self._files:
            signal, error = (sum(block["ref"][i] for block in facts) for i in (0, 1))
            self._filling.job.say(f"SNR {decibels(signal, error):.2f} dB")
        return facts

    def _settings(self) -> dict[str, Any]:
        """Only what was given, so that a later release with more parameters can resume this run."""
        job, fixed = self._filling.job, [*self._filling.overrides]
        if "judge" in fixed or "judge" not in self._keywords:  # sfmend needs it for nothing else
            fixed.append("dt")
        given = {
            key: x
            for key, x in self._keywords.items()
            if (job.given(key) or key in fixed) and key != "threads"
        }
        given |= {key: True for key in ("error", "report") if job.arguments.values.get(key)}
        return {f"{key}=": x for key, x in given.items()} | {
            "program": job.program,
            "shape": self._shape,
        }

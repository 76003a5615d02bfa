"""A filling program's run when it goes block by block."""

import hashlib
import math
import os
import shlex
import sys
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from seismend.api.common import several
from seismend.arrays import Array, Flags, describe, squeezed
from seismend.cli.job import Job, Output
from seismend.cli.progress import Bar
from seismend.engine import warn_of_gathers
from seismend.errors import SeismendError, warn
from seismend.io.reader import Source
from seismend.options import Samples, parameters_of
from seismend.streaming.blocks import Blocks
from seismend.streaming.store import Store
from seismend.streaming.volume import PIECE, Volume
from seismend.streaming.work import Work
from seismend.survey import MOST_DIMENSIONS, check_ratio, live_among, trace_mask

# About how many bytes each function needs for an output sample.
APPETITES = {"assess": 300, "denoise": 300, "pocs": 250, "mwni": 150, "spitz": 32}
BLOCK_MEMORY = 2048  # MB, with a checkpoint or a scheduler
# These do not change the samples, so a checkpoint may be resumed with others.
_INCIDENTAL = ("threads", "verb", "memory", "scheduler", "workers", "checkpoint", "error", "report")


def _most_samples(job: Job, function: Callable[..., Any]) -> int:
    megabytes = job["memory"]
    if megabytes is None:
        physical = os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES") / 2**20
        megabytes = BLOCK_MEMORY if job["checkpoint"] or job["scheduler"] else physical / 2
    return int(megabytes * 2**20 / APPETITES[function.__name__])


def is_streamed(job: Job, function: Callable[..., Any], output: Output) -> bool:
    if job["workers"] and job["scheduler"] != "local":
        raise SeismendError("workers= is for scheduler=local; give that too, or drop it")
    too_large = math.prod(output.shape) > _most_samples(job, function)
    return bool(job["checkpoint"] or job["scheduler"] or too_large) and len(output.shape) > 1


@dataclass
class Streamed:
    """A finished run. `live` is on the input's grid; `facts` has an item for each block."""

    store: Store
    blocks: Blocks
    live: Flags
    facts: list[dict[str, Any]] = field(default_factory=list)


def stream(job: Job, function: Callable[..., Any], output: Output, **overrides: Any) -> Streamed:
    for name in "curve", "grid":
        if job.arguments.values.get(name):
            raise SeismendError(f"{name}= needs all the data in memory; drop it, or raise memory=")
    shape, ratio = job.input.shape, several(job["ratio"])
    dim = min(job["dim"] or MOST_DIMENSIONS, len(shape))
    check_ratio(ratio, dim)
    shifted = job.given("shift") or job.given("vshift")
    blocks = Blocks.fitting(shape, ratio, dim, _most_samples(job, function), whole_traces=shifted)

    store = Store(Path(job["checkpoint"] or job.scratch_folder()).resolve())
    store.check_usable()
    job.callback(store.sweep)
    files = [p.name for p in parameters_of(function) if isinstance(p.option, Samples)]
    files = [name for name in (*files, "ref") if job.side_file(name)]
    volumes, live, typical, made_from = _survey(job, store, files, output.shape, dim)
    keywords = job.keywords(function, leaving=[*files, "mask"]) | overrides
    # Only what was given, so that a later release with more parameters can resume this run.
    given = {k: v for k, v in keywords.items() if job.given(k) or k in ("dt", *overrides)}
    extras = {name: bool(job.arguments.values.get(name)) for name in ("error", "report")}
    made_from |= {f"{k}=": v for k, v in given.items() if k not in _INCIDENTAL}
    made_from |= {
        "program": job.program,
        "shape": shape,
        **{f"{k}=": v for k, v in extras.items() if v},
    }
    warn_of_gathers(
        live.reshape(-1, math.prod(shape[-dim:-1])),
        live.size == math.prod(output.shape[:-1]) and not _denoises(job),
    )
    blocks = store.claim(made_from, blocks)

    reported = None
    if extras["report"]:
        reported = max(range(len(blocks)), key=lambda i: live[blocks.read(i)[:-1]].sum())
    header, command = (
        job.input.header.extended(output.keys),
        shlex.join([job.program, *sys.argv[1:]]),
    )
    work = Work(
        function.__name__,
        keywords,
        volumes,
        blocks,
        store,
        typical,
        extras["error"],
        reported,
        header.text,
        command,
    )
    _run(job, work)
    result = Streamed(store, blocks, live, [store.facts(index) for index in range(len(blocks))])
    _pass_on_warnings(result.facts, whole_gathers=math.prod(blocks.counts[-dim:]) == 1)
    return result


def _denoises(job: Job) -> bool:
    values = job.arguments.values
    return bool(
        "sigma" in values
        or values.get("denoise")
        or values.get("alpha", 1) < 1
        or job.given("coord")
    )


def _survey(
    job: Job, store: Store, files: list[str], output: tuple[int, ...], dim: int
) -> tuple[dict[str, Volume], Flags, float, dict[str, Any]]:
    """Go through every input once: to reach it later, to find the live traces, and to hash it."""
    shape, volumes, digests = job.input.shape, {}, {}
    if job.input.dtype.kind == "c":
        raise SeismendError("the input is complex; give real samples")

    def take(
        name: str, source: Source, wanted: tuple[int, ...], look: Callable[[Array], Any]
    ) -> None:
        if squeezed(source.shape) != squeezed(wanted):
            raise SeismendError(
                f"{name} has {describe(source.shape)}; give one with {describe(wanted)}"
            )
        digest = hashlib.sha256()

        def see(traces: Array) -> None:
            look(traces)
            if job["checkpoint"]:
                digest.update(traces.data)

        volumes[name] = Volume.of(source, wanted, store.folder / f"scratch-{name}", see)
        digests[name] = digest.hexdigest()

    flags, powers = [], []

    def examine(traces: Array) -> None:
        powers.append(np.square(traces, dtype=float).mean(axis=1))
        flags.append(np.array([np.isfinite(traces).all(axis=1), traces.any(axis=1)]))

    take("data", job.input, shape, examine)
    finite, holds_data = np.concatenate(flags, axis=1).reshape(2, *shape[:-1])
    mask = None
    for name in files:
        source = job.side_file(name)
        assert source is not None
        if name != "mask":
            # The usual shape first; then one gather's or section's for all, or two slope fields.
            allowed = {
                "coord": [(*shape[:-1], dim - 1), (*shape[-dim:-1], dim - 1)],
                "shift": [output[:-1]],
                "dip": [output, output[-2:], (2, *output)],
            }.get(name, [output])
            fits = (x for x in allowed if squeezed(x) == squeezed(source.shape))
            take(name, source, next(fits, allowed[0]), lambda traces: None)
        elif squeezed(source.shape) == squeezed(shape):
            mask = np.concatenate([x.any(axis=1) for x in source.traces(PIECE)]).reshape(shape[:-1])
        else:
            mask = trace_mask(source.read(), shape, dim)
    live = np.ascontiguousarray(live_among(finite, holds_data, mask, "the input"))
    (store.folder / "scratch-mask").write_bytes(live.data)
    volumes["mask"] = Volume(store.folder / "scratch-mask", 0, "?", live.shape)
    typical = math.sqrt(np.concatenate(powers)[live.ravel()].mean())
    return volumes, live, typical, digests | {"mask": hashlib.sha256(live.data).hexdigest()}


def _run(job: Job, work: Work) -> None:
    total = len(work.blocks)
    waiting = [index for index in range(total) if not work.store.finished(index)]
    if len(waiting) < total:
        job.say(f"resuming: {total - len(waiting)} of {total} blocks are finished")
    with Bar(job) as bar:
        done = 0

        def count() -> None:
            nonlocal done
            done += 1
            bar.show(done / len(waiting))

        if job["scheduler"] and waiting:
            from seismend.streaming.cluster import run_on_cluster

            run_on_cluster(work, waiting, job["scheduler"], job["workers"], count)
            return
        for index in waiting:
            work(index, lambda share: bar.show((done + share) / len(waiting)))
            count()


def _pass_on_warnings(facts: list[dict[str, Any]], whole_gathers: bool) -> None:
    if (empty := sum(block["empty"] for block in facts)) and not whole_gathers:
        warn(f"{empty} of {len(facts)} blocks have no live trace, and stay zero")
    kinds: dict[str, list[str]] = {}
    for text in (text for block in facts for text in block["warnings"]):
        kinds.setdefault("".join(c for c in text if not c.isdigit()), []).append(text)
    for texts in kinds.values():
        warn(f"in {len(texts)} of {len(facts)} blocks, such as: {texts[0]}")

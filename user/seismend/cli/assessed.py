"""The outputs of `sfmend`: samples, error, curve and report, with the line that sums them up."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from seismend.assessing import edit_table
from seismend.assessing.assessment import (
    expected_of,
    mean_by_name,
    overall_sigma,
    summarise,
    warn_of_edits,
)
from seismend.assessing.expected import ExpectedSnr
from seismend.auto.validation import error_range
from seismend.cli.fill_program import announce_snr, watched
from seismend.cli.fill_request import Filling
from seismend.cli.outputs import Result
from seismend.gathers.edits import Edit


def assessed(filling: Filling) -> list[Result]:
    if filling.is_streamed:
        return _in_blocks(filling)
    job, keys = filling.job, filling.output.keys
    result, curve = watched(filling)
    job.say(result.summary())
    announce_snr(job, result.data)
    if expected := expected_of(result):
        keys |= expected.keys()
    page = result.report(job.input.header.extended(keys), job.command) if job["report"] else ""
    return [result.data, result.error, curve, page, _edits(filling, result.faults)]


def _in_blocks(filling: Filling) -> list[Result]:
    """All blocks come before any output, because its header has the SNR of the whole."""
    from seismend.cli.streamed import Stream
    from seismend.streaming.store import REPORT

    job, output, run = filling.job, filling.output, Stream(filling).all_blocks()
    facts = [block for block in run.facts if "weights" in block]
    traces = math.prod(output.shape[:-1])
    expected, missing = None, traces - int(run.live.sum())
    if missing or job.given("coord"):
        expected = ExpectedSnr.of(np.sum([_energies(block) for block in run.facts], axis=0))
        output.keys.update(expected.keys())
    weights = mean_by_name([block["weights"] for block in facts], absent_is_zero=True)
    sigma = overall_sigma([block["sigma"] for block in facts])
    found = (Edit(*fields) for block in facts for fields in block.get("faults", ()))
    bad = sorted({x[:2]: x for x in found}.values())  # once, if blocks cut its trace
    mended = bad if job["repair"] or job["denoise"] else []
    warn_of_edits(bad, traces - missing, bool(mended))
    tested = 2 * sum(block.get("tested", True) for block in facts) > len(facts)
    sampling = f"in {len(run.blocks)} blocks"
    preserved = next((block.get("preserved") for block in facts), None)
    job.say(
        summarise(missing, traces, sampling, sigma, weights, expected, mended, tested, preserved)
    )
    page = (run.store.folder / REPORT).read_text(encoding="utf-8") if job["report"] else ""
    return [
        run.store.lines(run.blocks, "data"),
        run.store.lines(run.blocks, "error"),
        [],
        page,
        _edits(filling, bad),
    ]


def _energies(facts: Mapping[str, Any]) -> list[float]:
    """A block's. One that is dead, or from a checkpoint of 0.3, has only the first two."""
    signal, error, *others = facts["energies"]
    return [signal, error, *(others or [0, *error * error_range.UNKNOWN])]


def _edits(filling: Filling, bad: Sequence[Edit]) -> str:
    """With each trace's position on the output's axes; for a list of traces, its coordinates."""
    if grid := filling.job["grid"]:
        points = filling.job["coord"].reshape(-1, len(grid))
        points = points[np.array([x.trace for x in bad], int) % len(points)]
        return edit_table.as_csv(bad, {f"x{i}": x for i, x in enumerate(points.T, 2)})
    shape = filling.output.shape
    axes = filling.job.input.header.extended(filling.output.keys).axes(shape)[1:]
    indices = np.unravel_index(np.array([x.trace for x in bad], int), shape[:-1] or (1,))[::-1]
    return edit_table.as_csv(
        bad,
        {f"x{i}": x.o + x.d * at for i, (x, at) in enumerate(zip(axes, indices, strict=False), 2)},
    )

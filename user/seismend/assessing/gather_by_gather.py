"""Running the engine on each gather of an array, and putting their findings together."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from seismend.arrays import Array
from seismend.assessing.assessment import (
    Assessment,
    Findings,
    mean_by_name,
    overall_sigma,
    warn_of_edits,
    warn_of_poor,
)
from seismend.assessing.expected import ExpectedSnr
from seismend.auto import engine
from seismend.auto.estimate import Estimate
from seismend.auto.recording import Options
from seismend.gathers.layout import Gridded
from seismend.gathers.measures import describe_sampling
from seismend.gathers.processes import in_processes
from seismend.gathers.progress import Progress, Tally, reporting
from seismend.gathers.runner import warn_of_gathers
from seismend.geometry.geometry import Grid
from seismend.parameters.common import SHARING
from seismend.parameters.placement import Placement
from seismend.runtime import by_rows, each

FEWEST = 16  # gathers, from which sharing a cross-validation saves much
SAME_CHOICE = 4  # cross-validations, of which one tries every predictor, and chooses for all


def references(gathers: list[int]) -> dict[int, int]:
    """For each of the gathers, the middle one of its run of neighbours. None, if they are few."""
    return _middles(gathers, SHARING) if len(gathers) >= FEWEST else {}


def _middles(gathers: list[int], most: int) -> dict[int, int]:
    runs = np.array_split(gathers, -(-len(gathers) // most)) if gathers else []
    return {int(index): int(run[len(run) // 2]) for run in runs for index in run}


def assessed(
    layout: Placement, options: Options, repair: bool, progress: Progress | None
) -> Assessment:
    survey, repaired, work = layout.survey, repair or options.denoise, Tally(progress)
    live = survey.live_by_gather.reshape(len(survey.live_by_gather), -1)
    warn_of_gathers(live, only_fills=not (repaired or layout.receivers))
    gathers, grid = np.flatnonzero(live.any(axis=1)).tolist(), Grid(survey.gather_shape[:-1])
    shares = options.effort.shares_tests and not layout.receivers
    reference_of, estimates = references(gathers) if shares else {}, dict[int, Estimate]()
    tested = sorted({*reference_of.values()})
    # At least two gathers choose, so that they keep two threads busy.
    chooser_of = _middles(tested, min(SAME_CHOICE, max(len(tested) // 2, 1)))
    choosers = sorted({*chooser_of.values()})
    found = _Collected(survey)

    def mend(index: int) -> Findings:
        if layout.receivers:
            from seismend.assessing.off_grid import off_the_grid

            return off_the_grid(layout, index, options, repair)
        traces = survey.by_gather(survey.samples)[index].reshape(len(grid), -1)
        own = replace(options, shared=reference_of.get(index) == index)
        reference = estimates.get(chooser_of.get(index, reference_of.get(index, -1)))
        estimate = engine.mend(
            grid, live[index], ~live[index], traces.__getitem__, own, reference=reference
        )
        if own.shared:
            estimates[index] = estimate
        return _on_the_grid(estimate, traces, live[index], index, repaired)

    def on_a_thread(index: int) -> None:
        with reporting(work.part(1 / len(gathers))):
            found.keep(index, mend(index))

    for turn in choosers, tested:
        each(on_a_thread, [index for index in turn if index not in estimates])
    others = [index for index in gathers if index not in estimates]
    if (forked := in_processes(mend, others)) is None:
        each(on_a_thread, others)
    else:
        for findings, index in zip(forked, others, strict=True):
            found.keep(index, findings)
            work.advance(1 / len(gathers))
    if len(gathers) < len(live):
        dead = _of_a_dead_gather(survey)
        for index in np.flatnonzero(~live.any(axis=1)).tolist():
            found.keep(index, dead)
    result = found.together()
    warn_of_edits(result.faults, int(survey.live.sum()), repaired)
    sampling = (
        "off the grid" if layout.receivers else describe_sampling(survey.live_by_gather[gathers[0]])
    )
    preserved = options.preserve if layout.receivers or options.preserve else None
    return replace(result, sampling=sampling, repaired=repaired, _preserved=preserved)


def _on_the_grid(
    estimate: Estimate, traces: Array, live: Array, index: int, repaired: bool
) -> Findings:
    edited, cells = np.array([x.trace for x in estimate.edits], int), np.arange(len(live))
    changed = ~live | estimate.recording.options.denoise
    changed[edited] |= repaired
    data, error = np.empty_like(traces), np.zeros(traces.shape, traces.dtype)

    def paste(part: slice) -> None:
        data[part], rows = traces[part], cells[part][changed[part]]
        data[rows], error[rows] = estimate.samples(rows), estimate.error(rows)

    by_rows(paste, *traces.shape)
    return Findings(
        data,
        error,
        estimate.energies(cells),
        live,
        *estimate.held_out(),
        [x._replace(trace=x.trace + index * len(live)) for x in estimate.edits],
        traces[edited],
        estimate.samples(edited),
        estimate.scores,
        estimate.weights,
        estimate.sigma,
        estimate.is_tested,
    )


def _of_a_dead_gather(survey: Gridded) -> Findings:
    """It stays zero, and so is wrong by as much as the recorded traces are large."""
    traces, none = survey.samples[survey.live], np.zeros(survey.live_by_gather[0].size, bool)
    power, shape = np.square(traces, dtype=float).mean(axis=0), (len(none), traces.shape[1])
    error = np.broadcast_to(np.sqrt(power).astype(traces.dtype), shape)
    energies = np.tile(power.sum() * np.array([1, 1, 0, 1, 1]), (len(none), 1))
    return Findings(
        0 * error,
        error,
        energies,
        none,
        np.flatnonzero(none),
        traces[:0],
        [],
        traces[:0],
        traces[:0],
    )


class _Collected:
    """The gathers' findings. Their samples go into place as they come, and so are held once."""

    def __init__(self, survey: Gridded) -> None:
        self._survey, self._found = survey, dict[int, Findings]()
        shape = len(survey.live_by_gather), survey.live_by_gather[0].size, survey.samples.shape[-1]
        self._data, self._error = (np.empty(shape, survey.samples.dtype) for _ in range(2))

    def keep(self, index: int, findings: Findings) -> None:
        if len(self._data) == 1:
            self._data, self._error = findings.data[None], findings.error[None]
        else:
            self._data[index], self._error[index] = findings.data, findings.error
        self._found[index] = replace(findings, data=self._data[index], error=self._error[index])

    def together(self) -> Assessment:
        survey, findings = self._survey, [self._found[x] for x in sorted(self._found)]

        def joined(part: Callable[[Findings], Array]) -> Array:
            return np.concatenate([part(x) for x in findings])

        live, energies = joined(lambda x: x.live), joined(lambda x: x.energies)
        held = joined(lambda x: np.isin(np.arange(len(x.live)), x.held))
        warn_of_poor(energies[~live])
        snr, low, high = [None] * 3 if live.all() else ExpectedSnr.of(energies[~live].sum(axis=0))
        return Assessment(
            data=self._data.reshape(survey.samples.shape),
            error=self._error.reshape(survey.samples.shape),
            snr=snr,
            snr_low=low,
            snr_high=high,
            live=live.reshape(survey.live.shape),
            recorded=survey.samples,
            held=held.reshape(survey.live.shape),
            predictions=joined(lambda x: x.predictions),
            scores=mean_by_name([x.scores for x in findings], absent_is_zero=False),
            weights=mean_by_name([x.weights for x in findings], absent_is_zero=True),
            sampling="",
            sigma=overall_sigma([x.sigma for x in findings]),
            _energies=energies.T.reshape(-1, *survey.live.shape),
            faults=tuple(edit for x in findings for edit in x.faults),
            _mended=joined(lambda x: x.mended),
            _raw=joined(lambda x: x.raw),
            _tested=2 * sum(x.tested for x in findings) > len(findings),
        )

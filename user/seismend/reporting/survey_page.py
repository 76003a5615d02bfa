"""The report of `sfmendsurvey` and `mend_at`: from a finished run to its page."""

from collections.abc import Mapping, Sequence

import numpy as np

from seismend.arrays import Array
from seismend.assessing.expected import ExpectedSnr
from seismend.gathers.edits import Edit
from seismend.pictures import survey_maps, survey_report
from seismend.reporting.delivery import Delivery
from seismend.reporting.filling_stacks import stacks_about
from seismend.reporting.hidden_traces import hidden_traces
from seismend.reporting.midpoint_bins import MidpointBins

MOST_POINTS = 20_000  # traces whose stations are drawn
MOST_EDITS = 60  # traces


def report_of(
    delivery: Delivery,
    summary: str,
    edits: Sequence[Edit],
    ratio: float | None,
    command: str = "",
    statics: Mapping[str, tuple[str, str]] | None = None,
) -> str:
    """The `edits` count the traces as the user does. `statics` are further parts of the page.

    New traces are expected at `ratio` times their true amplitude.
    """
    found, estimate, bins = delivery.found, delivery.found.estimate, MidpointBins.of(delivery)
    targets = delivery.new - len(delivery.known)
    energies = found.energies(targets)
    signal, error = (bins.totals(delivery.new, x) for x in energies.T[:2])
    coverage = survey_maps.Coverage(
        recorded=delivery.ends(delivery.known[_some(len(delivery.known))]),
        new=delivery.ends(delivery.wanted[targets[_some(len(targets))]]),
        prestack=found.geometry.prestack,
        on_a_map=found.geometry.on_a_map,
        corners=bins.cells(),
        steps=bins.steps[: 1 if bins.is_line else 2],
        merged=bins.merged,
        is_grid=bins.is_grid,
        before=bins.fold(delivery.before),
        after=bins.fold(delivery.after),
        snr=np.where(
            signal > 0, 10 * np.log10((signal + 1e-300) / (error + 1e-14 * signal + 1e-300)), np.nan
        ),
    )
    stacks = stacks_about(delivery, bins)
    edited = np.unique(np.array([x.trace for x in found.edits], int))[:MOST_EDITS]
    shown = survey_report.SurveyReport(
        summary=summary,
        counts=(len(delivery.known), len(targets), len(delivery.after)),
        replaces=delivery.replaces,
        preserves=found.preserves,
        denoises=estimate.recording.options.denoise,
        expected=ExpectedSnr.of(energies.sum(axis=0)) if len(targets) else None,
        is_tested=estimate.is_tested,
        ratio=ratio,
        time=delivery.time,
        judged=slice(*estimate.recording.options.judged),
        coverage=coverage,
        stacks=stacks,
        hidden=hidden_traces(delivery, stacks.strongest),
        scores=estimate.scores,
        weights=estimate.weights,
        gains={x.name: x.gain for x in estimate.corrections if x.gain is not None},
        edits=edits,
        raw=found.read(edited),
        mended=found.recorded(edited),
    )
    return survey_report.page(shown, command, statics or {})


def _some(count: int) -> Array:
    """At random, since a stride may meet the same channel of every shot."""
    return np.sort(np.random.default_rng(0).choice(count, min(count, MOST_POINTS), replace=False))

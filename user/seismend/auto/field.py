"""A gather as it comes from the field: edit it, weigh its noise, balance it, and then fill it."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from seismend.arrays import Flags, Floats
from seismend.auto import balancing
from seismend.auto.editing.editor import FEWEST, POOR, Edited
from seismend.auto.editing.predictors import edit_anywhere, edit_section
from seismend.auto.effort import EFFORTS
from seismend.auto.lesson import Lesson
from seismend.auto.outcome import Outcome
from seismend.auto.procedure import Advance, fill_automatically
from seismend.auto.sparse_gather import SparseGather
from seismend.gathers.faults import Fault
from seismend.solvers.noise import estimate_noise, white_variance

NOISY = 0.03  # the share of white noise in the power from which new traces need denoising too
ONLY_NOISE = 0.85  # beyond this there is no signal to tell from it


class Taught(NamedTuple):
    """What another gather's outcome passes on."""

    lesson: Lesson | None = None
    balanced: bool = False


def fill_raw(
    gather: SparseGather, method: str | None, denoise: bool, advance: Advance, taught: Taught
) -> Outcome:
    """The estimate has the mended live traces too. With no `method`, the best are blended.

    The gather's samples are mended in place.
    """
    gather, faults = _mended(gather)
    outcome = fill_sound(gather, method, denoise, advance, taught)
    outcome.faults = faults
    return outcome


def _mended(gather: SparseGather) -> tuple[SparseGather, list[Fault]]:
    """A useless trace is no longer live."""
    edited, rows = _edited(gather), np.flatnonzero(gather.live)
    if not edited.faults:
        return gather, []
    traces, live = gather.samples.reshape(gather.live.size, -1), gather.live.copy()
    faults = [fault._replace(trace=int(rows[fault.trace])) for fault in edited.faults]
    useless = rows[edited.useless]
    condemned = traces[useless]
    traces[rows], live.flat[useless] = edited.traces, False
    traces[useless] = 0
    whole = gather if live.ndim > 1 else None  # what was learnt of it still holds
    if live.ndim == 2 and len(useless):
        others = replace(gather, live=live, whole=whole, hidden=gather.live & ~live)
        sound = _fit_plane_waves(condemned, others)
        traces[useless[sound]], live.flat[useless[sound]] = condemned[sound], True
        acquitted = set(useless[sound].tolist())
        faults = [fault for fault in faults if fault.trace not in acquitted]
    return replace(gather, live=live, whole=whole), faults


def _fit_plane_waves(traces: Floats, others: SparseGather) -> Flags:
    """A second opinion on the hidden `traces`: the editor follows only one event at a time."""
    predicted = others.plane_waves(EFFORTS["quick"].waves, doubting=False)[0]
    misfit, size = (np.square(x).sum(axis=1) for x in (traces - predicted, traces))
    return np.asarray(misfit < POOR * size)


def fill_sound(
    gather: SparseGather, method: str | None, denoise: bool, advance: Advance, taught: Taught
) -> Outcome:
    """The same for a gather that is edited already."""
    is_free = not (denoise or method or gather.live.all()) and gather.shifts is None
    traces = gather.some(1000)
    noisy = is_free and NOISY < white_variance(traces) / (np.mean(traces**2) + 1e-30) < ONLY_NOISE
    if is_free and (taught.balanced if taught.lesson else balancing.helps(gather)):
        even, gains = balancing.balanced(gather)
        outcome = fill_automatically(even, None, advance, taught.lesson)
        outcome.balanced = True
        outcome.scale(gains)
        outcome.estimate[gather.live] = gather.samples[gather.live]
    else:
        noise = estimate_noise(gather.samples, gather.live) if denoise or noisy else None
        names, lesson = [method] if method else None, None if taught.balanced else taught.lesson
        outcome = fill_automatically(replace(gather, noise=noise), names, advance, lesson)
        outcome.sigma = noise.sigma if noise else None
        if noisy:
            outcome.estimate[gather.live] = gather.samples[gather.live]
    return outcome


def _edited(gather: SparseGather) -> Edited:
    live = gather.live
    if live.ndim == 1:
        return edit_section(gather.samples, live)
    if live.sum() < FEWEST:
        return Edited(gather.samples[live], [])
    return edit_anywhere(
        gather.node_kriging.model, gather.samples[live], gather.node_kriging.places(live)
    )

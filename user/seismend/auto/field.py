"""A gather as it comes from the field: edit it, weigh its noise, balance it, and then fill it."""

from dataclasses import replace

import numpy as np

from seismend.auto import balancing
from seismend.auto.editing.editor import FEWEST, Edited
from seismend.auto.editing.predictors import edit_anywhere, edit_section
from seismend.auto.outcome import Outcome
from seismend.auto.procedure import Advance, fill_automatically
from seismend.auto.sparse_gather import SparseGather
from seismend.solvers.noise import estimate_noise, white_variance

NOISY = 0.03  # the share of white noise in the power from which new traces need denoising too
ONLY_NOISE = 0.85  # beyond this there is no signal to tell from it


def fill_raw(gather: SparseGather, method: str | None, denoise: bool, advance: Advance) -> Outcome:
    """The estimate has the mended live traces too. With no `method`, the best are blended."""
    recorded, rows = gather.live, np.flatnonzero(gather.live)
    edited = _edited(gather)
    if edited.faults:
        samples, live = gather.samples.copy(), recorded.copy()
        samples[recorded], live.flat[rows[edited.useless]] = edited.traces, False
        whole = gather if recorded.ndim > 1 else None  # what was learnt of it still holds
        gather = replace(gather, samples=samples * live[..., None], live=live, whole=whole)

    outcome = fill_sound(gather, method, denoise, advance)
    outcome.faults = [fault._replace(trace=int(rows[fault.trace])) for fault in edited.faults]
    return outcome


def fill_sound(
    gather: SparseGather, method: str | None, denoise: bool, advance: Advance
) -> Outcome:
    """The same for a gather that is edited already."""
    is_free = not (denoise or method or gather.live.all()) and gather.shifts is None
    traces = gather.samples[gather.live][:: int(gather.live.sum()) // 1000 + 1]
    noisy = is_free and NOISY < white_variance(traces) / (np.mean(traces**2) + 1e-30) < ONLY_NOISE
    if is_free and balancing.helps(gather):
        even, gains = balancing.balanced(gather)
        outcome = fill_automatically(even, None, advance).times(gains)
        outcome.estimate[gather.live] = gather.samples[gather.live]
    else:
        noise = estimate_noise(gather.samples, gather.live) if denoise or noisy else None
        outcome = fill_automatically(
            replace(gather, noise=noise), [method] if method else None, advance
        )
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

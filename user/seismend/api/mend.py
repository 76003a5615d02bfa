"""The main job."""

import math
from collections.abc import Iterator, Mapping
from typing import Annotated

import numpy as np
from numpy.typing import ArrayLike

from seismend.api.common import Dim, Mask, Overlap, Ratio, Threads, Win, several
from seismend.api.settings import tiling_of
from seismend.arrays import Array, Floats, unit_gain
from seismend.assessment import Assessment, expected_snr, mean_by_name
from seismend.engine import Callback, Gather, Progress, solve
from seismend.errors import SeismendError, warn
from seismend.measures import describe_sampling
from seismend.options import Choice, Flag, checked
from seismend.survey import lay_out
from seismend.transforms.catalogue import check_axes

HOPELESS = 1.5  # dB; a trace expected below this is hardly better than a zero one

Denoise = Annotated[bool, Flag("also remove random noise, from the recorded traces too")]
Method = Annotated[
    str,
    Choice(
        "auto blends those that do well on held-out traces; another forces one",
        ("auto", "kriging", "flattened", "mwni", "dreamlet"),
    ),
]


def mend(
    data: ArrayLike,
    mask: Mask = None,
    *,
    denoise: Denoise = False,
    method: Method = "auto",
    win: Win = None,
    overlap: Overlap = None,
    ratio: Ratio = 1,
    dim: Dim = None,
    threads: Threads = None,
    callback: Callback | None = None,
    progress: Progress | None = None,
) -> Array:
    """Fill the missing traces of `data`, of shape (..., traces, samples), with nothing to tune.

    `callback(iteration, estimate)` sees each iterate, and `progress(share)` the share of the work
    that is done. Recorded traces come back bit for bit, unless `denoise` is true.
    """
    return assess(**locals()).data


@checked
def assess(
    data: ArrayLike,
    mask: Mask = None,
    *,
    denoise: Denoise = False,
    method: Method = "auto",
    win: Win = None,
    overlap: Overlap = None,
    ratio: Ratio = 1,
    dim: Dim = None,
    threads: Threads = None,
    callback: Callback | None = None,
    progress: Progress | None = None,
) -> Assessment:
    """The same as `mend`, with the error of every sample, the expected SNR and a report."""
    survey = lay_out(data, mask, several(ratio), dim)
    tiling = tiling_of(survey, win, overlap)
    if method == "dreamlet":
        check_axes(method, len(survey.gather_shape))
    if method == "kriging" and denoise:
        raise SeismendError(
            "method=kriging only predicts missing traces; to denoise, choose another"
        )

    from seismend.auto.candidates import Trial, suitable
    from seismend.auto.choose import fill_automatically
    from seismend.noise import estimate_noise

    # Energies are added up over gathers in this common unit.
    unit, live = unit_gain(survey.samples), survey.live_by_gather
    error, held = survey.by_gather(np.zeros_like(survey.samples)), np.zeros_like(live)
    signal, expected = np.zeros((2, *live.shape))
    predictions: dict[int, Array] = {}
    scores: dict[int, Mapping[str, float]] = {}
    weights: dict[int, Mapping[str, float]] = {}
    sigmas: dict[int, float] = {}

    def fill(gather: Gather) -> Iterator[Floats]:
        i, gain = gather.index, gather.gain
        noise = estimate_noise(gather.samples, gather.live) if denoise else None
        trial = Trial(gather.samples, gather.live, noise, tiling)
        names = suitable(gather.live, denoise) if method == "auto" else [method]
        outcome = fill_automatically(trial, names, gather.watch.advance)
        error[i], held[i] = outcome.error.astype(error.dtype) / gain, outcome.held
        predictions[i] = outcome.predictions.astype(error.dtype) / gain
        expected[i] = outcome.variance.sum(axis=-1, dtype=float) * (unit / gain) ** 2
        signal[i] = outcome.signal(gather.live) * (unit / gain) ** 2
        scores[i], weights[i] = outcome.scores, outcome.weights
        sigmas[i] = noise.sigma / gain if noise else 0.0
        yield outcome.estimate

    filled = solve(survey, fill, keep_recorded=not denoise, callback=callback, progress=progress)
    if (dead := ~live.any(axis=tuple(range(1, live.ndim)))).any():
        # Gathers that stay zero are wrong by as much as the recorded traces are large.
        power = np.square(survey.samples[survey.live] * unit, dtype=float).mean(axis=0)
        error[dead], signal[dead], expected[dead] = np.sqrt(power) / unit, power.sum(), power.sum()
    energies = np.stack([signal, expected]).reshape(2, *survey.live.shape) / unit / unit
    signal, expected = signal[~live], expected[~live]
    snr = expected_snr(signal.sum(), expected.sum()) if len(signal) else None
    hopeless = np.count_nonzero(signal < expected * 10 ** (HOPELESS / 10))
    if hopeless > 0.1 * len(signal):
        warn(
            f"{hopeless} of the {len(signal)} missing traces cannot be predicted;"
            " they fade toward zero, and should not be trusted"
        )
    return Assessment(
        filled,
        error.reshape(filled.shape),
        snr,
        survey.live,
        survey.samples,
        held.reshape(survey.live.shape),
        np.concatenate([predictions[i] for i in sorted(predictions)]),
        mean_by_name([scores[i] for i in sorted(scores)], absent_is_zero=False),
        mean_by_name([weights[i] for i in sorted(weights)], absent_is_zero=True),
        describe_sampling(live[min(scores)]),
        math.hypot(*(sigmas[i] for i in sorted(sigmas))) / math.sqrt(len(sigmas))
        if denoise
        else None,
        energies,
    )

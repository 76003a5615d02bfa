"""The main job."""

from collections.abc import Iterator, Mapping
from typing import Annotated, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from seismend.api.assessment import Assessment, expected_snr, mean_by_name, overall_sigma
from seismend.api.common import Dim, Mask, Overlap, Ratio, Threads, Win, several
from seismend.api.options import Choice, Flag, checked
from seismend.api.settings import tiling_of
from seismend.arrays import Array, Floats, unit_gain
from seismend.errors import SeismendError, warn
from seismend.gathers.engine import Callback, Gather, Progress, solve
from seismend.gathers.layout import lay_out
from seismend.gathers.measures import describe_sampling
from seismend.transforms.catalogue import check_axes

HOPELESS = 1.5  # dB; a trace expected below this is hardly better than a zero one

Denoise = Annotated[bool, Flag("also remove random noise, from the recorded traces too")]
Method = Annotated[
    str,
    Choice(
        "auto blends those that do well; another forces one (kriging cannot denoise)",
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

    `callback(iteration, estimate)` sees each iterate, which for this method is only the result.
    `progress(share)` is told the share of the work that is done. Recorded traces come back bit for
    bit, unless `denoise` is true.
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
    from seismend.solvers.noise import estimate_noise

    # Energies are added up over gathers in this common unit.
    unit, live = unit_gain(survey.samples), survey.live_by_gather
    error, held = survey.by_gather(np.zeros_like(survey.samples)), np.zeros_like(live)
    signal, expected = np.zeros((2, *live.shape))
    found: dict[int, _Findings] = {}

    def fill(gather: Gather) -> Iterator[Floats]:
        i, gain = gather.index, gather.gain
        noise = estimate_noise(gather.samples, gather.live) if denoise else None
        trial = Trial(gather.samples, gather.live, noise, tiling)
        names = suitable(gather.live, denoise) if method == "auto" else [method]
        outcome = fill_automatically(trial, names, gather.watch.advance)
        error[i], held[i] = outcome.error.astype(error.dtype) / gain, outcome.held
        expected[i] = outcome.variance.sum(axis=-1, dtype=float) * (unit / gain) ** 2
        signal[i] = outcome.signal(gather.live) * (unit / gain) ** 2
        predictions = outcome.predictions.astype(error.dtype) / gain
        sigma = noise.sigma / gain if noise else None
        found[i] = _Findings(predictions, outcome.scores, outcome.weights, sigma)
        yield outcome.estimate

    filled = solve(survey, fill, keep_recorded=not denoise, callback=callback, progress=progress)
    if (dead := ~live.any(axis=tuple(range(1, live.ndim)))).any():
        # Gathers that stay zero are wrong by as much as the recorded traces are large.
        power = np.square(survey.samples[survey.live] * unit, dtype=float).mean(axis=0)
        error[dead], signal[dead], expected[dead] = np.sqrt(power) / unit, power.sum(), power.sum()
    energies = np.stack([signal, expected]).reshape(2, *survey.live.shape) / unit / unit
    gathers = [found[i] for i in sorted(found)]
    return Assessment(
        data=filled,
        error=error.reshape(filled.shape),
        snr=_verdict(signal[~live], expected[~live]),
        live=survey.live,
        recorded=survey.samples,
        held=held.reshape(survey.live.shape),
        predictions=np.concatenate([x.predictions for x in gathers]),
        scores=mean_by_name([x.scores for x in gathers], absent_is_zero=False),
        weights=mean_by_name([x.weights for x in gathers], absent_is_zero=True),
        sampling=describe_sampling(live[min(found)]),
        sigma=overall_sigma([x.sigma for x in gathers]),
        _energies=energies,
    )


class _Findings(NamedTuple):
    predictions: Array
    scores: Mapping[str, float]
    weights: Mapping[str, float]
    sigma: float | None


def _verdict(signal: Array, error: Array) -> float | None:
    """The SNR from the energies expected of each missing trace, with a warning if many are lost."""
    hopeless = np.count_nonzero(signal < error * 10 ** (HOPELESS / 10))
    if hopeless > 0.1 * len(signal):
        warn(
            f"{hopeless} of the {len(signal)} missing traces cannot be predicted;"
            " they fade toward zero, and should not be trusted"
        )
    return expected_snr(signal.sum(), error.sum()) if len(signal) else None

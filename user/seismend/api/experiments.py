"""Making test data, damaging them, and scoring the repair."""

import math
from typing import Annotated

import numpy as np
from numpy.typing import ArrayLike

from seismend.arrays import Array, Flags, Floats, as_traces, shaped_like, traces_like, unit_gain
from seismend.errors import SeismendError
from seismend.experiments import sampling
from seismend.experiments.synthetics import MODELS
from seismend.gathers.layout import MOST_SAMPLES, trace_mask
from seismend.parameters.options import Choice, Number, Samples, checked


@checked
def synth(
    model: Annotated[str, Choice("which gather", tuple(MODELS))] = "shot",
    *,
    n1: Annotated[
        int | None, Number("samples (default: the model's)", least=1, most=MOST_SAMPLES, whole=True)
    ] = None,
    n2: Annotated[int | None, Number("traces (default: the model's)", least=1, whole=True)] = None,
    coord: Annotated[
        ArrayLike | None, Samples("the coordinates of each trace (default: the grid)")
    ] = None,
) -> Floats:
    """A synthetic gather, of the shape (..., traces, samples).

    Samples are 4 ms apart, but 2 ms in `layers` and 8 ms in `seabed`. `coord` has the shape
    (..., traces, spatial axes), in the model's unit: metres, or else trace numbers.

    >>> import seismend
    >>> seismend.synth("shot", n1=300, n2=60).shape
    (60, 300)
    """
    chosen = MODELS[model].resized(n1, n2)
    if coord is None:
        return chosen.compute()
    _, *spatial = chosen.axes
    return chosen.compute(
        shaped_like("coord", coord, (*(a.n for a in spatial[::-1]), len(spatial)))
    )


@checked
def sample(
    data: ArrayLike,
    *,
    type: Annotated[
        str, Choice("which traces are kept", ("regular", "random", "jitter"))
    ] = "regular",
    keep: Annotated[
        float, Number("percent of the traces kept; up to 1 it is a fraction", above=0, most=100)
    ] = 50.0,
    axes: Annotated[
        int | None,
        Number(
            "number of spatial axes that one pattern spans (default: all for random, else 1)",
            least=1,
            most=4,
            whole=True,
        ),
    ] = None,
    first: Annotated[int, Number("the first trace kept, if regular", least=0, whole=True)] = 0,
    snr: Annotated[
        float | None,
        Number("add white noise that leaves the complete data at this SNR, in dB", -200, most=200),
    ] = None,
    seed: Annotated[int, Number("seed of the random pattern and noise", least=0, whole=True)] = 0,
) -> tuple[Array, Flags]:
    """Zero some traces of (..., traces, samples), after adding noise if asked.

    Returns the data, and a mask of the shape (..., traces) that is true for the traces kept.

    >>> import seismend
    >>> seen, live = seismend.sample(np.ones((6, 10)), keep=50)
    >>> live.astype(int), seen[:, 0]
    (array([1, 0, 1, 0, 1, 0]), array([1., 0., 1., 0., 1., 0.]))
    """
    samples = as_traces("the input", data)
    traces = samples.shape[:-1] or (1,)
    if axes is not None and axes > len(traces):
        raise SeismendError(f"axes={axes} is more than the input's {len(traces)} spatial axes")
    span = traces[-(axes or (len(traces) if type == "random" else 1)) :]
    share = keep / 100 if keep > 1 else keep
    pattern, noise = map(np.random.default_rng, np.random.SeedSequence(seed).spawn(2))

    live = np.empty(traces, bool)
    for part in live.reshape(-1, *span):
        if type == "regular":
            part[...] = sampling.regular(span, share, first)
        else:
            part[...] = (sampling.random if type == "random" else sampling.jitter)(
                span, share, pattern
            )
    live = live.reshape(samples.shape[:-1])

    if snr is not None:
        white = noise.standard_normal(samples.shape)
        white *= _norm(samples) / _norm(white) * 10 ** (-snr / 20)
        samples = (samples + white).astype(samples.dtype)
    return np.where(live[..., None], samples, 0), live


@checked
def snr(
    data: ArrayLike,
    ref: Annotated[ArrayLike, Samples("the true data")],
    mask: Annotated[
        ArrayLike | None,
        Samples("score only the traces where this is zero: those that were filled"),
    ] = None,
) -> float:
    """The signal-to-noise ratio 20 log10(|ref| / |ref - data|), in dB.

    The two have the same shape, and the ratio is infinite if they are equal. At 20 dB the error has
    a tenth of the amplitude of the truth:

    >>> import seismend
    >>> round(seismend.snr([[1.1, 2.2]], ref=[[1.0, 2.0]]), 1)
    20.0
    """
    estimate = as_traces("the input", data, real=False)
    truth = traces_like("ref", ref, estimate.shape, real=False)
    if mask is not None:
        filled = ~trace_mask(mask, truth.shape, truth.ndim)
        if not filled.any():
            raise SeismendError("mask marks every trace live, which leaves none to score")
        estimate, truth = estimate[filled], truth[filled]
    signal, error = _norm(truth), _norm(truth - estimate)
    if not signal:
        raise SeismendError("ref is all zeros, so there is no SNR; give the true data")
    return 20 * math.log10(signal / error) if error else math.inf


def _norm(array: Array) -> float:
    sizes = np.abs(array)
    gain = unit_gain(sizes)
    return math.sqrt(np.square(sizes * gain, dtype=np.float64).sum()) / gain

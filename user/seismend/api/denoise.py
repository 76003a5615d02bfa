"""Filling and denoising at once."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Annotated

import numpy as np
from numpy.typing import ArrayLike

from seismend.arrays import Array, Floats
from seismend.gathers.layout import lay_out
from seismend.gathers.progress import Progress
from seismend.gathers.runner import Callback, Gather, solve
from seismend.parameters.common import (
    Dim,
    Mask,
    Mode,
    Overlap,
    Pad,
    Ratio,
    Step,
    Threads,
    Wavelet,
    Win,
    several,
)
from seismend.parameters.options import Choice, Flag, Number, checked
from seismend.parameters.settings import choose_design
from seismend.solvers.sparse_method import NSIGMA, SparseMethod, adaptive_recipe
from seismend.transforms.catalogue import CATALOGUE


@checked
def denoise(
    data: ArrayLike,
    mask: Mask = None,
    *,
    transform: Annotated[
        str, Choice("the transform in which the data are sparse", tuple(CATALOGUE))
    ] = "dreamlet",
    niter: Annotated[int, Number("number of iterations", least=1, whole=True)] = 50,
    sigma: Annotated[
        float | None,
        Number("standard deviation of white noise (default: its spectrum is estimated)", least=0),
    ] = None,
    nsigma: Annotated[
        float, Number("the last threshold, in standard deviations of a noise coefficient", above=0)
    ] = NSIGMA,
    mode: Mode = "hard",
    init: Annotated[
        str | None,
        Choice(
            "first estimate of the missing traces; auto interpolates along the slopes"
            " (default: auto for the seislet or for evenly spaced traces, else zero)",
            ("auto", "zero"),
        ),
    ] = None,
    events: Annotated[
        bool, Flag("in 3D to 5D, first fit the events that span the volume, if few explain it")
    ] = True,
    win: Win = None,
    overlap: Overlap = None,
    step: Step = None,
    pad: Pad = None,
    type: Wavelet = None,
    ratio: Ratio = 1,
    dim: Dim = None,
    threads: Threads = None,
    callback: Callback | None = None,
    progress: Progress | None = None,
) -> Array:
    """Fill missing traces and remove random noise from all, by adaptive POCS (Wang et al., 2015).

    `data` has the shape (..., traces, samples), with zeros for missing traces, and so has the
    result. `sigma` is in the unit of the samples. See `mend` for `mask`, `ratio` and the callbacks.

    >>> import seismend
    >>> truth = seismend.synth("crossing", n1=200, n2=48)
    >>> seen, _ = seismend.sample(truth, type="jitter", keep=70, snr=6)
    >>> seismend.snr(seismend.denoise(seen), truth) > seismend.snr(seen, truth) + 10
    True
    """
    survey = lay_out(data, mask, several(ratio), dim)
    design, tiling = choose_design(transform, survey, win, overlap, step, pad, type)

    from seismend.gathers.measures import aliased
    from seismend.solvers.events.pursuit import spanning_events
    from seismend.solvers.noise import NoiseSpectrum, estimate_noise

    def method(gather: Gather) -> Iterator[Floats]:
        if sigma is None:
            noise = estimate_noise(gather.samples, gather.live)
        else:
            noise = NoiseSpectrum(np.full(2, sigma * gather.gain))
        start = init or ("auto" if aliased(gather.live) or transform == "seislet" else "zero")
        recipe = adaptive_recipe(noise, start == "zero", niter, nsigma, mode)
        sparse = SparseMethod(transform, design, tiling, recipe, start)
        if not events or (found := spanning_events(gather.samples, gather.live, noise)) is None:
            return sparse(gather)
        rest = replace(gather, samples=(gather.samples - found) * gather.live[..., None])
        return (found + x for x in sparse(rest))

    return solve(survey, method, keep_recorded=False, callback=callback, progress=progress)

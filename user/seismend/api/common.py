"""Parameters that several functions share."""

from collections.abc import Sequence
from typing import Annotated

import numpy as np
from numpy.typing import ArrayLike

from seismend.arrays import Floats, as_samples, shaped_like, squeezed
from seismend.options import Choice, Number, Samples
from seismend.solvers.thresholds import MODES
from seismend.survey import MOST_DIMENSIONS

USUAL_DT = 0.004
PAPER_RADIUS = 10  # of slope smoothing, in Gan et al. (2015)

Mask = Annotated[
    ArrayLike | None,
    Samples(
        "nonzero where a trace is live, one value a trace or a sample;"
        " without it, all-zero traces are missing"
    ),
]
Ratio = Annotated[
    int | Sequence[int],
    Number(
        "densify axes 2, 3, ... by these factors: n becomes (n-1)*ratio+1",
        least=1,
        most=64,
        whole=True,
        many=True,
    ),
]
Dim = Annotated[
    int | None,
    Number(
        "axes treated together, time included; later ones are independent gathers (default: all)",
        least=2,
        most=MOST_DIMENSIONS,
        whole=True,
    ),
]
Threads = Annotated[
    int | None,
    Number(
        "threads (default: OMP_NUM_THREADS, else the cores allowed)", least=1, most=1024, whole=True
    ),
]
Dt = Annotated[float, Number("seconds between samples; programs take it from d1", above=0)]
Mode = Annotated[str, Choice("soft shrinks the coefficients that it keeps, hard does not", MODES)]
Alpha = Annotated[
    float,
    Number("weight of the recorded traces; below 1 they are denoised too", above=0, most=1),
]
WAVELET_TYPES = ("biorthogonal", "linear", "haar")
WaveletType = Annotated[
    str, Choice("the seislet's wavelet; biorthogonal is CDF 9/7", WAVELET_TYPES)
]


def radius(help: str) -> Number:
    return Number(f"radius of the slopes' smoothing, in {help}", least=1, most=100_000, whole=True)


def several(value: int | Sequence[int]) -> tuple[int, ...]:
    return (value,) if isinstance(value, int) else tuple(value)


def as_slopes(name: str, given: ArrayLike, shape: tuple[int, ...]) -> Floats:
    """A slope field of `shape`, from one of that shape or one for all of its 2D sections.

    On 3D data `sfdip` stacks inline and crossline slopes; the inline ones are taken.
    """
    slopes = as_samples(name, given)
    found = squeezed(slopes.shape)
    if len(squeezed(shape)) > 2 and found == (2, *squeezed(shape)):
        slopes = slopes.reshape(found)[0]
    elif found == squeezed(shape[-2:]):
        slopes = np.broadcast_to(slopes.reshape(shape[-2:]), shape)
    # Anything steeper leaves the record within one trace all the same.
    steepest = shape[-1] + 1
    return np.asarray(shaped_like(name, slopes, shape).clip(-steepest, steepest), np.float32)

"""Parameters that several functions share."""

import os
from collections.abc import Sequence
from typing import Annotated, TypeVar

from numpy.typing import ArrayLike

from seismend.auto.effort import EFFORTS
from seismend.errors import SeismendError, warn
from seismend.gathers.growth import MOST_BYTES, MOST_GROWTH
from seismend.gathers.layout import MOST_DIMENSIONS
from seismend.geometry.axes import Axis
from seismend.parameters.options import Choice, Flag, Number, Option, Samples
from seismend.solvers.thresholds import MODES
from seismend.transforms.lifting_plan import WAVELETS

PAPER_RADIUS = 10  # of slope smoothing, in Gan et al. (2015)
SHARING = 25  # the most gathers that share one cross-validation; more would differ too much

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
Force = Annotated[
    bool,
    Flag(f"allow output over {MOST_GROWTH} times the input's traces and {MOST_BYTES / 1e9:g} GB"),
]
Threads = Annotated[
    int | None,
    Number(
        "threads (default: OMP_NUM_THREADS, else the cores allowed)", least=1, most=1024, whole=True
    ),
]
Repair = Annotated[
    bool,
    Flag("also mend the bad recorded traces and their erratic noise; sound ones stay as they are"),
]
Denoise = Annotated[bool, Flag("also remove random noise, from the recorded traces too")]
Preserve = Annotated[
    bool | None,
    Flag(
        "carry what the model leaves of the recorded traces to the new ones, so that weak events"
        " survive migration (default: if the output takes the place of the recorded traces)"
    ),
]
Judge = Annotated[
    Sequence[float] | None,
    Number("first and last time, in seconds, of the expected SNR (default: all)", many=True),
]
Checkpoint = Annotated[
    str | os.PathLike[str] | None,
    Option("a folder that keeps finished blocks, from which a run resumes"),
]
Scheduler = Annotated[
    str | None, Option("a Dask scheduler for the blocks: its address, its file, or local")
]
Workers = Annotated[
    int | None, Number("processes for scheduler=local", least=1, most=1024, whole=True)
]
Effort = Annotated[str, Choice("trades run time for accuracy", tuple(EFFORTS))]
Coord = Annotated[
    ArrayLike | None,
    Samples("each trace's true coordinates along axes 2, 3, ..., listed on axis 1"),
]
Grid = Annotated[
    int | Sequence[int] | None,
    Number(
        "output n2, n3, ..., if the input is a list of traces with coord",
        least=1,
        whole=True,
        many=True,
    ),
]
Origins = Annotated[
    float | Sequence[float] | None,
    Number("origins of axes 2, 3, ... (default: the header's; with grid, from coord)", many=True),
]
Steps = Annotated[
    float | Sequence[float] | None,
    Number("steps of axes 2, 3, ... (default: the header's; with grid, from coord)", many=True),
]
Dt = Annotated[float, Number("seconds between samples; programs take it from d1", above=0)]
MODE_HELP = "hard leaves large coefficients whole, soft shrinks them, garrote lies between"
SHORT_MODES = {"s": "soft", "h": "hard", "nng": "garrote"}
Mode = Annotated[str, Choice(MODE_HELP, MODES, short=SHORT_MODES)]
Alpha = Annotated[
    float,
    Number("weight of the recorded traces; below 1 they are denoised too", above=0, most=1),
]
Nslope = Annotated[
    int, Number("slope fields; two for events that cross", least=1, most=2, whole=True)
]
Sizes = int | Sequence[int] | None
Win = Annotated[
    Sizes, Number("window size on each axis, time first", least=1, whole=True, many=True)
]
Overlap = Annotated[
    Sizes, Number("overlap of the windows on each axis", least=0, whole=True, many=True)
]
Step = Annotated[
    Sizes,
    Number(
        "step of the dreamlet's windows (default: a half, or a third across a section)",
        least=1,
        whole=True,
        many=True,
    ),
]
Pad = Annotated[
    float | Sequence[float] | None,
    Number(
        "lengthen the Fourier transforms by these factors, time first", least=1, most=16, many=True
    ),
]
SEISLET_TYPE = Choice(
    "the wavelet; biorthogonal is CDF 9/7",
    tuple(reversed(WAVELETS)),
    short={name[0]: name for name in reversed(WAVELETS)},
)
Wavelet = Annotated[
    str | None,
    Option(
        "the seislet's wavelet (biorthogonal, linear, haar), or an orthogonal one of PyWavelets"
        " (default: the first, or sym6)"
    ),
]

Value = TypeVar("Value", int, float)


def radius(help: str) -> Number:
    return Number(f"radius of the slopes' smoothing, in {help}", least=1, most=100_000, whole=True)


def filter_order(help: str) -> Number:
    return Number(help, least=1, most=8, whole=True)


def cutoff(fhi: float, dt: float) -> float:
    """In cycles a sample."""
    if fhi * dt > 2:
        warn(f"fhi={fhi:g} is far above Nyquist for samples {dt:g} s apart; check the units")
    return fhi * dt


def judged_samples(judge: Sequence[float] | None, time: Axis) -> tuple[int, int | None]:
    """The first sample of `judge=`, and that after its last."""
    if judge is None:
        return 0, None
    given = ",".join(f"{x:g}" for x in judge)
    if len(judge) != 2 or judge[0] >= judge[1]:
        raise SeismendError(f"judge={given} is no window; give its first and last time, in seconds")
    first, last = (round((x - time.o) / time.d) for x in judge)
    if min(last, time.n - 1) <= max(first, 0):
        end = time.o + (time.n - 1) * time.d
        raise SeismendError(
            f"judge={given} lies outside the record, which runs from {time.o:g} to {end:g} s;"
            " give two times in seconds"
        )
    return max(first, 0), min(last + 1, time.n)


def several(value: Value | Sequence[Value]) -> tuple[Value, ...]:
    return tuple(value) if isinstance(value, Sequence) else (value,)


def optional(value: Value | Sequence[Value] | None) -> tuple[Value, ...] | None:
    return None if value is None else several(value)

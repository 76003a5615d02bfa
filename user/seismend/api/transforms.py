"""The transforms by themselves."""

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING, Annotated

import numpy as np
from numpy.typing import ArrayLike

from seismend.arrays import Array, Floats, as_traces, describe, traces_like
from seismend.errors import SeismendError
from seismend.gathers.layout import check_length
from seismend.gathers.sections import by_section
from seismend.parameters.common import SEISLET_TYPE, Pad, Step, Threads, Wavelet, Win, several
from seismend.parameters.options import Choice, Flag, Number, Samples, checked
from seismend.parameters.settings import as_slopes, check_design, per_axis
from seismend.transforms.catalogue import CATALOGUE, check_axes
from seismend.transforms.dreamlet import Dreamlet
from seismend.transforms.lifting_plan import USUAL_WAVELET
from seismend.transforms.transform import Design, Transform

if TYPE_CHECKING:
    from scipy.sparse.linalg import LinearOperator

Adj = Annotated[
    bool | None,
    Flag(
        "as for sfseislet: n takes coefficients to data, y is the adjoint of that, and y with"
        " inv=y is the forward transform (default: inv= alone decides)"
    ),
]


def direction_of(inv: bool, adj: bool | None) -> str:
    """Whether they ask for the "forward" transform, its "inverse", or the inverse's "adjoint"."""
    if adj is None:
        return "inverse" if inv else "forward"
    return "inverse" if not adj else "forward" if inv else "adjoint"


@checked
def seislet(
    data: ArrayLike,
    dip: Annotated[ArrayLike, Samples("slopes, in samples per trace, from sfmendslope or sfdip")],
    *,
    inv: Annotated[bool, Flag("apply the inverse transform")] = False,
    adj: Adj = None,
    type: Annotated[str, SEISLET_TYPE] = USUAL_WAVELET,
    time: Annotated[bool, Flag("also apply the wavelet transform along time")] = False,
    unit: Annotated[
        bool, Flag("scale as an orthonormal transform, not with coarse scales weighted up")
    ] = False,
    threads: Threads = None,
) -> Floats:
    """The seislet transform (Fomel and Liu, 2010) of each 2D section, or its exact inverse.

    `data` has the shape (..., traces, samples). `dip` has the same shape, in samples per trace, and
    so have the coefficients, whose rows run from the coarsest scale to the finest.

    `adj=False` and `adj=True` are an operator and its adjoint, for least squares. The operator
    takes coefficients to data.

    >>> import seismend
    >>> gather = seismend.synth("shot", n1=200, n2=32)
    >>> dip = seismend.slope(gather)
    >>> seismend.snr(seismend.seislet(seismend.seislet(gather, dip), dip, inv=True), gather) > 90
    True
    """
    given = as_traces("the input", data)
    check_length(given.shape)
    samples = np.atleast_2d(given).astype(np.float32, copy=False)
    slopes, direction = as_slopes("dip", dip, samples.shape), direction_of(inv, adj)

    from seismend.transforms.lifting import Lifting
    from seismend.transforms.seislet import along_time

    def section(where: tuple[int, ...]) -> Floats:
        lifting, values = Lifting(slopes[where], type), samples[where]
        weights = 1 if unit else lifting.emphasis
        if direction == "inverse":
            values = along_time(values, type, Lifting.inverse) if time else values
            return lifting.inverse(values / weights)
        if direction == "adjoint":
            values = lifting.inverse_adjoint(values) / weights
            return along_time(values, type, Lifting.inverse_adjoint) if time else values
        values = lifting.forward(values, emphasised=not unit)
        return along_time(values, type, Lifting.forward) if time else values

    return np.ascontiguousarray(by_section(section, samples.shape)).reshape(given.shape)


def _design(axes: int, win: Win, step: Step, pad: Pad, wavelet: str | None = None) -> Design:
    return Design(per_axis(win, axes), per_axis(step, axes), per_axis(pad, axes), wavelet)


def dreamlet_frame(
    shape: Sequence[int], win: Win, step: Step, pad: Pad, dim: int | None
) -> Dreamlet:
    """The frame for the gathers of data of `shape`."""
    axes = min(dim or 3, len(shape))
    check_axes("dreamlet", axes)
    if axes < 2:
        raise SeismendError("the dreamlet transform needs a spatial axis; give a gather")
    return Dreamlet(shape[-axes:], _design(axes, win, step, pad))


def shape_from_mosaic(
    mosaic: Sequence[int], win: Win, step: Step, pad: Pad, dim: int | None
) -> tuple[int, ...]:
    """That of the data whose real coefficients have this shape."""
    frame = dreamlet_frame(mosaic, win, step, pad, dim)  # only its windows matter
    axes = len(frame.shape)
    shape = (*mosaic[:-axes], *frame.data_shape(mosaic[-axes:]))
    if min(shape) < 1 or dreamlet_frame(shape, win, step, pad, dim).mosaic_shape != mosaic[-axes:]:
        raise SeismendError(
            f"{describe(tuple(mosaic))} is no size of real dreamlet coefficients; make them with"
            " adj=y and the same win=, step= and pad="
        )
    return shape


@checked
def dreamlet(
    data: ArrayLike,
    *,
    inv: Annotated[bool, Flag("apply the inverse transform")] = False,
    adj: Adj = None,
    win: Win = None,
    step: Step = None,
    pad: Pad = None,
    dim: Annotated[
        int | None,
        Number("axes of a gather, 2 or 3 (default: all, up to 3)", least=2, most=5, whole=True),
    ] = None,
    threads: Threads = None,
    shape: Sequence[int] | None = None,
) -> Array:
    """The dreamlet transform of 2D or 3D gathers: local Fourier transforms that keep the energy.

    Each axis of a gather becomes two axes of the complex coefficients: the window, and then the
    frequency or wavenumber. `win` and `step` are in samples and traces, time first. The inverse
    needs the `shape` of the data.

    `adj=False` and `adj=True` are a real operator and its adjoint, for least squares. The
    coefficients are then a real array with as many axes as the data, whose size tells theirs.

    >>> import seismend
    >>> gather = seismend.synth("shot", n1=200, n2=32)
    >>> coefficients = seismend.dreamlet(gather)
    >>> back = seismend.dreamlet(coefficients, inv=True, shape=gather.shape)
    >>> coefficients.ndim, seismend.snr(back, gather) > 90
    (4, True)
    """
    direction = direction_of(inv, adj)
    samples = as_traces("the input", data, real=direction != "inverse")
    if direction != "inverse":
        frame = dreamlet_frame(samples.shape, win, step, pad, dim)
        coefficients = frame.forward(frame.embed(samples.astype(np.float32, copy=False)))
        return coefficients if direction == "forward" else frame.to_mosaic(coefficients)
    if shape is None and not np.iscomplexobj(samples):
        shape = shape_from_mosaic(samples.shape, win, step, pad, dim)
        samples = dreamlet_frame(shape, win, step, pad, dim).from_mosaic(samples)
    if shape is None:
        raise SeismendError("the inverse needs the shape of the data; give shape=")
    frame = dreamlet_frame(shape, win, step, pad, dim)
    expected = (*shape[: -len(frame.shape)], *frame.coefficient_shape)
    coefficients = traces_like("the input", samples, expected, real=False)
    return np.ascontiguousarray(frame.crop(frame.inverse(coefficients.astype(np.complex64))))


@checked
def operator(
    transform: Annotated[str, Choice("which transform", tuple(CATALOGUE))],
    shape: Sequence[int],
    *,
    win: Win = None,
    step: Step = None,
    pad: Pad = None,
    type: Wavelet = None,
    dip: ArrayLike | None = None,
) -> "LinearOperator":
    """A transform as a real SciPy operator, from a flattened gather of `shape` to coefficients.

    `shape` is (..., traces, samples). Complex coefficients are given as pairs of real and imaginary
    parts. The adjoint is the inverse, except for the seislet, which also needs `dip` in samples per
    trace. Over a whole gather `fx` is the same map as `fk`.

    >>> import seismend
    >>> gather = seismend.synth("shot", n1=200, n2=32)
    >>> fk = seismend.operator("fk", gather.shape)
    >>> seismend.snr(fk.rmatvec(fk.matvec(gather.ravel())), gather.ravel()) > 90
    True
    """
    from scipy.sparse.linalg import LinearOperator

    shape = several(shape)
    if len(shape) < 2 or min(shape) < 1:
        raise SeismendError(f"shape={shape} is not that of a gather; give (..., traces, samples)")
    design = check_design(transform, len(shape), _design(len(shape), win, step, pad, type))
    if (dip is None) == (transform == "seislet"):
        raise SeismendError("dip= goes with the seislet transform, and with no other")
    made: Transform
    if dip is None:
        made = CATALOGUE["fk" if transform == "fx" else transform].make(shape, design)
    else:
        from seismend.transforms.seislet import Seislet

        made = Seislet(as_slopes("dip", dip, shape), design.wavelet or USUAL_WAVELET, len(shape))
    layout = made.forward(np.zeros(made.shape, np.float32))
    length = layout.nbytes // 4

    def forward(gather: Array) -> Array:
        coefficients = made.forward(made.embed(np.asarray(gather, np.float32).reshape(shape)))
        return coefficients.ravel().view(np.float32)

    def adjoint(vector: Array) -> Array:
        coefficients = np.array(vector, np.float32).ravel().view(layout.dtype).reshape(layout.shape)
        return made.crop(made.adjoint(coefficients)).ravel()

    return LinearOperator((length, math.prod(shape)), forward, adjoint, dtype=np.float32)

"""From lists and arrays as users give them, to windows, designs and slopes for a gather."""

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from seismend.arrays import Floats, as_samples, check_shape, squeezed
from seismend.errors import SeismendError
from seismend.gathers.layout import Gridded
from seismend.gathers.windows import Tiling
from seismend.parameters.common import SEISLET_TYPE, Pad, Sizes, several
from seismend.transforms.catalogue import check_axes, entry_of, name_of
from seismend.transforms.supplied import Operator
from seismend.transforms.transform import Design


def per_axis(given: Any, axes: int) -> tuple[Any, ...] | None:
    """From RSF's order to NumPy's. As in Madagascar, a short list repeats its last value."""
    if given is None:
        return None
    values = several(given)
    return (*values, *[values[-1]] * axes)[:axes][::-1]


def _on_gather(survey: Gridded, given: Any) -> tuple[Any, ...] | None:
    """The same for the axes of `Gridded.gather_shape`, which leaves out those of length 1."""
    values = per_axis(given, max(survey.dim, 2))
    if values is None:
        return None
    lengths = survey.samples.shape[-survey.dim : -1]
    spatial = [value for value, n in zip(values, lengths, strict=False) if n > 1]
    return *(spatial or values[:1]), values[-1]


def tiling_of(survey: Gridded, win: Sizes, overlap: Sizes) -> Tiling:
    return Tiling(_on_gather(survey, win), _on_gather(survey, overlap))


def check_design(transform: str | Operator, axes: int, design: Design) -> Design:
    check_axes(transform, axes)
    for field, value in vars(design).items():
        if value is not None and field not in entry_of(transform).designs:
            name = "type" if field == "wavelet" else field
            raise SeismendError(
                f"the {name_of(transform)} transform has no use for {name}=; drop it"
            )
    if transform == "seislet" and design.wavelet is not None:
        return replace(design, wavelet=SEISLET_TYPE.check("type", design.wavelet))
    return design


def choose_design(
    transform: str | Operator,
    survey: Gridded,
    win: Sizes,
    overlap: Sizes,
    step: Sizes,
    pad: Pad,
    wavelet: str | None,
    emphasis: float | None = None,
) -> tuple[Design, Tiling]:
    """`win` and `overlap` go to a transform that has windows of its own, and else to the tiling."""
    tiling = tiling_of(survey, win, overlap)
    design = Design(None, _on_gather(survey, step), _on_gather(survey, pad), wavelet, emphasis)
    if "win" in entry_of(transform).designs:
        if tiling.overlap is not None:
            if tiling.win is None or step is not None:
                raise SeismendError(f"for the {transform} give overlap= with win=, or else step=")
            size, laps = tiling.sizes((), 0)
            design = replace(design, step=tuple(n - lap for n, lap in zip(size, laps, strict=True)))
        design, tiling = replace(design, win=tiling.win), Tiling()
    return check_design(transform, len(survey.gather_shape), design), tiling


def as_slopes(name: str, given: ArrayLike, shape: tuple[int, ...], fields: int = 1) -> Floats:
    """Slopes of `shape`, from some of that shape or one section's for all.

    Several `fields` are on a first axis. On 3D data `sfdip` stacks inline and crossline slopes in
    the same way; for one field, the inline ones are taken.
    """
    slopes = as_samples(name, given)
    found, wanted = squeezed(slopes.shape), (fields, *shape) if fields > 1 else shape
    if fields == 1 and len(squeezed(shape)) > 2 and found == (2, *squeezed(shape)):
        slopes = slopes.reshape(found)[0]
    elif fields == 1 and found == squeezed(shape[-2:]):
        slopes = np.broadcast_to(slopes.reshape(shape[-2:]), shape)
    # Anything steeper leaves the record within one trace all the same.
    steepest = shape[-1] + 1
    check_shape(name, slopes.shape, wanted)
    if max(slopes.max(), -slopes.min()) > steepest:
        slopes = slopes.clip(-steepest, steepest)
    return np.asarray(slopes.reshape(wanted), np.float32)

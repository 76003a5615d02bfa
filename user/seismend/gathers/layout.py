"""Recorded data on the output grid: which traces are live, and how they group into gathers."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from seismend.arrays import Array, Flags, as_samples, describe, squeezed
from seismend.errors import SeismendError, warn
from seismend.gathers.growth import check_growth
from seismend.runtime import by_rows, check_fits

MOST_DIMENSIONS = 5
MOST_SAMPLES = 2_000_000  # a trace; times are held in single precision


@dataclass(frozen=True)
class Gridded:
    """`samples` has zeros where `live`, one flag a trace, is false.

    The last `dim` axes are one gather.
    """

    samples: Array
    live: Flags
    dim: int

    @property
    def gather_shape(self) -> tuple[int, ...]:
        """Without spatial axes of length 1, but with at least one spatial axis."""
        *spatial, samples = self.samples.shape[-self.dim :]
        return *(squeezed(tuple(spatial)) or (1,)), samples

    def by_gather(self, array: Array) -> Array:
        """Samples on this grid, as (gathers, *gather_shape)."""
        return array.reshape(-1, *self.gather_shape)

    @property
    def live_by_gather(self) -> Flags:
        return self.live.reshape(-1, *self.gather_shape[:-1])


def lay_out(
    data: ArrayLike,
    mask: ArrayLike | None = None,
    ratio: Sequence[int] = (1,),
    dim: int | None = None,
    name: str = "the input",
) -> Gridded:
    """Find the live traces of `data`, and put them on the grid that is `ratio` times as dense."""
    samples = as_samples(name, data, finite=False)
    check_length(samples.shape)
    dim = min(dim or MOST_DIMENSIONS, samples.ndim)
    check_ratio(ratio, dim)
    wanted = None if mask is None else trace_mask(mask, samples.shape, dim)
    rows = np.atleast_2d(samples)
    finite, holds_data = np.empty((2, *rows.shape[:-1]), bool)

    def look_at(part: slice) -> None:
        finite[part], holds_data[part] = np.isfinite(rows[part]).all(-1), rows[part].any(-1)

    by_rows(look_at, len(rows), rows[0].size)
    traces = samples.shape[:-1]
    live = live_among(finite.reshape(traces), holds_data.reshape(traces), wanted, name)
    shape = dense_shape(samples.shape, ratio)
    if shape != samples.shape:  # no method does with fewer than three copies
        check_fits(describe(shape), 3 * math.prod(shape) * samples.itemsize, "lower ratio=")
        check_growth("ratio", live.size, math.prod(shape[:-1]), shape[-1])
    dense = np.zeros(shape, samples.dtype)
    dense_live = np.zeros(dense.shape[:-1], bool)
    recorded: tuple[Any, ...] = (
        ...,
        *(slice(None, None, factor) for factor in reversed(ratio[: dim - 1])),
    )
    dense_live[recorded] = live
    nodes, kept = np.atleast_2d(dense[(*recorded, slice(None))], live[..., None])
    by_rows(lambda x: np.copyto(nodes[x], rows[x], where=kept[x]), len(rows), rows[0].size)
    return Gridded(dense, dense_live, dim)


def check_ratio(ratio: Sequence[int], dim: int) -> None:
    if any(factor > 1 for factor in ratio[dim - 1 :]):
        raise SeismendError(
            f"ratio={','.join(map(str, ratio))} densifies more axes than the {dim - 1} spatial"
            " ones of a gather; shorten it or raise dim="
        )


def check_length(shape: tuple[int, ...]) -> None:
    if shape[-1] > MOST_SAMPLES:
        raise SeismendError(f"traces of over {MOST_SAMPLES} samples are too long; window them")


def dense_shape(shape: tuple[int, ...], ratio: Sequence[int]) -> tuple[int, ...]:
    """`ratio` runs from the fastest spatial axis; axes that it does not name keep their length."""
    factors = (1, *ratio, *[1] * len(shape))
    lengths = [(n - 1) * factor + 1 for n, factor in zip(reversed(shape), factors, strict=False)]
    return tuple(reversed(lengths))


def trace_mask(mask: ArrayLike, shape: tuple[int, ...], dim: int) -> Flags:
    """One flag a trace, from one value a trace or a sample, for all gathers or for one."""
    values = as_samples("mask", mask)
    found = squeezed(values.shape)
    for axes in shape, shape[-dim:]:
        traces = axes[:-1]
        if found in (squeezed(traces), (math.prod(traces),)):
            return np.broadcast_to(values.reshape(traces) != 0, shape[:-1])
        if found == squeezed(axes):
            flags = values.reshape(axes) != 0
            live = np.asarray(flags.any(axis=-1))
            if (live != flags.all(axis=-1)).any():
                warn("mask varies along some traces; each of those counts as live throughout")
            return np.broadcast_to(live, shape[:-1])
    raise SeismendError(
        f"mask has {describe(values.shape)}; give one value a trace"
        f" ({describe(shape[:-1] or (1,))}) or one a sample ({describe(shape)})"
    )


def live_among(finite: Any, holds_data: Any, mask: Flags | None, name: str) -> Flags:
    """From a flag a trace for each of the three."""
    wanted = holds_data if mask is None else mask
    live = np.asarray(wanted & finite)
    if not live.any():
        cause = "all are zero or NaN; check the data" if mask is None else "check the mask"
        raise SeismendError(f"{name} has no live trace: {cause}")
    if broken := np.count_nonzero(wanted & ~finite):
        warn(f"{broken} of {live.size} traces hold NaN or infinity, and count as missing")
    if not (holds_data & live).any() and (holds_data & finite).any():
        warn("mask looks inverted: it keeps only empty traces; it must be nonzero where live")
    return live

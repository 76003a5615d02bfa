"""Where traces are: grids with units, receivers off the grid, and delays for each trace."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from seismend.arrays import Array, as_samples, describe, shaped_like, squeezed
from seismend.errors import SeismendError, warn
from seismend.gathers.growth import check_growth
from seismend.gathers.layout import Gridded, dense_shape, lay_out
from seismend.geometry.axes import Axis
from seismend.geometry.receivers import Receivers
from seismend.parameters.common import optional


@dataclass(frozen=True)
class Placement:
    """Data on the output grid, its spatial `axes`, and any true locations of its traces."""

    survey: Gridded
    axes: list[Axis]
    receivers: list[Receivers] | None

    @classmethod
    def of(
        cls,
        data: ArrayLike,
        mask: ArrayLike | None,
        coord: ArrayLike | None,
        grid: Sequence[int] | None,
        x0: float | Sequence[float] | None,
        dx: float | Sequence[float] | None,
        ratio: Sequence[int],
        dim: int | None,
    ) -> "Placement":
        origins, steps = optional(x0), optional(dx)
        if coord is not None:
            return cls(*lay_out_receivers(data, mask, coord, grid, origins, steps, ratio, dim))
        survey = lay_out(data, mask, ratio, dim)
        nominal = np.shape(data)[-2 : -survey.dim - 1 : -1]
        return cls(survey, grid_axes(nominal, origins, steps, ratio), None)


def grid_axes(
    lengths: Sequence[int],
    x0: Sequence[float] | None,
    dx: Sequence[float] | None,
    ratio: Sequence[int] = (),
    coord: ArrayLike | None = None,
) -> list[Axis]:
    """Spatial axes, fastest first, after densifying. Without `x0` or `dx` they span `coord`."""
    count = len(lengths)
    low, high = np.zeros(count), np.array(lengths) - 1.0
    if coord is not None:
        points = as_samples("coord", coord)
        if points.size % count or (count > 1 and points.shape[-1] != count):
            raise SeismendError(
                f"coord has {describe(points.shape)}; for this grid= give n1={count}"
            )
        low, high = points.reshape(-1, count).min(axis=0), points.reshape(-1, count).max(axis=0)
    for name, values in ("x0", x0), ("dx", dx):
        if values is not None and len(values) < count:
            raise SeismendError(f"{name}= needs {count} values, one for each spatial axis")
    if dx is not None and not all(dx[:count]):
        raise SeismendError("dx= has a zero; give the spacing of each spatial axis")
    axes = []
    for i, (n, factor) in enumerate(zip(lengths, (*ratio, *[1] * count), strict=False)):
        origin = float(low[i]) if x0 is None else x0[i]
        step = (float(high[i] - origin) / max(n - 1, 1) or 1.0) if dx is None else dx[i]
        axes.append(Axis((n - 1) * factor + 1, origin, step / factor))
    return axes


def lay_out_receivers(
    data: ArrayLike,
    mask: ArrayLike | None,
    coord: ArrayLike,
    grid: Sequence[int] | None,
    x0: Sequence[float] | None,
    dx: Sequence[float] | None,
    ratio: Sequence[int],
    dim: int | None,
) -> tuple[Gridded, list[Axis], list[Receivers]]:
    """The traces on their nearest nodes, the grid's axes, and each gather's receivers.

    With `grid`, a gather is a list of traces. Without, it is on its nominal grid already.
    """
    given = lay_out(data, mask, (1,), 2 if grid else dim)
    shape = given.samples.shape
    nominal = shape[-given.dim : -1]
    axes = grid_axes(grid or nominal[::-1], x0, dx, ratio, coord if grid else None)
    points = as_samples("coord", coord)
    if squeezed(points.shape) == squeezed((*nominal, len(axes))):
        points = np.broadcast_to(points.reshape(*nominal, -1), (*shape[:-1], len(axes)))
    points = shaped_like("coord", points, (*shape[:-1], len(axes)))

    lengths = dense_shape((*reversed(grid or nominal[::-1]), 1), ratio)[:-1]
    count = math.prod((*shape[: -given.dim], *lengths))
    check_growth("grid" if grid else "ratio", given.live.size, count, shape[-1])
    samples = np.zeros((*shape[: -given.dim], *lengths, shape[-1]), given.samples.dtype)
    survey = Gridded(samples, np.zeros(samples.shape[:-1], bool), len(axes) + 1)
    cells = (points - np.array([axis.o for axis in axes])) / [axis.d for axis in axes]
    cells = cells[..., [i for i, axis in reversed(list(enumerate(axes))) if axis.n > 1] or [0]]
    cells, spatial = cells.reshape(*given.live_by_gather.shape, -1), survey.gather_shape[:-1]

    # On a nominal grid, a trace's number is that of its node in the output.
    numbers: Array = np.arange(given.live.size if grid else survey.live.size)
    if not grid:
        nodes: tuple[Any, ...] = (
            ...,
            *(slice(None, None, x) for x in reversed(ratio[: given.dim - 1])),
        )
        numbers = numbers.reshape(survey.live.shape)[nodes]
    receivers, numbers = [], numbers.reshape(given.live_by_gather.shape)
    for i, (traces, live) in enumerate(
        zip(given.by_gather(given.samples), given.live_by_gather, strict=True)
    ):
        receivers.append(
            Receivers(traces[live], cells[i][live], numbers[i][live]).within(
                [0] * len(spatial), spatial
            )
        )
        survey.by_gather(samples)[i], survey.live_by_gather[i] = receivers[-1].binned(spatial)
    inside, total = sum(len(each.traces) for each in receivers), int(given.live.sum())
    if not inside:
        raise SeismendError("coord puts no trace on the grid; check its units, and x0= and dx=")
    if inside < total:
        warn(f"{total - inside} of {total} traces lie outside the grid, and are left out")
    return survey, axes, receivers


def speeds(axes: Sequence[Axis], distance: float) -> tuple[float, ...]:
    """A wave's traces a sample on a gather's axes, from the `distance` that it goes in a sample."""
    return tuple(distance / abs(axis.d) for axis in reversed(axes) if axis.n > 1) or (1.0,)


def delays(
    survey: Gridded,
    axes: Sequence[Axis],
    shift: ArrayLike | None,
    velocity: float | None,
    source: Sequence[float] | None,
    power: float,
    dt: float,
) -> Array | None:
    """Each trace's time shift in samples, by gather: `shift`, or else that of a `velocity`."""
    *traces, samples = survey.samples.shape
    if velocity:
        shift = np.broadcast_to(
            _travel_times(axes, source or (0.0,) * len(axes), velocity, power), traces
        )
    if shift is None:
        return None
    found = shaped_like("shift", shift, tuple(traces)).reshape(survey.live_by_gather.shape) / dt
    if np.ptp(found) > 10 * samples:
        raise SeismendError("the time shift is over ten times the record's length; check its units")
    return found


def _travel_times(
    axes: Sequence[Axis], source: Sequence[float], velocity: float, power: float
) -> Array:
    """(squared distance from `source`)^power / velocity at each node. Depth may end `source`."""
    if len(source) not in (len(axes), len(axes) + 1):
        raise SeismendError(f"source= needs {len(axes)} coordinates, and may add a depth")
    offsets = [axis.coordinates - place for axis, place in zip(axes, source, strict=False)]
    squared = (
        sum(offset**2 for offset in np.ix_(*reversed(offsets))) + sum(source[len(axes) :]) ** 2
    )
    return np.asarray(squared**power / velocity)

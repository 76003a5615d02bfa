"""`assess` for traces off the grid: every node is predicted from their true places."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from seismend.api.assessment import Assessment, expected_snr
from seismend.api.common import optional
from seismend.api.geometry import Layout
from seismend.arrays import unit_gain
from seismend.auto.anywhere import in_memory
from seismend.errors import warn
from seismend.gathers.engine import Callback, Progress
from seismend.gathers.faults import Fault, distrust


def assess_off_grid(
    data: ArrayLike,
    mask: ArrayLike | None,
    coord: ArrayLike,
    grid: int | Sequence[int] | None,
    x0: float | Sequence[float] | None,
    dx: float | Sequence[float] | None,
    ratio: Sequence[int],
    dim: int | None,
    effort: str,
    callback: Callback | None,
    progress: Progress | None,
) -> Assessment:
    layout = Layout.of(data, mask, coord, optional(grid), x0, dx, ratio, dim)
    survey, shape, gathers = layout.survey, layout.survey.gather_shape, layout.receivers or []
    nodes = np.argwhere(np.ones(shape[:-1])).astype(float)
    filled, error = np.zeros((2, len(gathers), len(nodes), shape[-1]), survey.samples.dtype)
    energies, faults, total = np.zeros((2, *filled.shape[:2])), list[Fault](), 0

    def advance(share: float) -> None:
        if progress:
            progress((index + share) / len(gathers))

    for index, receivers in enumerate(gathers):
        if receivers.traces.any():
            gain = unit_gain(receivers.traces)
            traces = np.asarray(receivers.traces * gain, np.float32)
            found, bad = in_memory.predict(
                traces, receivers.positions, nodes, False, None, effort, advance
            )
            filled[index], error[index] = found.traces / gain, np.sqrt(found.variance) / gain
            energies[:, index] = (
                np.array([found.signal, found.variance.sum(axis=1)], float) / gain / gain
            )
            faults, total = (
                faults + [x._replace(trace=total + x.trace) for x in bad],
                total + len(traces),
            )
    if faults:
        warn(distrust(faults, total, repaired=False).partition(";")[0])
    filled, error = (x.reshape(survey.samples.shape) for x in (filled, error))
    if callback:
        callback(1, filled.copy())
    none, snr = np.zeros_like(survey.live), expected_snr(*energies.sum(axis=(1, 2)))
    by_trace = energies.reshape(2, *none.shape)
    return Assessment(
        filled,
        error,
        snr,
        none,
        survey.samples,
        none,
        filled[none],
        {},
        {},
        "off the grid",
        None,
        by_trace,
    )

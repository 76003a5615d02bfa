"""Spitz's two least-squares problems, for a vector of frequencies at a time."""

import numpy as np

from seismend.arrays import Array
from seismend.kernels.hermitian import ENTRY, LANES, entry, factor, from_lanes, substitute, to_lanes
from seismend.runtime import kernel, scratch
from seismend.runtime.simd import (
    as_complex,
    conjugate,
    load_complex,
    real_part,
    spread,
    store_complex,
)

FILTER_DAMPING = 1e-4
FILL_DAMPING = 1e-4


def _fit_filter(series: Array, count: int, order: int, matrix: Array, taps: Array) -> None:
    """The best prediction-error filter, forward and backward at once; its last tap is 1."""
    for a in range(order + 1):
        for b in range(a + 1):
            total = as_complex(spread(0.0))
            for start in range(count - order):
                ahead, behind = start * ENTRY, (start + order) * ENTRY
                total += conjugate(load_complex(series, ahead + a * ENTRY)) * load_complex(
                    series, ahead + b * ENTRY
                )
                total += load_complex(series, behind - a * ENTRY) * conjugate(
                    load_complex(series, behind - b * ENTRY)
                )
            store_complex(matrix, entry(a, b), total)
    damping = as_complex(
        FILTER_DAMPING * real_part(load_complex(matrix, entry(order, order))) + 1e-30
    )
    for a in range(order):
        store_complex(matrix, entry(a, a), load_complex(matrix, entry(a, a)) + damping)
        store_complex(taps, a * ENTRY, conjugate(load_complex(matrix, entry(order, a))) * -1.0)
    factor(matrix, order, order)
    substitute(matrix, order, order, taps)
    store_complex(taps, order * ENTRY, as_complex(spread(1.0)))


@kernel
def predict(
    low: Array,
    recorded: Array,
    ranks: Array,
    order: int,
    missing: Array,
    series: Array = scratch(lambda low: (low.shape[1], 2, LANES), np.float64),
    taps: Array = scratch(lambda order: (order + 1) * ENTRY, np.float64),
    block: Array = scratch(lambda order: (order + 1) ** 2 * ENTRY, np.float64),
    matrix: Array = scratch(
        lambda order, missing: entry(max(order + 1, missing.shape[1]), 0), np.float64
    ),
    found: Array = scratch(lambda missing: (missing.shape[1], 2, LANES), np.float64),
) -> None:
    """For each row, fit a filter to `low`, and find the `missing` values that leave it least error.

    Trace i is `recorded[:, ranks[i]]`, or if that rank is negative, `missing[:, ~ranks[i]]`.
    """
    traces, length, stop = len(ranks), order + 1, len(low)
    for start in range(0, stop, LANES):
        to_lanes(low, start, stop, series)
        _fit_filter(series, len(series), order, matrix, taps)
        for a in range(length):
            for b in range(length):
                value = conjugate(load_complex(taps, a * ENTRY)) * load_complex(taps, b * ENTRY)
                value += load_complex(taps, (order - a) * ENTRY) * conjugate(
                    load_complex(taps, (order - b) * ENTRY)
                )
                store_complex(block, (a * length + b) * ENTRY, value)

        # The missing traces' rows of the normal equations of the filter, run forward and backward.
        to_lanes(recorded, start, stop, series)
        for i in range(traces):
            row, known = ~ranks[i], as_complex(spread(0.0))
            if row < 0:
                continue
            for column in range(max(row - order, 0), row):
                store_complex(matrix, entry(row, column), known)
            for j in range(max(i - order, 0), min(i + length, traces)):
                value = as_complex(spread(FILL_DAMPING if i == j else 0.0))
                for equation in range(
                    max(max(i, j) - order, 0), min(min(i, j) + 1, traces - order)
                ):
                    value += load_complex(block, ((i - equation) * length + j - equation) * ENTRY)
                if ranks[j] >= 0:
                    known -= value * load_complex(series, ranks[j] * ENTRY)
                elif j <= i:
                    store_complex(matrix, entry(row, ~ranks[j]), value)
            store_complex(found, row * ENTRY, known)
        factor(matrix, len(found), order)
        substitute(matrix, len(found), order, found)
        from_lanes(found, start, stop, missing)

"""Medians among a few neighbouring traces, sample by sample."""

from seismend.arrays import Array, Floats
from seismend.runtime import kernel, scratch
from seismend.runtime.simd import LANES, larger, load, load_part, smaller, store, store_part


@kernel
def among(
    first: int,
    stop: int,
    values: Floats,
    near: Array,
    medians: Floats,
    ranked: Floats = scratch(lambda near: near.shape[1] * LANES),
) -> None:
    """Of the rows of `values` that each row of `near` lists, where -1 is none; the upper one."""
    samples = values.shape[1]
    for row in range(first, stop):
        for t in range(0, samples, LANES):
            count = 0
            for other in near[row]:
                if other >= 0:  # an insertion sort, in all lanes at once
                    new = load_part(values, other * samples + t, samples - t)
                    for k in range(0, count * LANES, LANES):
                        old = load(ranked, k)
                        store(ranked, k, smaller(old, new))
                        new = larger(old, new)
                    store(ranked, count * LANES, new)
                    count += 1
            store_part(medians, row * samples + t, samples - t, load(ranked, count // 2 * LANES))

"""The products of a few sparse matrices that have their entries in the same places."""

import numpy as np

from seismend.arrays import Array, Floats
from seismend.runtime import kernel
from seismend.runtime.simd import load_part, spread, store_part


@kernel
def products(
    first: int, stop: int, starts: Array, columns: Array, values: Floats, terms: Floats, out: Floats
) -> None:
    """Of each matrix with the two or three columns of `terms`, for the rows `first` to `stop`.

    A row's entries are those from its `starts` to the next one's. `values` is (entries, matrices),
    and `out` is (rows, terms, matrices).
    """
    _, count, matrices = out.shape
    for row in range(first, stop):
        a = b = c = spread(np.float32(0))
        for entry in range(starts[row], starts[row + 1]):
            own = load_part(values, entry * matrices, matrices)
            x = terms[np.uint64(columns[np.uint64(entry)])]
            a, b, c = a + x[0] * own, b + x[1] * own, c + x[np.uint64(count - 1)] * own
        for term, total in enumerate((a, b, c)):
            if term < count:
                store_part(out, (row * count + term) * matrices, matrices, total)

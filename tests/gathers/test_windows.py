import numpy as np
import pytest

from seismend.gathers.windows import Windows


@pytest.mark.parametrize("in_space", [False, True])
def test_tapers_sum_to_one_on_any_grid(rng, in_space):
    for _ in range(60):
        axes = rng.integers(2, 6)
        shape = rng.integers(1, 2 + 60 // axes**1.5, axes)
        size = rng.integers(1, shape + 3)
        windows = Windows(shape.tolist(), size.tolist(), rng.integers(0, size).tolist(), in_space)
        gather, total = rng.uniform(1, 2, shape), np.zeros(shape, "f4")
        for batch in windows.batches(gather, 500):
            windows.paste(windows.cut(gather, batch), batch, total)
        np.testing.assert_allclose(total, gather, rtol=1e-5)


def test_batches_skip_empty_windows_and_can_keep_to_the_same_traces():
    gather = np.ones((8, 40))
    gather[:4, 20:] = 0
    windows = Windows(gather.shape, (4, 10), (0, 0))
    assert windows.batches(gather, 120) == [[0, 1, 4], [5, 6, 7]]
    assert windows.batches(gather, 160, windows.column) == [[0, 1], [4, 5, 6, 7]]

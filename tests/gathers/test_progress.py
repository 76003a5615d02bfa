"""The shares of the work that a forecast rests on."""

import numpy as np
import pytest

import seismend
from seismend.gathers.progress import in_parts, reporting, stage
from seismend.runtime import use_threads
from support.gathers import planes


@pytest.mark.parametrize("threads", [1, 3])
def test_stages_and_parts_divide_what_is_left(threads):
    shares = []
    with use_threads(threads), reporting(shares.append):
        with stage(0.2):
            with reporting(None):
                in_parts(abs, range(5))
            assert not shares
        with stage(0.5):
            assert in_parts(lambda x: in_parts(abs, x), [[-1, 2], [-3]], 0.5) == [[1, 2], [3]]
            assert shares[-1] == pytest.approx(0.4)
        assert shares[-1] == pytest.approx(0.6)
        in_parts(abs, range(4))
    assert shares == sorted(shares)
    assert shares[-4:] == pytest.approx([0.7, 0.8, 0.9, 1])


@pytest.mark.parametrize("shape", [(40, 44, 64), (6, 8, 9, 10, 48)])
def test_one_gather_in_one_piece_reports_in_small_steps(rng, shape):
    truth, shares = planes(shape, (0.3, -0.4, 0.2, 0.1)[: len(shape) - 1]), [0]
    seen = truth * (rng.random(shape[:-1]) < 0.5)[..., None]
    seismend.mend(seen, effort="quick", progress=shares.append)
    assert 0 <= np.diff(shares).min() <= np.diff(shares).max() < 0.3
    assert shares[-1] == pytest.approx(1)

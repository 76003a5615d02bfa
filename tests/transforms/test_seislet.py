import numpy as np
import pytest

import seismend
from seismend.gathers import filters
from seismend.transforms.lifting_plan import LiftingPlan
from support import STORED, twins
from support.gathers import planes

pytestmark = pytest.mark.parametrize("wavelet", ["haar", "linear", "biorthogonal"])


def test_inverse_is_exact_for_any_size_and_slopes(rng, wavelet):
    for traces in *range(1, 20), 31, 64, 97, 257:
        gather = rng.standard_normal((traces, rng.integers(1, 70)), "f4")
        dip = rng.uniform(-6, 6, gather.shape)
        coefficients = seismend.seislet(gather, dip, type=wavelet)
        assert (
            seismend.snr(seismend.seislet(coefficients, dip, inv=True, type=wavelet), gather) > 90
        )


@pytest.mark.parametrize("traces", [2, 7, 16, 21])
def test_agrees_with_its_twin(rng, wavelet, traces):
    gather = planes((traces, 67))
    dip = filters.smooth(rng.uniform(-1, 2, gather.shape).astype("f4"), 8, 1)
    found, expected = (
        seismend.seislet(gather, dip, type=wavelet),
        twins.seislet(gather, dip, wavelet),
    )
    assert min(map(seismend.snr, found, expected)) > 60


@pytest.mark.parametrize("slope", [0.4, -5.3])
def test_only_the_right_slope_empties_the_finest_scale(wavelet, slope):
    gather = planes((32, 400), (slope,))

    def finest(dip):
        coefficients = seismend.seislet(gather, np.full(gather.shape, dip), type=wavelet)
        return np.linalg.norm(coefficients[16:, 30:-30])

    assert finest(slope) < 0.02 * finest(-slope)


def test_absurd_slopes_do_no_harm(wavelet):
    gather = planes()
    dip = 1e38 * np.sign(gather)
    coefficients = seismend.seislet(gather, dip, type=wavelet)
    assert seismend.snr(seismend.seislet(coefficients, dip, inv=True, type=wavelet), gather) > 90


def test_stored_coefficients_of_format_1_still_open(wavelet):
    """The files in `stored` stand for those of users: they are never made again."""
    gather, dip, coefficients = (
        seismend.read_rsf(STORED / f"seislet1-{name}.rsf")[0] for name in ("gather", "dip", wavelet)
    )
    assert seismend.snr(seismend.seislet(coefficients, dip, inv=True, type=wavelet), gather) > 80


def test_lifting_in_strips_changes_no_bit(rng, monkeypatch, wavelet):
    gather, dip = rng.standard_normal((2, 331, 40), "f4")
    found = []
    for strip in 1000, 30:
        monkeypatch.setattr("seismend.transforms.lifting_plan.STRIP", strip)
        monkeypatch.setattr("seismend.transforms.lifting.plan_for", LiftingPlan)
        found.append(
            [seismend.seislet(gather, dip, type=wavelet, inv=x, threads=3) for x in (0, 1)]
        )
    np.testing.assert_array_equal(*found)

import numpy as np
import pytest
from scipy.ndimage import gaussian_filter1d

import seismend
from cases import gathers
from seismend.experiments.synthetics import MODELS
from support.gathers import decimated, planes


@pytest.mark.parametrize("step", [1, 2, 3])
@pytest.mark.parametrize("slope", [0, 0.3, -1.7, 5, -5.5])
def test_finds_a_plane_wave_between_live_traces(slope, step):
    seen, _ = decimated(planes((40, 300), (slope,), period=10), step)
    error = abs(seismend.slope(seen) - slope)
    assert np.median(error) < 0.01
    assert error[:, 40:-40].max() < 0.1


def test_follows_a_hyperbola_to_the_edge():
    gather = seismend.synth("layers")
    found = seismend.slope(decimated(gather)[0], dt=0.002, fhi=40)
    arrival = np.hypot(0.85, (np.arange(201) - 100) * 12.5 / 2000) / 0.002
    middle = np.round((arrival[1:] + arrival[:-1]) / 2).astype(int)
    np.testing.assert_allclose(found[np.arange(200), middle], np.diff(arrival), atol=0.06)


def test_fhi_chooses_between_bands():
    gather = planes((30, 400), (-1,), period=40) + planes((30, 400), (1,), period=6)
    assert np.median(seismend.slope(gather, fhi=8)) == pytest.approx(-1, abs=0.1)
    assert np.median(seismend.slope(gather, fhi=200)) == pytest.approx(1, abs=0.1)


def test_smoothing_steadies_noisy_slopes(rng):
    noisy = planes((60, 300)) + 0.3 * rng.standard_normal((60, 300))
    rough, smooth = (seismend.slope(noisy, rect1=r, rect2=r).std() for r in (4, 20))
    assert smooth < rough / 3


def test_mask_hides_bad_traces(rng):
    seen, live = decimated(planes())
    spoiled = np.where(live[:, None], seen, rng.standard_normal(seen.shape, "f4"))
    np.testing.assert_array_equal(seismend.slope(spoiled, live), seismend.slope(seen))


def test_one_step_from_a_warm_start_is_enough():
    start = np.full((41, 160), 1.0)
    np.testing.assert_array_equal(seismend.slope(planes(), dip=start, niter=0), start)
    assert np.median(abs(seismend.slope(planes(), dip=start) - 1.3)) < 0.02


def test_agrees_with_the_slopes_of_the_model_where_there_is_signal():
    """The true slope is the ratio of the derivatives across traces and along time."""
    model, trace = MODELS["hyperbolas"], np.arange(256.0)[:, None]
    gather = model.compute()
    across = (model.compute(trace + 0.05) - model.compute(trace - 0.05)) / 0.1
    along = np.fft.irfft(2j * np.pi * np.fft.rfftfreq(1024) * np.fft.rfft(gather, 1024))[:, :501]
    products = [gaussian_filter1d(x * along, 3) for x in (across, along)]
    signal = abs(gather) > 0.1 * abs(gather).max()
    ours, true = seismend.slope(gather)[signal], -products[0][signal] / products[1][signal]
    assert np.sqrt(np.mean((ours - true) ** 2)) < 0.03
    assert (np.sign(ours) == np.sign(true))[abs(true) > 0.03].all()


def test_finds_the_direct_wave_of_a_decimated_marine_shot():
    """25 m a trace through water, at 4 ms, is 4.2 samples a trace."""
    seen = gathers.gather("viking-regular").seen
    traces = np.arange(106, 118)
    along = seismend.slope(seen)[traces, np.round(48 + 4.2 * (119 - traces)).astype(int)]
    np.testing.assert_allclose(along, -4.2, atol=0.4)


def test_two_slopes_from_decimated_data():
    gather = planes((60, 300), (-0.8,)) + 0.7 * planes((60, 300), (1.5,), period=14)
    found = seismend.slope(decimated(gather)[0], nslope=2, fhi=40)
    np.testing.assert_allclose(np.median(found, axis=(1, 2)), [-0.8, 1.5], atol=0.05)
    filled = seismend.pocs(decimated(gather)[0], nslope=2, dip=found)
    assert seismend.snr(filled, gather) > 18


def test_estimating_in_strips_changes_no_bit(rng, monkeypatch):
    gather, found = planes((150, 60)) + 0.1 * rng.standard_normal((150, 60), "f4"), []
    for strip in 1000, 30:
        monkeypatch.setattr("seismend.slopes.estimator.STRIP", strip)
        found.append(seismend.slope(gather, rect2=3, threads=3))
    np.testing.assert_array_equal(*found)


@pytest.mark.parametrize("order", [None, 1, 3])
def test_bounds_hold_and_a_start_replaces_the_scan(order):
    gather = planes((30, 160), (0.8,), period=24)
    assert seismend.slope(gather, order=order, pmin=-0.2, pmax=0.3).max() == pytest.approx(0.3)
    assert (seismend.slope(gather, order=order, p0=0.25, niter=0) == 0.25).all()
    found = seismend.slope(gather * (np.arange(30) % 3 != 1)[:, None], order=order, p0=0)
    assert np.median(abs(found - 0.8)) < 0.02


def test_a_stretched_filter_reaches_steep_slopes():
    gather = planes((30, 300), (4.5,), period=24)
    short, stretched = (
        np.median(abs(seismend.slope(gather, order=1, nj1=x) - 4.5)) for x in (1, 3)
    )
    assert stretched < min(0.02, 0.8 * short)


def test_smoothing_across_lines_evens_out_noise_and_fills_a_dead_line(rng):
    cube = planes((12, 16, 120), (-0.4, 0.7), period=20)
    noisy = cube + 0.5 * rng.standard_normal(cube.shape, "f4")
    alone, pooled = (seismend.slope(noisy, rect1=5, rect2=3, rect3=x, p0=0) for x in (1, 5))
    assert np.std(pooled) < 0.6 * np.std(alone)
    cube[6] = 0
    assert np.median(seismend.slope(cube, rect3=3)[6]) == pytest.approx(0.7, abs=0.02)
    assert np.median(seismend.slope(cube, n4=1, rect3=5)) == pytest.approx(-0.4, abs=0.02)
    assert seismend.slope(cube[0], n4=2).shape == cube[0].shape

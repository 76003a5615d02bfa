"""Each kernel against its plain twin."""

import numpy as np
import pytest

import twins
from gathers import planes
from seismend import filters
from seismend.kernels import destruction, semblance, shifts, sinc
from seismend.slopes.maps import shift_maps


def test_interpolation_is_accurate_to_half_of_nyquist():
    frequency = np.linspace(0, 0.25, 26)
    response = sinc.WEIGHTS @ np.exp(2j * np.pi * np.outer(np.arange(-3, 5), frequency))
    exact = np.exp(2j * np.pi * np.outer(np.arange(sinc.PHASES) / sinc.PHASES, frequency))
    assert abs(response - exact).max() < 0.01
    assert abs(response - exact)[:, frequency <= 0.1].max() < 0.002


@pytest.mark.parametrize(("rect1", "rect2"), [(1, 4), (5, 1), (3, 3), (50, 50)])
def test_smooth(rng, rect1, rect2):
    def triangle(n, radius):
        return np.maximum(1 - abs(np.arange(n) - np.arange(n)[:, None]) / radius, 0) / radius

    field = rng.random((11, 37), "f4")
    expected = triangle(11, rect2) @ field @ triangle(37, rect1)
    np.testing.assert_allclose(filters.smooth(field, rect1, rect2), expected, rtol=1e-5)


@pytest.mark.parametrize(("frequency", "gain"), [(0.01, 1), (0.06, 0.5), (0.11, 0)])
def test_lowpass_has_zero_phase_and_halves_at_its_cutoff(frequency, gain):
    wave = np.sin(2 * np.pi * frequency * np.arange(400, dtype="f4"))[None]
    assert abs(filters.lowpass(wave, 0.06) - gain * wave)[:, 50:-50].max() < 0.02


def test_linearise(rng):
    gather, slope = planes((4, 60)), rng.uniform(1, 2, (4, 60)).astype("f4")
    left, right, trust = np.array([0, 0, 0, -1]), np.full(4, 3), rng.random(60, "f4")
    weight, weighted = np.empty((2, 4, 60), "f4")
    destruction.linearise(0, 4, sinc.pad(gather), left, right, trust, slope, weight, weighted)
    a, b = (twins.read(gather[i], np.arange(60) + (i - 0.5) * slope[0])[0] for i in (0, 3))
    derivative = np.gradient((a + b) / 2)
    expected = trust * derivative * (derivative * slope[0] - (b - a) / 3)
    np.testing.assert_allclose(weight[0, 3:-8], (trust * derivative**2)[3:-8], atol=1e-4)
    np.testing.assert_allclose(weighted[0, 3:-8], expected[3:-8], atol=1e-4)
    assert not weight[3].any()
    assert not weight[0, -2:].any()


def test_regress(rng):
    weight, target, slope = rng.uniform(0.1, 1, (3, 9, 5)).astype("f4")
    out = np.empty_like(slope)
    destruction.regress(0, 9, weight, weight * target, 4, 0.01, 0.3, slope, out)
    change = (twins.regress(weight, target, 4, 0.01) - slope).clip(-0.3, 0.3)
    np.testing.assert_allclose(out, slope + change, atol=1e-5)


def test_correlate():
    gather, trials = planes((4, 60)), np.array([-2, 0, 1.25], "f4")
    cross, energy = np.empty((2, 1, 6, 3), "f4")
    semblance.correlate(0, 1, sinc.pad(gather), np.array([0, 3]), trials, 10, 2, cross, energy)
    for k, trial in enumerate(trials):
        (a, on_a), (b, on_b) = (
            twins.read(gather[i], np.arange(0, 60, 2) + (i - 1.5) * trial) for i in (0, 3)
        )
        for found, terms in (cross, 2 * a * b), (energy, (a * a + b * b) * on_a * on_b):
            np.testing.assert_allclose(found[0, :, k], terms.reshape(6, 5).sum(axis=1), atol=1e-5)


def test_best_paths(rng):
    cost = rng.random((2, 7, 9), "f4")
    out = np.empty_like(cost)
    semblance.best_paths(0, 2, cost, 0.1, 0.35, out)
    np.testing.assert_allclose(out, [twins.best_paths(c, 0.1, 0.35) for c in cost], atol=1e-5)


def test_align(rng):
    gather, t = planes((8, 60)), np.arange(60)
    slope = filters.smooth(rng.uniform(0, 3, (8, 60)).astype("f4"), 6, 1)
    sources, out, reached = np.array([0, 2, 4, 7]), np.empty((4, 60), "f4"), np.empty((4, 60), bool)
    shifts.align(sinc.pad(gather), *shift_maps(slope), 3, sources, out, reached)
    for k, source in enumerate(sources):
        time, direction = t, np.sign(source - 3)
        for trace in range(3, source, direction):
            time = time + np.interp(
                time, t, twins.step(slope[min(trace, trace + direction)], direction)
            )
        values, inside = twins.read(gather[source], time)
        np.testing.assert_allclose(out[k], values, atol=1e-3)
        np.testing.assert_array_equal(reached[k], inside)

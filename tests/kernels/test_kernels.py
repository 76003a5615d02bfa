"""Each kernel against its plain twin."""

import numpy as np
import pytest

from seismend.gathers import filters
from seismend.kernels import destruction, lifting_steps, semblance, shifts, sinc
from seismend.runtime.simd import LANES
from seismend.slopes.maps import moved_along, shift_maps
from seismend.solvers import shrinkage, spitz, thresholds
from seismend.solvers.projections import on_grid
from seismend.transforms.slice_fourier import GROUP, SliceFourier
from seismend.transforms.time_fourier import to_spectra, to_traces
from support import twins
from support.gathers import planes


def test_interpolation_is_accurate_to_half_of_nyquist():
    frequency = np.linspace(0, 0.25, 26)
    response = sinc.table() @ np.exp(2j * np.pi * np.outer(np.arange(-3, 5), frequency))
    exact = np.exp(2j * np.pi * np.outer(np.arange(sinc.PHASES) / sinc.PHASES, frequency))
    assert abs(response - exact).max() < 0.01
    assert abs(response - exact)[:, frequency <= 0.1].max() < 0.002


def test_the_polynomials_are_the_least_squares_taps():
    np.testing.assert_allclose(sinc.table(), twins.WEIGHTS, atol=5e-6)


@pytest.mark.parametrize("samples", [1, 15, 16, 17, 70])
@pytest.mark.parametrize("scatter", [0, 0.4, 30])
def test_lift(rng, samples, scatter):
    """Positions that run with time, waver, or jump about, and leave the record at both ends."""
    gather, t = rng.standard_normal((5, samples), "f4"), np.arange(samples)
    times = t + rng.uniform(-4, 4, (2, 4, 1)) + scatter * rng.standard_normal((2, 4, samples))
    moves = np.array([[1, 1, 0], [3, 1, 1], [2, 1, 2], [2, 2, 3]])
    weights, expected = rng.uniform(-1, 1, 4).astype("f4"), gather.astype(float)
    inside = np.empty(times.shape, bool)
    for (trace, stride, row), weight in zip(moves, weights, strict=True):
        near = trace - stride, trace + stride
        moved, inside[:, row] = zip(*map(twins.read, expected[[*near]], times[:, row]), strict=True)
        expected[trace] += weight * sum(moved) * (2 - inside[:, row].all(axis=0))

    rounded = np.floor(times.clip(0, samples - 1) * sinc.PHASES + 0.5) / sinc.PHASES
    positions = np.where(inside, rounded, sinc.OUTSIDE).astype("f4")
    padded, spans = sinc.pad(gather), np.empty((2, 4, -(-samples // LANES), 2), np.int32)
    for side in range(2):
        lifting_steps.find_spans(positions[side], spans[side])
    lifting_steps.lift(0, len(moves), padded, moves, weights, positions, spans)
    np.testing.assert_allclose(padded, sinc.pad(expected), atol=1e-4)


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


@pytest.mark.parametrize("samples", [7, 60, 333])
def test_correlate(rng, samples):
    gather, trials = rng.standard_normal((4, samples), "f4"), np.array([-2, 0, 1.25, 21, 900], "f4")
    cells = -(-samples // 10)
    cross, energy = np.empty((2, 1, len(trials), cells), "f4")
    semblance.correlate(
        0, 1, sinc.pad(gather), np.array([0, 3]), trials, sinc.table(), 10, 2, cross, energy
    )
    for k, trial in enumerate(trials):
        times = [np.arange(0, 10 * cells, 2) + (i - 1.5) * trial for i in (0, 3)]
        (a, on_a), (b, on_b) = (
            twins.read(gather[i], t) for i, t in zip((0, 3), times, strict=True)
        )
        # Just past an end the kernel interpolates on, where the twin takes the last sample.
        inner = ~(
            on_a & on_b & (abs(np.array(times) - (samples - 1) / 2) > (samples - 1) / 2).any(axis=0)
        ).reshape(cells, 5).any(axis=1)
        for found, terms in (cross, 2 * a * b), (energy, (a * a + b * b) * on_a * on_b):
            expected = terms.reshape(cells, 5).sum(axis=1)
            np.testing.assert_allclose(found[0, k, inner], expected[inner], atol=1e-4)


def test_pool(rng):
    sums, weights = rng.random((6, 3, 19), "f4"), rng.random((6, 5), "f4")
    semblance.pool(0, 6, sums, weights, out := np.empty_like(sums))
    padded = np.pad(sums, ((2, 2), (0, 0), (1, 1)))
    across = sum(weights[:, k, None, None] * padded[k : k + 6] for k in range(5))
    expected = across[..., 1:-1] / 2 + (across[..., 2:] + across[..., :-2]) / 4
    np.testing.assert_allclose(out, expected, atol=1e-5)


def test_best_paths(rng):
    cost = rng.random((7, 9, 19), "f4")
    out = np.empty_like(cost)
    semblance.best_paths(0, 2, cost, 0.1, 0.35, out)
    expected = [twins.best_paths(cost[..., i], 0.1, 0.35) for i in range(19)]
    np.testing.assert_allclose(out, np.stack(expected, axis=-1), atol=1e-5)


def test_align(rng):
    gather, t = planes((8, 60)), np.arange(60)
    slope = filters.smooth(rng.uniform(0, 3, (8, 60)).astype("f4"), 6, 1)
    sources = np.array([0, 2, 4, 7])
    out, reached = moved_along(sinc.pad(gather), shift_maps(slope), np.array([3]), sources[None])[
        :, 0
    ]
    for k, source in enumerate(sources):
        time, direction = t, np.sign(source - 3)
        for trace in range(3, source, direction):
            time = time + np.interp(
                time, t, twins.step(slope[min(trace, trace + direction)], direction)
            )
        values, inside = twins.read(gather[source], time)
        np.testing.assert_allclose(out[k], values, atol=1e-3)
        np.testing.assert_array_equal(reached[k], inside)


@pytest.mark.parametrize("samples", [1, 5, 16, 47])
def test_shift_maps_of_wild_slopes(rng, samples):
    slope = rng.uniform(-2, 2, (3, samples)).astype("f4") * np.float32([[1], [30], [1]])
    for found, direction in zip(shift_maps(slope), (1, -1), strict=True):
        np.testing.assert_allclose(found, [twins.step(x, direction) for x in slope[:2]], atol=1e-3)


@pytest.mark.parametrize("mode", thresholds.MODES)
@pytest.mark.parametrize("dtype", ["f4", "c8"])
@pytest.mark.parametrize("shape", [(1, 1, 1), (3, 1, 1), (1, 5, 1), (3, 1, 14), (14,)])
def test_shrink(rng, mode, dtype, shape):
    values = rng.standard_normal((3, 5, 28), "f4").view(dtype)[..., :14].copy()
    levels = rng.uniform(0, 1.5, shape).astype("f4")
    expected = thresholds.shrink(values.copy(), levels, mode)
    np.testing.assert_allclose(shrinkage.shrink(values, levels, mode), expected, atol=1e-6)


@pytest.mark.parametrize("keep", [0.001, 8, 60, 100])
def test_percentile(rng, keep):
    values = rng.standard_normal((40, 122), "f4")
    values[:, ::61] *= 100  # so that the subsample misleads
    for coefficients, emphasis in (values, rng.random((40, 1), "f4")), (values.view("c8"), 1):
        expected = thresholds.percentile_levels((coefficients * emphasis).ravel(), keep)
        assert shrinkage.percentile_level(coefficients, emphasis, keep) == expected


def test_reinsertion(rng):
    recorded, estimate = rng.standard_normal((2, 4, 6, 38), "f4").view("c8")
    live = rng.random((4, 6)) < 0.5
    expected = np.where(live[..., None], 0.3 * recorded + 0.7 * estimate, estimate)
    np.testing.assert_allclose(on_grid(recorded, live, 0.3)(estimate), expected, atol=1e-6)


@pytest.mark.parametrize("shape", [(1, 2, 3), (5, 19, 4)])
def test_blur(rng, shape):
    field = expected = rng.random(shape, "f4")
    for axis in range(3):
        expected = expected + 0.3 * (np.roll(expected, 1, axis) + np.roll(expected, -1, axis))
    np.testing.assert_allclose(filters.blurred(field, range(3), 0.3), expected, rtol=1e-5)


@pytest.mark.parametrize(
    ("traces", "grid"),
    [((1,), (1,)), ((2, 7), (2, 10)), ((6, 1, 8), (12, 2, 8)), ((3, 4, 13, 17), (4, 6, 14, 18))],
)
def test_slice_fourier(rng, traces, grid):
    def dense(array, matrices):
        for matrix in matrices:
            array = np.moveaxis(np.tensordot(array, matrix, (1, 0)), -1, -2)
        return array

    waves = [
        np.exp(-2j * np.pi * np.outer(np.arange(n) - n // 2, np.fft.fftfreq(m)))
        for n, m in zip(traces, grid, strict=True)
    ]
    fourier, weights = SliceFourier(traces, grid), rng.random((3, *grid, GROUP), "f4")
    slices = rng.standard_normal((3, *traces, 2 * GROUP), "f4").view("c8")
    spectra = dense(slices, waves)
    back = dense(weights * spectra, [matrix.conj().T for matrix in waves])
    np.testing.assert_allclose(fourier.forward(slices), spectra, atol=1e-4)
    for found in fourier.adjoint(weights * spectra), fourier.filtered(slices, weights):
        np.testing.assert_allclose(found, back, atol=1e-5 * abs(back).max())


@pytest.mark.parametrize(("samples", "length"), [(1, 1), (9, 9), (16, 48), (250, 256), (400, 401)])
def test_time_fourier(rng, samples, length):
    traces = rng.standard_normal((2, 3, samples), "f4")
    spectra = to_spectra(traces, length)
    np.testing.assert_allclose(spectra, np.fft.rfft(traces, length), atol=1e-4)
    np.testing.assert_allclose(to_traces(spectra, samples, length), traces, atol=1e-5)


@pytest.mark.parametrize(("first", "ratio", "order"), [(0, 2, 3), (2, 3, 1), (1, 4, 5)])
def test_spitz(rng, first, ratio, order):
    pieces = rng.standard_normal((2, 8 * ratio, 21), "f4")
    expected = [twins.spitz(x, first, ratio, order) for x in pieces]
    found = spitz._fill(pieces.copy(), pieces, first, ratio, order)
    np.testing.assert_allclose(found, expected, atol=2e-3)


def test_delay(rng):
    gather, out = planes((3, 61)), np.empty((3, 61), "f4")
    delays = filters.smooth(rng.uniform(-6, 6, gather.shape).astype("f4"), 3, 1)
    shifts.delay(sinc.pad(gather), delays, out)
    for trace, late, found in zip(gather, delays, out, strict=True):
        expected = twins.read(trace, (np.arange(61) - late).clip(0, 60))[0]
        np.testing.assert_allclose(found, expected, atol=1e-3)


def test_unflatten(rng):
    gather, t = planes((3, 60)), np.arange(60)
    slope = filters.smooth(rng.uniform(0, 3, (6, 60)).astype("f4"), 6, 1)
    valid, out = (np.arange(61) < 40).astype("f4"), np.full((3, 60), 7, "f4")
    shifts.unflatten(sinc.pad(gather), valid, *shift_maps(slope), 2, 3, out)
    for row, time in enumerate([t + twins.step(slope[2], 1), t, t + twins.step(slope[3], -1)]):
        values, inside = twins.read(gather[row], time)
        np.testing.assert_allclose(out[row], np.where(inside & (time < 40), values, 7), atol=1e-3)

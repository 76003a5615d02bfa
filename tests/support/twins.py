"""Plain NumPy versions of the kernels, in double precision."""

import numpy as np

from seismend.kernels.sinc import PHASES, weights
from seismend.transforms.lifting_plan import WAVELETS
from seismend.transforms.transform import COARSE_EMPHASIS

WEIGHTS = weights(np.arange(PHASES) / PHASES)


def read(trace, times):
    """The trace at `times`, and where those are on it."""
    last = len(trace) - 1
    whole, phase = np.divmod(np.floor(times.clip(0, last) * PHASES + 0.5).astype(int), PHASES)
    taps = trace[(whole[:, None] + np.arange(-3, 5)).clip(0, last)]
    inside = (times >= -0.5) & (times <= last + 0.5)
    return (taps * WEIGHTS[phase]).sum(axis=1) * inside, inside


def step(slope, direction):
    t = np.arange(len(slope))
    return direction * np.interp(t + direction * slope / 2, t, slope)


def shift(slope, start, end):
    """The shift map between traces a power of two apart, composed by halves."""
    if abs(end - start) == 1:
        return step(slope[min(start, end)], end - start)
    t, middle = np.arange(slope.shape[1]), (start + end) // 2
    first = shift(slope, start, middle)
    return first + np.interp(t + first, t, shift(slope, middle, end))


def seislet(gather, slope, name):
    wavelet, traces = WAVELETS[name], np.array(gather, float)
    t, stride, details = np.arange(gather.shape[1]), 1, []
    while stride < len(traces):
        for index, weight in enumerate(wavelet.weights):
            odd = index % 2 == 0
            sides = (-stride, stride) if wavelet.two_sided else (-stride if odd else stride,)
            for i in range(odd * stride, len(traces), 2 * stride):
                near = [i + side for side in sides if 0 <= i + side < len(traces)]
                moved = [read(traces[j], t + shift(slope, i, j)) for j in near]
                count = np.maximum(sum(inside for _, inside in moved), 1)
                traces[i] += 2 * weight * sum(values for values, _ in moved) / count
        details.insert(0, traces[stride :: 2 * stride] / wavelet.gain)
        traces[:: 2 * stride] *= wavelet.gain * COARSE_EMPHASIS
        stride *= 2
    return np.concatenate([traces[:1], *details])


def regress(weight, target, radius, ridge):
    fitted = np.empty(weight.shape)
    for i, t in np.ndindex(weight.shape):
        x = (np.arange(len(weight)) - i) / radius
        w = np.maximum(1 - abs(x), 0) * weight[:, t]
        design = np.stack([np.ones_like(x), x])
        normal = (design * w) @ design.T + np.diag([0, ridge * w.sum()])
        fitted[i, t] = np.linalg.solve(normal, (design * w) @ target[:, t])[0]
    return fitted


def best_paths(cost, bend, jump):
    """For costs of shape (cells, trials)."""
    trials = np.arange(cost.shape[1])
    moves = np.minimum(bend * abs(trials - trials[:, None]), jump)

    def arriving(rows):
        paid = np.zeros(rows.shape)
        for i in range(1, len(rows)):
            paid[i] = (paid[i - 1] + rows[i - 1] + moves).min(axis=1)
            paid[i] -= paid[i].min()
        return paid

    return cost + arriving(cost) + arriving(cost[::-1])[::-1]


def spitz(window, first, ratio, order):
    traces, samples = window.shape
    live, spectra = np.arange(traces) % ratio == first, np.fft.rfft(window.astype(float))
    for f, low in enumerate(np.fft.rfft(window[live], ratio * samples).T[: spectra.shape[1]]):
        runs = np.lib.stride_tricks.sliding_window_view(low.astype(complex), order + 1)
        runs = np.concatenate([runs, runs[:, ::-1].conj()])
        gram = runs.conj().T @ runs
        taps = np.linalg.solve(gram[:-1, :-1] + 1e-4 * gram[-1, -1] * np.eye(order), -gram[:-1, -1])
        taps = np.append(taps, 1)
        rows = np.array(
            [
                np.pad(x, (i, traces - order - 1 - i))
                for x in (taps, taps[::-1].conj())
                for i in range(traces - order)
            ]
        )
        normal = (rows.conj().T @ rows + 1e-4 * np.eye(traces))[~live]
        spectra[~live, f] = np.linalg.solve(normal[:, ~live], -normal[:, live] @ spectra[live, f])
    return np.fft.irfft(spectra, samples)

"""The frame of release 0.2, and the lengths by which it measured distances between traces."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np
from scipy.optimize import minimize
from scipy.spatial import KDTree

from seismend.arrays import Array, Floats
from seismend.gathers.measures import SHORTEST_PERIOD
from seismend.geometry import lattices, lines
from seismend.geometry.velocity import Velocity
from seismend.solvers.noise import white_variance
from seismend.solvers.scattered import velocity_scan
from seismend.solvers.scattered.fit import real_product
from seismend.solvers.scattered.kriging import KrigingModel, Steered
from seismend.solvers.scattered.segments import Segments
from seismend.solvers.scattered.space import Space, distances

# By effort: the segments that overlap, the neighbourhoods that were fitted, and the steps of a fit.
FITS = {"quick": (2, 3, 3), "normal": (2, 6, 8), "thorough": (3, 10, 12)}
SHARES = 10 ** np.arange(-5.5, 3.1, 0.25)
FITTED_ON, COLUMNS, PRIOR = 220, 48, 0.002

Reading = Callable[[Array], Floats]


def places_of(known: Array, coordinates: Array, prestack: bool, on_a_map: bool) -> Array:
    """The `coordinates` about the middle of the `known` ones, and along their axes."""
    centre = np.quantile(known, [0.001, 0.999], axis=0).sum(axis=0) / 2
    if not (prestack or on_a_map):
        return np.asarray(coordinates - centre)
    ends = np.ascontiguousarray(known).view(complex).T
    points = np.unique(ends)
    points = points[:: len(points) // 50_000 + 1]
    straight, turn = lines.thickness(points) < 0.004, lines.main_direction(points)
    if not straight:
        turn = np.exp(1j * math.radians(lattices.find_angle(lines.pairs(np.unique(ends[-1])))))
    if not prestack:
        places = lines.pairs((coordinates - centre) @ np.array([1, 1j]) / turn)
        return places[:, :1] if straight else places
    source, receiver = np.ascontiguousarray(coordinates).view(complex).T
    vectors = (source + receiver) / 2 - centre.view(complex).mean(), receiver - source
    places = np.hstack([lines.pairs(x / turn) for x in vectors])
    return np.asarray(places * ([1, 0, 1, 0] if straight else 1))


def learnt_space(
    places: Array, read: Reading, prestack: bool, effort: str, given: Velocity | None, start: float
) -> Space:
    """Of the recorded traces at `places`, which begin `start` samples after the shot."""
    overlap, samples, steps = FITS[effort]
    sample = read(_some(places, 1000))
    sample = sample / _excess(sample)
    white = white_variance(sample)
    period, highest = _band(sample, white)
    length = 2 * overlap * max(round(2 * period / overlap), 2)
    bins = min(int(highest * length) + 3, length // 2 + 1)
    segments = Segments(sample.shape[1], length, length // overlap, bins)
    velocity = _moveout(places, read, period, given, start) if prestack else None
    model = KrigingModel(Space.first_guess(places, prestack), segments, period, velocity, white)
    for _ in range(2):
        centres = _some(places, samples if len(places) > FITTED_ON else 1)
        model = replace(model, space=_fitted(model, places, read, centres, steps))
    return replace(model.space, lengths=0.6 * model.space.lengths)


def _some(places: Array, count: int) -> Array:
    total = len(places)
    return np.sort(np.random.default_rng(0).choice(total, min(count, total), replace=False))


def _excess(traces: Floats) -> Floats:
    sizes = np.linalg.norm(traces, axis=1, keepdims=True)
    return np.asarray(np.maximum(sizes / (1.5 * np.median(sizes) + 1e-30), 1), np.float32)


def _band(traces: Floats, white: float) -> tuple[float, float]:
    samples = traces.shape[1]
    power = np.mean(np.abs(np.fft.rfft(traces - traces.mean(axis=1, keepdims=True))) ** 2, axis=0)
    frequency, signal = np.fft.rfftfreq(samples), (power - 1.15 * white * samples).clip(0)
    if not signal[1:].any():
        return SHORTEST_PERIOD, 0.5
    period = np.sqrt(signal.sum() / (signal @ frequency**2))
    last = np.searchsorted(np.cumsum(signal), (1 - 1e-5) * signal.sum()).clip(0, len(signal) - 1)
    return max(min(float(period), samples / 2), SHORTEST_PERIOD), float(frequency[last])


def _moveout(
    places: Array, read: Reading, period: float, given: Velocity | None, start: float
) -> Velocity | None:
    gathers = []
    for centre in places[_some(places, 4), :2]:
        rows = np.argsort(np.square(places[:, :2] - centre).sum(axis=1), kind="stable")[:120]
        traces = read(rows)
        gathers.append((traces / _excess(traces), np.hypot(*places[rows, 2:].T)))
    if given is None:
        return velocity_scan.scan_velocity(gathers, period, start)
    is_used = given.slowness.any() and velocity_scan.stacks_better(gathers, given, period) >= 0.5
    return given if is_used else None


def _fitted(model: KrigingModel, places: Array, read: Reading, centres: Array, steps: int) -> Space:
    points = model.space.scaled(places)
    tree, count, data = KDTree(points), min(FITTED_ON, len(points)), []
    for centre in points[centres]:
        near = np.unique(tree.query(centre, min(3 * count, len(points)))[1])
        rows = near[np.argsort(distances(points[near], centre[None])[:, 0], kind="stable")[:count]]
        traces = read(rows)
        traces = traces / _excess(traces) ** (_excess(traces) > 2)
        spectra = Steered(model, traces, places[rows]).spectra.reshape(len(rows), -1)
        sizes = np.linalg.norm(spectra, axis=0)
        kept = np.argsort(-sizes, kind="stable")[:COLUMNS]
        weights = sizes[kept] / (sizes[kept].sum() + 1e-30)
        data.append((points[rows] - points[rows].mean(axis=0), spectra[:, kept], weights))

    def cost(change: Array) -> tuple[float, Array]:
        costs, gradients = zip(*(_cost(x / np.exp(change), *y) for x, *y in data), strict=True)
        gradient = np.mean(gradients, axis=0) + 2 * PRIOR * change
        return np.mean(costs) + PRIOR * change @ change, gradient

    start, options = 0 * model.space.lengths, {"maxfun": steps, "maxiter": steps, "gtol": 3e-3}
    bounds = [(-4, 4)] * len(start)
    found = minimize(cost, start, jac=True, method="L-BFGS-B", bounds=bounds, options=options)
    return replace(model.space, lengths=model.space.lengths * np.exp(found.x))


def _cost(points: Array, spectra: Array, weights: Array) -> tuple[float, Array]:
    """The negative log-likelihood of a trace, and its gradient by the lengths' logarithms."""
    apart, columns = distances(points, points), np.arange(spectra.shape[1])
    values, vectors = np.linalg.eigh((1 + apart * (1 + apart / 3)) * np.exp(-apart))
    vectors = vectors.astype(np.float32)
    inverses = (1 / (values.clip(0) + SHARES[:, None])).astype(np.float32)
    projected = real_product(vectors.T, spectra)
    scales = inverses @ np.square(np.abs(projected)) / len(points) + np.float32(1e-30)
    costs = np.log(scales) - np.log(inverses).mean(axis=1, keepdims=True)
    share = costs.argmin(axis=0)
    roots = np.sqrt(weights / scales[share, columns]).astype(np.float32)
    parts = real_product(vectors, projected * inverses[share].T * roots).view(np.float32)
    by_kernel = (vectors * (weights @ inverses[share]).astype(np.float32)) @ vectors.T
    by_square = (by_kernel - parts @ parts.T) * -(1 + apart) * np.exp(-apart) / 6 / len(points)
    sums = by_square.sum(axis=1) @ np.square(points) - (points * (by_square @ points)).sum(axis=0)
    return float(weights @ costs[share, columns]), -4 * sums

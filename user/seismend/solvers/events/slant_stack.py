"""The slopes along which the traces of a box of nodes stack best, over all frequencies at once.

An alias lies at another slope at each frequency, so the sum finds events that dip by a period or
more from node to node.
"""

import math

import numpy as np

from seismend.arrays import Array
from seismend.solvers.scattered.segments import phases

STEEPEST = 8.0  # samples a node; or a period, if that is more
TRIALS = 1.2e6  # combinations of slopes; the time grows with them


def strongest_slopes(spectra: Array, omega: Array, nodes: Array, period: float) -> Array:
    """In samples a node. `spectra` is (traces, frequencies), and `nodes` count from 0."""
    shape = nodes.max(axis=0) + 1
    box = np.zeros((len(omega), *shape), np.complex64)
    np.add.at(np.moveaxis(box, 0, -1), tuple(nodes.T), spectra)
    most, steepest = TRIALS ** (1 / max((shape > 1).sum(), 1)) / 2, max(STEEPEST, period)
    counts = [min(math.ceil(2 * steepest * (n - 1) / period), int(most)) for n in shape]
    trials = [np.linspace(-steepest, steepest, 2 * n + 1) * (n > 0) for n in counts]
    power = np.zeros([len(x) for x in trials], np.float32)
    for stack, frequency in zip(box, omega, strict=True):
        for count, slopes in zip(shape, trials, strict=True):  # each axis in turn becomes the last
            stack = stack.reshape(count, -1).T @ phases(frequency * np.outer(range(count), slopes))
        power += np.square(np.abs(stack)).reshape(power.shape)
    # Of slopes that alias each other exactly, the gentlest.
    for axis, slopes in enumerate(trials):
        power.swapaxes(axis, -1)[...] *= (1 - 0.01 * np.abs(slopes) / steepest).astype(np.float32)
    best = np.unravel_index(power.argmax(), power.shape)
    return np.array([x[i] for x, i in zip(trials, best, strict=True)])

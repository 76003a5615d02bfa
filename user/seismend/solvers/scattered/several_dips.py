"""Kriging several events at once, each a plane wave with its dip moveout.

After normal moveout, an event of midpoint dip p arrives p . m - (p . h)^2 / (8 t) late, for the
midpoint m, the full offset h and the time t. With those delays as phases in the columns of B, the
spectra of one segment at one frequency have the covariance

    (B W B^H) o K + v I

K is Matern's, o the product by elements, and W has the energy of each dip. The dips are found by
matching pursuit on several frequencies together, which an alias does not survive.
"""

import numpy as np

from seismend.arrays import Array, Floats
from seismend.gathers.mutes import muted_like
from seismend.solvers.scattered.cholesky import TaperedGram
from seismend.solvers.scattered.fit import real_product
from seismend.solvers.scattered.kriging import KrigingModel
from seismend.solvers.scattered.segments import Segments, phases
from seismend.solvers.scattered.space import covariance

PERIODS = 3.5  # in a segment; a steep event must stay within it on all traces
STEEPEST = 1.7  # times the slowness of the moveout: a dip of 60 degrees
UNKNOWN = 0.85  # periods a station spacing, which is taken instead where there is no moveout
STEPS = 8  # of the grid of dips, from zero to the steepest
SCANNED = 0.55, 0.8, 1.05, 1.3  # of the dominant frequency
MOST = 24
AT_ONCE = 4  # dips; and those that are added in one round
EXPLAINED = 0.99  # share of the energy at which no more are sought
RIDGE = 0.03  # holds the amplitudes of dips that the traces hardly tell apart
# The distances over which an event keeps its amplitude, in the traces' extent: along the midpoint,
# the offset vector, and the size of the offset.
LENGTHS = 2.0, 1.0, 0.33
LEFT = 0.008
LEAST = 1e-3  # v: the share of what the dips leave that K leaves too; and its least
WEAK = 3e-4  # share of the energy in the segments and frequencies that are not worth solving


def krige_dips(
    model: KrigingModel, traces: Floats, at: Array, targets: Array, overlap: int
) -> Floats:
    """From `traces` of about unit size `at` their coordinates, to those at the `targets`.

    So many segments `overlap` at each sample. Each frequency costs the cube of the traces' number.
    """
    count = len(traces)
    both = np.concatenate([at, targets])
    length = 2 * max(round(PERIODS * model.period / 2), 4)
    bins = min(round(model.segments.bins * length / model.segments.length), length // 2 + 1)
    segments = Segments(traces.shape[1], length, length // overlap, bins)
    offsets = both[:, 2:4] if model.space.prestack else np.zeros((len(both), 2))
    midpoints = np.pad(both[:, :2], ((0, 0), (0, 1)))[:, :2]
    midpoints = midpoints - midpoints[:count].mean(axis=0)
    sizes = np.hypot(*offsets.T)
    delays = np.zeros((len(both), len(segments.middles)))
    velocity = model.velocity_at(at)
    steepest = np.full(len(segments.middles), UNKNOWN * model.period)
    if velocity:
        delays = velocity.delays(segments.middles, sizes[:count].mean(), sizes)
        steepest = STEEPEST * np.interp(segments.middles, velocity.times, velocity.slowness)
    times = np.maximum(segments.middles + (velocity.start if velocity else 0) + delays, length)
    spectra = segments.cut(traces, delays[:count])
    grid = _grid(np.ptp(midpoints, axis=0) > 0)
    along = midpoints @ grid.T
    across = offsets @ grid.T

    power = np.square(np.abs(spectra)).sum(axis=0)
    ranked = np.sort(power, axis=None)
    solved = power > ranked[np.searchsorted(np.cumsum(ranked), WEAK * ranked.sum())]
    white = model.white * np.square(segments.taper).sum() * count / (power + 1e-30)
    solved &= white < 0.9
    scanned = np.rint(np.multiply(SCANNED, length / model.period)).clip(1, bins - 1)
    scanned = np.unique(scanned.astype(int))
    found = np.zeros((len(targets), *power.shape), np.complex64)
    kernel = _kernel(midpoints, offsets, count)
    system = TaperedGram(kernel[:count])
    along, across = along.T.astype(np.float32), np.square(across.T, dtype=np.float32) / 8
    for segment in np.flatnonzero(solved.any(axis=1)):
        dip, some = float(steepest[segment]), spectra[:, segment, scanned].T
        late = dip * along - across * (dip**2 / times[:, segment]).astype(np.float32)
        dips, energies, left = _pursued(some, _harmonics(late[:, :count], length, scanned))
        indices = np.flatnonzero(solved[segment])
        waves = _harmonics(-late[dips].T, length, indices) * np.sqrt(energies / energies.sum())
        noise = white[segment, indices] / (1 - white[segment, indices])
        ridges = LEFT * np.interp(indices, scanned, left) + LEAST + noise
        for index, own, ridge in zip(indices, waves, ridges.tolist(), strict=True):
            solution = system.solved(own[:count], ridge, spectra[:, segment, index])
            by_dip = real_product(kernel[count:], own[:count].conj() * solution[:, None])
            found[:, segment, index] = (own[count:] * by_dip).sum(axis=1)
    filled = segments.paste(found, delays[count:])
    mute = muted_like(traces, model.space.scaled(at), model.space.scaled(targets))
    return filled if mute is None else filled * ~mute


def _harmonics(delays: Floats, length: int, indices: Array) -> Array:
    """exp(i w delays) at the frequencies with these rising `indices` in a segment of that `length`.

    Products cost less than sines.
    """
    first = phases(np.float32(2 * np.pi / length) * np.ascontiguousarray(delays))
    found, wave, reached = np.empty((len(indices), *first.shape), np.complex64), first.copy(), 1
    for out, index in zip(found, indices.tolist(), strict=True):
        for _ in range(reached, index):
            wave *= first
        out[:], reached = wave if index else 1, max(index, 1)
    return found


def _kernel(midpoints: Array, offsets: Array, count: int) -> Floats:
    """K, between all traces and the first `count`."""
    along, across = (np.sqrt(x[:count].var(axis=0).sum()) + 1e-9 for x in (midpoints, offsets))
    features = midpoints / along, offsets / across, np.hypot(*offsets.T) / across
    points = np.column_stack([x / y for x, y in zip(features, LENGTHS, strict=True)])
    return covariance(points, points[:count]).astype(np.float32)


def _grid(varies: Array) -> Array:
    """Dips within the unit circle; finer on a line, where they are few."""
    steps = STEPS if varies.all() else 5 * STEPS
    axes = (np.arange(-steps, steps + 1) / steps if x else np.zeros(1) for x in varies)
    dips = np.stack(np.meshgrid(*axes), axis=-1).reshape(-1, 2)
    return np.asarray(dips[np.hypot(*dips.T) <= 1])


def _pursued(spectra: Array, conjugates: Array) -> tuple[list[int], Floats, Array]:
    """The dips of `spectra` (frequencies, traces), whose waves have these `conjugates`.

    Those are (frequencies, dips, traces). Also returns the dips' energies, and the share of each
    frequency that they leave.
    """
    count = spectra.shape[1]
    data = spectra[..., None]
    dips = list[int]()
    middle = conjugates[len(spectra) // 2]
    total = np.square(np.abs(spectra)).sum(axis=1) + 1e-30
    residual = data
    while len(dips) < min(MOST, count // 4 + 1):
        beams = np.square(np.abs(conjugates @ residual)).sum(axis=(0, 2))
        dips.append(int(beams.argmax()))
        for _ in range(AT_ONCE - 1):  # each dip takes its sidelobes with it
            beams *= 1 - (np.abs(middle @ middle[dips[-1]].conj()) / count).clip(0, 1)
            dips.append(int(beams.argmax()))
        chosen = conjugates[:, dips]
        waves = chosen.conj().swapaxes(1, 2)
        gram = chosen @ waves + np.float32(RIDGE * count) * np.eye(len(dips), dtype=np.float32)
        amplitudes = np.linalg.solve(gram, chosen @ data)
        residual = data - waves @ amplitudes
        left = np.square(np.abs(residual)).sum(axis=(1, 2)) / total
        if left @ total < (1 - EXPLAINED) * total.sum():
            break
    return dips, np.square(np.abs(amplitudes)).sum(axis=(0, 2)) + np.float32(1e-30), left

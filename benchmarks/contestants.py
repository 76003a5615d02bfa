"""The sides of a benchmark that are Python calls. Each runs in a process of its own.

A contestant reads its input from the working directory, and returns the call to time and a function
that turns the call's result into the samples that are scored.
"""

import statistics
import sys
import time
from collections.abc import Callable
from functools import partial
from importlib import import_module
from typing import Any

import numpy as np

import seismend
from seismend.arrays import Array
from seismend.gathers.windows import Windows
from workloads import ITERATIONS, LEVELS, OVERLAP, WINDOW, in_windows

Entry = tuple[Callable[[], Any], Callable[[Any], Array]]

KEEP = 5  # percent of the coefficients from which a transform's gather is rebuilt


def read(name: str) -> Array:
    return seismend.read_rsf(f"{name}.rsf")[0]


def largest(coefficients: Array) -> Array:
    return seismend.threshold(coefficients, keep=KEEP, mode="hard")


def seislet_call() -> Entry:
    transform = partial(seismend.seislet, dip=read("dip"), unit=True)
    return partial(transform, read("true")), lambda found: transform(largest(found), inv=True)


def seislet_operator() -> Entry:
    truth, dip = read("true"), read("dip")
    operator = seismend.operator("seislet", truth.shape, dip=dip)
    return partial(operator.matvec, truth.ravel()), lambda found: seismend.seislet(
        largest(found.reshape(truth.shape)), dip, unit=True, inv=True
    )


def pylops_seislet() -> Entry:
    truth = read("true")
    operator = import_module("pylops").signalprocessing.Seislet(
        read("dip"), kind="linear", dtype="float32"
    )
    return partial(operator.matvec, truth.ravel()), lambda found: operator.inverse(largest(found))


def slopes() -> Entry:
    return partial(seismend.slope, read("true")), np.asarray


def windows(solver: str, threads: str) -> Entry:
    return partial(in_windows, solver, read("seen"), int(threads)), np.asarray


def by_windows(
    solve: Callable[[Array, Array], Array], tiling: Windows, seen: Array, keep_recorded: bool
) -> Array:
    filled, live = np.zeros_like(seen), np.asarray(seen.any(axis=-1))
    for batch in tiling.batches(seen, 1):
        piece = solve(tiling.cut(seen, batch)[0], tiling.cut_traces(live, batch)[0])
        tiling.paste(piece[None], batch, filled)
    return np.where(live[..., None] & keep_recorded, seen, filled)


def pylops_windows(solver: str) -> Entry:
    """On our windows and thresholds, so that only the solver differs."""
    pylops, pyproximal = import_module("pylops"), import_module("pyproximal")
    seen, sizes = read("seen"), [2 * n for n in WINDOW]
    tiling = Windows(seen.shape, WINDOW, OVERLAP, in_space=True)
    fourier = pylops.signalprocessing.FFTND(
        WINDOW, nffts=sizes, real=True, engine="scipy", dtype="float32"
    )

    def solve(piece: Array, live: Array) -> Array:
        start = piece.ravel()
        sampling = pylops.Restriction(
            (live.size, WINDOW[-1]), np.flatnonzero(live), axis=0, dtype="float32"
        )
        honour = pyproximal.AffineSet(sampling, sampling @ start, niter=1)
        norm = pyproximal.L1(sigma=LEVELS[solver] * float(np.abs(fourier @ start).max()))
        if solver == "pocs":
            sparse = pyproximal.Orthogonal(norm, fourier)
            found = pyproximal.optimization.primal.HQS(honour, sparse, start, 1.0, ITERATIONS)[0]
        else:
            primal_dual = pyproximal.optimization.primaldual.PrimalDual
            found = primal_dual(honour, norm, fourier, start, 0.99, 1.0, niter=ITERATIONS)
        return np.reshape(found.real, WINDOW)

    return partial(by_windows, solve, tiling, seen, True), np.asarray


def pydrr(dt: str, rank: str, denoise: str) -> Entry:
    """Damped rank reduction in our windows of 40 traces by 100 samples; its own fail in 2D."""
    vars(np).update(complex_=np.complex128, mat=np.asmatrix)  # it was written for NumPy 1
    seen, reduce_rank, noisy = read("seen"), import_module("pydrr").drr3drecon, denoise == "y"
    weights = np.linspace(1, 0, 10) if noisy else np.ones(10)
    settings = 0, 124, float(dt), int(rank), 4, 10, 1e-5, int(noisy), weights

    def solve(piece: Array, live: Array) -> Array:
        samples, mask = (x.T[..., None].astype(float) for x in (piece, 0 * piece + live[:, None]))
        return np.asarray(np.squeeze(reduce_rank(samples, mask, *settings)).T)

    tiling = Windows(seen.shape, (40, 100), (20, 50))
    return partial(by_windows, solve, tiling, seen, not noisy), np.asarray


def pydrr_5d(rank: str, damping: str, highest: str) -> Entry:
    """Damped rank reduction of a whole noisy volume, up to the `highest` frequency in hertz."""
    vars(np).update(complex_=np.complex128, mat=np.asmatrix)
    seen = np.moveaxis(read("seen"), -1, 0).astype(float)
    mask = np.broadcast_to(seen.any(axis=0), seen.shape).astype(float)
    settings = 0, float(highest), 0.004, int(rank), float(damping), 30, 1e-5, 1
    weights = np.append(np.ones(29), 0)  # the recorded traces are put back until the last round
    solve = partial(import_module("pydrr").drr5drecon, seen, mask, *settings, weights)
    return solve, lambda found: np.moveaxis(found, 0, -1)


def pyseistr(radius: str, order: str, smoothing: str) -> Entry:
    """Slopes by plane-wave destruction, and then interpolation along them, in 2D or 3D.

    `smoothing` is the radius in traces of a mean along the slopes, which removes noise.
    """
    peer = import_module("pyseistr")
    seen = read("seen").T
    degree = int(order)
    mask = np.asfortranarray(0 * seen + seen.any(axis=0))
    settings = {"order": degree, "verb": 0, "mask": mask}

    def solve() -> Array:
        if seen.ndim == 3:
            dips = peer.dip3dc(seen, rect=[int(radius)] * 3, **settings)
            return np.asarray(peer.soint3dc(seen, mask, *dips, order=degree, niter=20, verb=0))
        dip = peer.dip2dc(seen, rect=[int(radius), int(radius), 1], **settings)
        filled = np.squeeze(peer.soint2dc(seen, mask, dip, order=degree, niter=20, verb=0))
        if int(smoothing):
            filled = peer.somean2dc(filled, dip, int(smoothing), degree, 0.01, verb=0)
        return np.asarray(filled)

    return solve, lambda found: np.squeeze(found).T


if __name__ == "__main__":
    repeats, name, *arguments = sys.argv[1:]
    if name == "windows":  # timed only once, so its imports and kernels are loaded before
        in_windows(arguments[0], read("seen")[:32, :32, :32])
    timed, scored = globals()[name](*arguments)
    times = []
    for _ in range(int(repeats)):
        began = time.perf_counter()
        result = timed()
        times.append(time.perf_counter() - began)
    seismend.write_rsf("out.rsf", scored(result))
    print(statistics.median(times))

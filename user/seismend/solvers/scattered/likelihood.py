"""How the likelihood of some traces changes when each is given a small filter of its own.

The filter's logarithm is a complex polynomial in u = frequency / dominant frequency - 1.
"""

from dataclasses import dataclass

import numpy as np

from seismend.arrays import Array, Floats
from seismend.solvers.scattered.fit import Fit, real_product
from seismend.solvers.scattered.kriging import KrigingModel, Steered
from seismend.solvers.scattered.segments import phases
from seismend.solvers.scattered.space import covariance

MOMENTS = 5  # the powers of u in a product of two quadratics
COLUMNS = 96  # segments and frequencies that count: the strongest
REDUNDANCY = 4  # of those, by their overlap; it keeps the likelihood from being too sure
OUTLYING = 5  # times the usual misfit, beyond which a trace is drawn toward its prediction


@dataclass(frozen=True)
class Sensitivity:
    """`gradient` is (traces, 3), and `hessians` (MOMENTS, traces, traces), by the power of u.

    `scaled` is the share of the traces' misfit that one complex factor for each would explain.
    `correlations` are of each trace with its prediction, at lags of `lags_of(model)`.
    """

    gradient: Array
    hessians: Floats
    scaled: float
    correlations: Floats


def sensitivity(model: KrigingModel, traces: Floats, coordinates: Array) -> Sensitivity:
    steered, points = Steered(model, traces, coordinates), model.space.scaled(coordinates)
    spectra = steered.spectra.reshape(len(traces), -1)
    u = np.resize(model.segments.omega * np.float32(model.period / 2 / np.pi) - 1, spectra.shape[1])
    sizes = np.median(np.abs(spectra), axis=0) * (np.abs(u - 0.3) < 1.2)
    kept = np.argsort(-sizes, kind="stable")[
        : max(min(COLUMNS, int((sizes > 0.02 * sizes.max()).sum())), 1)
    ]
    spectra, u = spectra[:, kept], u[kept]
    recorded, omega = spectra, model.segments.omega[kept % model.segments.bins]
    fit = Fit(covariance(points, points), spectra)
    for turn in range(2):
        diagonal = fit.inverse_diagonal()
        solved, precision = real_product(fit.basis, fit.weights), 1 / (fit.scale * REDUNDANCY)
        predicted = spectra - solved / diagonal  # each trace, from the others
        misfits = np.square(np.abs(solved)) / diagonal @ precision
        if turn or misfits.max() <= (limit := OUTLYING * np.median(misfits) + 1e-30):
            break
        trust = np.minimum(np.sqrt(limit / (misfits + 1e-30)), 1).astype(np.float32)[:, None]
        fit.refit(spectra := predicted + trust * (spectra - predicted))

    powers = u ** np.arange(MOMENTS, dtype=np.float32)[:, None] * precision
    gradient = (predicted.conj() * solved) @ powers[:3].T
    explained = np.square(np.abs(gradient[:, 0])) / (
        np.square(np.abs(predicted)) * diagonal @ precision + 1e-30
    )
    hessians = np.zeros((MOMENTS, len(traces), len(traces)), np.float32)
    for share in np.unique(fit.share):
        columns = fit.share == share
        parts = np.ascontiguousarray(predicted[:, columns]).view(np.float32)
        products = (parts * powers[:, None, columns].repeat(2, axis=2)) @ parts.T.copy()
        hessians += fit.inverse(np.array([share]), np.ones(1, np.float32)) * products
    # Whatever the steering would follow is structure, as far as these traces can tell.
    terms = np.column_stack([np.ones(len(traces)), steered.terms(coordinates)])
    rest = (np.eye(len(traces)) - terms @ np.linalg.pinv(terms, 1e-3)).astype(np.float32)
    sizes = np.linalg.norm(recorded, axis=1) * np.linalg.norm(predicted, axis=1) + 1e-30
    correlations = (recorded * predicted.conj() @ phases(np.outer(omega, lags_of(model)))).real
    scaled = float(explained.sum() / (misfits.sum() + 1e-30))
    return Sensitivity(
        rest @ gradient, rest @ hessians @ rest, scaled, correlations / sizes[:, None]
    )


def lags_of(model: KrigingModel) -> Array:
    """In samples; as far as a segment can show them."""
    return np.arange(-(reach := max(round(1.5 * model.period), 2)), reach + 1)

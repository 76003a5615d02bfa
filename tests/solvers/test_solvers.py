"""The proximal solvers and their schedules."""

import itertools
from functools import partial

import numpy as np
import pylops
import pyproximal
import pytest

import seismend
from seismend import SeismendError, SeismendWarning
from seismend.solvers import proximal
from seismend.solvers.projections import on_grid
from seismend.solvers.schedules import Schedule
from seismend.solvers.shrinkage import shrink
from seismend.transforms.catalogue import CATALOGUE
from seismend.transforms.seislet import Seislet
from seismend.transforms.transform import Design
from support.gathers import decimated, planes, ricker

SHAPE, LEVEL, NITER = (16, 32), 0.2, 12
LIVE = np.isin(np.arange(16), [0, 1, 3, 6, 7, 9, 12, 13, 15])
SEEN = planes(SHAPE) * LIVE[:, None]


def problem(transform, mode="soft"):
    def threshold(iteration, coefficients, dual=None):
        return shrink(coefficients, np.array(LEVEL), mode, dual)

    return proximal.Problem(SEEN, transform, threshold, on_grid(SEEN, LIVE), NITER)


def their_iterates(solver, *arguments, **keywords):
    iterates = []
    solver(*arguments, niter=NITER, callback=lambda *xs: iterates.append(xs[-1].copy()), **keywords)
    return np.reshape(iterates, (-1, *SHAPE))


@pytest.fixture
def constraint():
    sampling = pylops.Restriction(SHAPE, np.flatnonzero(LIVE), axis=0)
    return pyproximal.AffineSet(sampling, SEEN[LIVE].ravel().astype(float), niter=5)


@pytest.fixture(params=["wavelet", "seislet"])
def pair(request):
    """One of our transforms, orthonormal or not, and the same as a PyLops operator."""
    if request.param == "wavelet":
        ours, keywords = CATALOGUE["wavelet"].make(SHAPE, Design(wavelet="db2")), {"type": "db2"}
    else:
        keywords = {"dip": np.full(SHAPE, 1.3, "f4")}
        ours = Seislet(keywords["dip"], "biorthogonal")
    return ours, pylops.aslinearoperator(seismend.operator(request.param, SHAPE, **keywords))


@pytest.mark.parametrize("pair", ["wavelet"], indirect=True)
@pytest.mark.parametrize(("mode", "norm"), [("soft", pyproximal.L1), ("hard", pyproximal.L0)])
def test_pocs_is_half_quadratic_splitting(pair, constraint, mode, norm):
    sparsity = pyproximal.Orthogonal(norm(sigma=LEVEL), pair[1])
    hqs = pyproximal.optimization.primal.HQS
    theirs = their_iterates(hqs, constraint, sparsity, SEEN.ravel(), tau=1.0, gfirst=True)
    np.testing.assert_allclose(list(proximal.pocs(problem(pair[0], mode))), theirs, atol=1e-4)


def test_primal_dual_follows_pyproximal(pair, constraint):
    ours, operator = pair
    mu = 0.3
    theirs = their_iterates(
        pyproximal.optimization.primaldual.PrimalDual,
        constraint,
        pyproximal.L1(sigma=LEVEL * mu),
        operator,
        SEEN.ravel(),
        tau=proximal.STEP / ours.norm**2 / mu,
        mu=mu,
    )
    np.testing.assert_allclose(list(proximal.primal_dual(problem(ours))), theirs, atol=1e-4)


def test_admm_follows_pyproximal(pair, constraint):
    """Theirs spends its first iteration on a step that leaves a feasible start where it is."""
    ours, operator = pair
    theirs = their_iterates(
        pyproximal.optimization.primal.LinearizedADMM,
        constraint,
        pyproximal.L1(sigma=LEVEL),
        operator,
        SEEN.ravel(),
        tau=1.0,
        mu=proximal.STEP / ours.norm**2,
    )
    np.testing.assert_allclose([SEEN, *proximal.admm(problem(ours))][:-1], theirs, atol=1e-4)


@pytest.mark.parametrize("alpha", [0.1, 0.6, 1])
def test_alpha_cancels_in_the_adaptive_method(alpha):
    transform = CATALOGUE["fk"].make(SHAPE, Design(pad=(1, 1)))
    sampled, estimate = LIVE[:, None], np.zeros(SHAPE)
    for ours in proximal.pocs(problem(transform, "hard"), reinserted=False):
        weighted = alpha * SEEN + (1 - alpha * sampled) * estimate  # equation 18, as printed
        coefficients = transform.forward(weighted + (1 - alpha) * (SEEN - sampled * estimate))
        estimate = transform.inverse(coefficients * (abs(coefficients) > LEVEL))
        np.testing.assert_allclose(ours, estimate, atol=1e-5)


@pytest.mark.parametrize(
    ("name", "levels"),
    [
        ("exponential", [8, 2, 0.5]),
        ("linear", [8, 4.25, 0.5]),
        ("constant", [8] * 3),
        ("percentile", [7] * 3),
    ],
)
def test_schedules_scale_window_by_window(name, levels):
    windows = np.arange(1, 11, dtype="f4") * np.float32([[1], [100]])
    apply = Schedule(name, "soft", 3, keep=30, pmax=0.8, pmin=0.05).shrinkage(lambda: windows)
    found = [(windows - apply(k, windows.copy()))[:, -1] for k in range(3)]
    np.testing.assert_allclose(found, np.outer(levels, [1, 100]), rtol=1e-5)


@pytest.mark.parametrize("transform", CATALOGUE)
def test_every_transform_works_with_every_solver_and_schedule(transform):
    truth = planes((32, 64), (0.3,))
    seen = seismend.sample(truth, type="jitter", keep=70)[0]
    schedules = (
        {"keep": 8},
        {"pmax": 0.3, "pmin": 0.01},
        {"schedule": "linear"},
        {"schedule": "constant"},
    )
    for solver, schedule in itertools.product(("pocs", "pd", "admm"), schedules):
        settings = {"solver": solver, "mode": "soft", "init": "zero", "niter": 30, **schedule}
        filled = seismend.pocs(seen, transform=transform, **settings)
        assert seismend.snr(filled, truth) > seismend.snr(seen, truth) + 0.5, settings


@pytest.mark.parametrize("solver", ["pocs", "pd", "admm"])
def test_fk_gives_the_same_slice_by_slice_as_whole(solver):
    """A tolerance, even one that is never met, needs the whole window's transform."""
    seen = seismend.sample(planes((9, 14, 70), (0.4, -1)), type="random", snr=20)[0]
    fill = partial(seismend.pocs, seen, transform="fk", solver=solver, niter=12, pad=(1.5, 2))
    assert seismend.snr(fill(), fill(tol=1e-30)) > 80


def test_tol_stops_early_but_not_under_the_first_thresholds():
    truth = planes((32, 64))
    seen, counted = seismend.sample(truth, type="jitter")[0], []
    fill = partial(seismend.pocs, seen, transform="dreamlet", niter=300, pmax=0.99, pmin=1e-6)
    early = fill(tol=1e-3, callback=lambda k, _: counted.append(k))
    assert 30 < len(counted) < 200
    assert seismend.snr(early, truth) > seismend.snr(fill(), truth) - 1


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"transform": "seislet", "solver": "pd", "update": 3}, "dual variable"),
        ({"transform": "curvelet", "vmin": 1500}, "wavenumbers"),
        ({"transform": "fk", "solver": "admm", "momentum": 0.5}, "bound"),
        ({"transform": "fk", "nslope": 2}, "only transform=seislet"),
        ({"transform": "fk", "step": 4}, "no use for step"),
        ({"transform": "dreamlet", "win": 8, "step": 9}, "skip samples"),
        ({"transform": "fk", "win": 8, "overlap": 8}, "less than win"),
        ({"transform": "wavelet", "type": "bior2.2"}, "orthogonal"),
        ({"schedule": "linear", "keep": 5}, "no use for keep"),
        ({"pmax": 0.1, "pmin": 0.2}, "rise"),
        ({"grid": 9}, "coord="),
    ],
)
def test_wrong_combinations_are_refused_with_the_reason(settings, cause):
    with pytest.raises(SeismendError, match=cause):
        seismend.pocs(SEEN, **settings)


@pytest.mark.parametrize("transform", ["fk", "fx"])
def test_plain_fourier_pocs_gains_nothing_on_regular_decimation_and_says_so(transform):
    truth = planes((64, 128))
    seen = decimated(truth)[0]
    with pytest.warns(SeismendWarning, match="aliases"):
        filled = seismend.pocs(seen, transform=transform, win=(128, 64), pad=1)
    assert seismend.snr(filled, truth) == pytest.approx(seismend.snr(seen, truth), abs=0.3)


@pytest.mark.parametrize("transform", ["fk", "fx", "dreamlet"])
def test_the_cone_removes_the_aliases(transform):
    truth = planes((61, 128), (0.6,))  # 10 m in 2.4 ms, which is 4167 m/s
    filled = seismend.pocs(truth[::2], transform=transform, ratio=2, dx=20, vmin=3500)
    assert seismend.snr(filled, truth) > 15


def test_a_time_shift_brings_steep_events_inside_the_cone():
    truth = planes((61, 128), (4,))
    seen = decimated(truth)[0]
    fill = partial(seismend.pocs, seen, transform="fk", dx=10, x0=100, vmin=8000)
    by_speed, by_trace = fill(vshift=625), fill(shift=0.016 * np.arange(61))
    assert seismend.snr(by_speed, truth) > 15 > 4 > seismend.snr(fill(), truth)
    assert seismend.snr(by_trace, by_speed) > 25
    np.testing.assert_array_equal(by_speed[::2], seen[::2])


@pytest.mark.parametrize("transform", ["fk", "fx"])
def test_a_faint_event_is_filled_beside_a_loud_one_of_another_band(transform):
    time = np.arange(900) - 0.3 * np.arange(40)[:, None]
    truth = (ricker(time - 150, 33) + 0.003 * ricker(time - 750, 8)).astype("f4")
    seen, live = seismend.sample(truth, type="random", keep=60)
    filled = seismend.pocs(seen, transform=transform, pmin=0.01)
    assert seismend.snr(filled[:, 650:], truth[:, 650:], live) > 20


def test_a_noisy_start_is_cleaned_outside_the_band_of_the_data_too(rng):
    truth = ricker(np.arange(200) - 90 - 0.3 * np.arange(40)[:, None], 33).astype("f4")
    seen, live = seismend.sample(truth, type="random", keep=60)
    start = truth + 0.1 * rng.standard_normal(truth.shape)
    assert (
        seismend.snr(seismend.pocs(seen, transform="fk", init=start, alpha=0.9)[live], truth[live])
        > 40
    )

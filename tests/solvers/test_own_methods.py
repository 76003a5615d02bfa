"""A user's threshold rule, thresholds and operator in `pocs`; and the paper's own method."""

import numpy as np
import pylops
import pytest
from scipy.sparse.linalg import LinearOperator

import seismend
from seismend import SeismendError
from support.gathers import planes

TRUTH = planes((32, 96), (0.6,))
SEEN, LIVE = seismend.sample(TRUTH, type="jitter", keep=70)


def hard(coefficients, level):
    return coefficients * (abs(coefficients) > level)


@pytest.mark.parametrize("solver", ["pocs", "pd"])
@pytest.mark.parametrize("transform", ["seislet", "dreamlet", "fk", "fx", "wavelet"])
def test_a_rule_and_a_list_give_what_their_built_in_twins_give(transform, solver):
    common = {"transform": transform, "solver": solver, "init": "zero"}
    levels = np.geomspace(0.5, 0.01, 12)

    def soft(coefficients, level):
        return coefficients * np.maximum(1 - level / (abs(coefficients) + 1e-30), 0)

    own = seismend.pocs(SEEN, mode=soft, schedule=levels, **common)
    built_in = seismend.pocs(SEEN, mode="soft", pmax=0.5, pmin=0.01, niter=12, **common)
    assert seismend.snr(own, built_in) > 45


def test_an_operator_of_pylops_fills_whatever_its_scale():
    fourier = pylops.signalprocessing.FFT2D(TRUTH.shape, nffts=(64, 96), real=True, dtype="f4")
    plain, scaled = (seismend.pocs(SEEN, transform=x) for x in (fourier, 7 * fourier))
    assert seismend.snr(plain, TRUTH, LIVE) > 12
    assert seismend.snr(scaled, plain) > 60


def test_a_frame_that_is_not_tight_is_inverted():
    fourier = pylops.signalprocessing.FFT2D(TRUTH.shape, real=True, dtype="f4")
    gains = pylops.Diagonal(np.repeat(np.linspace(1, 3, 32), 96), dtype="f4")
    kept = seismend.pocs(SEEN, transform=fourier @ gains, schedule=[0.0], init=TRUTH, momentum=0)
    assert seismend.snr(kept, TRUTH) > 60


SHIFT = LinearOperator((TRUTH.size,) * 2, lambda x: np.roll(x, 5), lambda x: np.roll(x, 5))


@pytest.mark.parametrize(
    ("keywords", "cause"),
    [
        ({"transform": SHIFT}, "fails the dot test"),
        ({"transform": pylops.Identity(TRUTH.size, 50)}, "give its adjoint"),
        ({"transform": np.fft.fft2}, "no linear operator"),
        ({"mode": lambda x, level: x[0]}, "of the shape that it gets"),
        ({"mode": 3}, "no function"),
        ({"schedule": [30, 2]}, "a fraction from 0 to 1"),
        ({"schedule": [0.3, 0.2], "niter": 5}, "has 2 thresholds"),
        ({"keep": (9, 8, 7)}, "a first and last"),
        ({"transform": "fk", "emphasis": 1}, "no use for emphasis="),
    ],
)
def test_what_cannot_work_is_refused(keywords, cause):
    with pytest.raises(SeismendError, match=cause):
        seismend.pocs(SEEN, **keywords)


def test_a_ramp_goes_from_its_first_share_to_its_last():
    shares = []

    def counting(coefficients, level):
        shares.append(100 * np.mean(abs(coefficients) > level * (1 + 1e-6)))
        return hard(coefficients, level)

    seismend.pocs(SEEN, keep=(20, 4), niter=5, mode=counting)
    np.testing.assert_allclose(shares, [20, 13, 8, 5, 4], atol=0.1)


def test_the_papers_method_gives_its_snr_and_its_aliased_slopes():
    truth = seismend.synth("gan-hyperbolas")
    seen, slopes = seismend.sample(truth, first=1)[0], []
    settings = {"keep": 8, "niter": 200, "update": 3, "init": "zero"}
    paper = settings | {"order": 1, "emphasis": 1.07, "dipout": slopes.append}
    low, high = (seismend.snr(seismend.pocs(seen, fhi=x, **paper), truth) for x in (15, 30))
    assert low == pytest.approx(28.02, abs=1.5)
    assert high < low - 4
    at_15, at_30 = (np.median(x[240:, 170:205]) for x in slopes)
    assert at_30 < 0.5 < 1 < at_15
    assert seismend.snr(seismend.pocs(seen, fhi=15, **settings), truth) > 36


@pytest.mark.parametrize(("model", "kind"), [("layers", "jitter"), ("five", "random")])
def test_the_closing_pocs_does_not_spoil_mwni_on_clean_data(model, kind):
    truth = seismend.synth(
        model, n1=120 if model == "five" else 500, n2=8 if model == "five" else 80
    )
    seen = seismend.sample(truth, type=kind, keep=40)[0]
    alone, closed = (seismend.snr(seismend.mwni(seen, pocs=x), truth) for x in (False, True))
    assert closed > alone - 0.1

"""`sfmend`: its choice, its blend, and its honesty."""

import base64
import gc
import re
from dataclasses import replace

import numpy as np
import pytest

import seismend
from cases.gathers import gather
from seismend import SeismendWarning
from seismend.auto.effort import EFFORTS
from seismend.auto.predictors.gather import SparseGather
from seismend.auto.predictors.mwni import Mwni
from seismend.auto.predictors.predictor import Predicted
from seismend.solvers.linear import linear
from support.gathers import decimated, planes


def honesty(result, truth, is_recorded=False):
    """By how much the expected SNR is too high, and the share of errors within twice `error`."""
    # The truth of field data holds its noise, which is no error.
    noise = (result.sigma or 0) if is_recorded else 0
    covered = abs(result.data - truth) <= 2 * np.hypot(result.error, noise)
    return result.snr - seismend.snr(result.data, truth, result.live), covered[~result.live].mean()


@pytest.mark.parametrize(
    ("name", "floor"),
    [
        ("crossing-regular", 55.5),
        ("layers-noisy", 21.0),
        ("viking-regular", 18.0),
        ("viking-jitter", 18.3),
        ("gomshot-regular", 20.4),
        ("gomshot-noisy", 12.9),
        ("gomcmp-random", 15.4),
        ("stack-random", 5.4),
        ("cube-random", 15.4),
    ],
)
@pytest.mark.filterwarnings("ignore:.*new traces (cannot|are expected)")
def test_the_benchmarks_floors_and_estimates(name, floor):
    case = gather(name)
    result = seismend.assess(case.seen, denoise=case.denoise)
    excess, covered = honesty(result, case.truth, is_recorded=not case.denoise)
    assert case.snr(result.data) >= floor
    assert -2.5 < excess < 2.5 if "random" in name else excess < 2
    if name.startswith(("viking", "gom", "stack", "cube")):
        assert 0.9 <= covered <= 0.99


@pytest.mark.filterwarnings("ignore:.*new traces (cannot|are expected)")
def test_the_error_grows_into_a_gap_and_is_zero_where_traces_were_recorded():
    truth = seismend.sample(seismend.synth("shot", n1=400, n2=90), keep=100, snr=25)[0]
    live = abs(np.arange(90) - 20) > 8
    result = seismend.assess(truth * live[:, None])
    sizes = np.linalg.norm(result.error, axis=1)
    assert not sizes[live].any()
    assert sizes[20] > 1.2 * sizes[[12, 28]].max()
    assert seismend.snr(result.data, truth) > seismend.snr(linear(result.recorded), truth)


def test_it_warns_and_fades_where_nothing_can_be_predicted(rng):
    seen, live = seismend.sample(rng.standard_normal((60, 300)), type="random")
    with pytest.warns(SeismendWarning, match="cannot be predicted"):
        result = seismend.assess(seen)
    assert abs(result.snr) < 1
    assert result.data[~live].std() < 0.15
    assert np.median(result.error[~live]) == pytest.approx(1, abs=0.25)


@pytest.mark.parametrize("denoise", [False, True])
def test_mutes_stay_muted(rng, denoise):
    mute = np.arange(160) < 20 + 2 * np.arange(41)[:, None]
    truth = (planes() + 0.05 * rng.standard_normal((41, 160))) * ~mute
    filled = seismend.mend(seismend.sample(truth, type="random")[0], denoise=denoise)
    assert not filled[mute].any()
    assert filled[~mute].all()


@pytest.mark.parametrize("method", ["kriging", "flattened", "mwni", "dreamlet"])
def test_a_method_can_be_forced(method):
    truth = planes()
    result = seismend.assess(seismend.sample(truth, type="jitter")[0], method=method)
    assert result.weights == pytest.approx({method: 1})
    assert seismend.snr(result.data, truth) > 20


def test_denoising_measures_the_noise_and_cleans_complete_data_too():
    truth = planes((40, 200))
    noisy = seismend.sample(truth, keep=100, snr=5)[0]
    result = seismend.assess(noisy, denoise=True)
    assert result.snr is None
    assert result.sigma == pytest.approx((noisy - truth).std(), rel=0.1)
    assert seismend.snr(result.data, truth) > 15


def test_missing_lines_are_not_judged_by_missing_traces(rng):
    """Each line is coherent in itself, and has nothing to do with the next."""
    truth = np.stack([np.roll(planes((20, 80), (0.3,)), rng.integers(80), 1) for _ in range(16)])
    with pytest.warns(SeismendWarning, match="expected below 1.5 dB|cannot be predicted"):
        assert seismend.assess(truth[::2], ratio=(1, 2)).snr < 3


def test_a_dead_gather_counts_as_wrong():
    seen = decimated(planes())[0]
    with pytest.warns(SeismendWarning):
        result = seismend.assess(np.stack([seen, 0 * seen]), dim=2)
    assert result.snr == pytest.approx(
        seismend.snr(result.data, [planes()] * 2, result.live), abs=0.5
    )
    assert np.linalg.norm(result.error[1]) == pytest.approx(np.linalg.norm(planes()), rel=0.05)


def test_five_dimensions(rng):
    truth = seismend.synth("five", n1=64, n2=8)
    noisy = truth + 0.02 * rng.standard_normal(truth.shape, "f4")
    result = seismend.assess(seismend.sample(noisy, type="random", keep=30)[0])
    excess, covered = honesty(result, truth)
    assert seismend.snr(result.data, truth, result.live) > 34
    # The error is a fiftieth of the noise. So few held-out traces can only put a bound on that.
    assert excess < 1.5
    assert result.snr > 30
    assert covered > 0.9


def test_large_data_are_sifted_on_patches(monkeypatch):
    seen = decimated(seismend.synth("shot", n1=400, n2=120))[0]
    sizes = []

    def useless(self, gather):
        sizes.append(gather.samples.size)
        return Predicted(gather.samples[gather.wanted])

    monkeypatch.setattr(Mwni, "fill", useless)
    monkeypatch.setitem(
        EFFORTS, "normal", replace(EFFORTS["normal"], tested=(2e4, 2e4), patch=10_000)
    )
    result = seismend.assess(seen)
    assert 0 < max(sizes) <= 15_000
    assert "mwni" in result.scores.keys() - result.weights.keys()


def test_the_program_says_what_it_expects_and_writes_error_and_report(sh):
    seen = decimated(planes((3, 21, 100), (1, 2)))[0]
    sh.put("in.rsf", seen, d2=5, label3="<script>alert(1)</script>", label1="$\\bad{")
    done = sh("sfmend < in.rsf error=e.rsf report=r.html --out='<b>' > out.rsf")
    expected = seismend.assess(seen)
    assert done.stderr == f"sfmend: {expected.summary()}\n"
    assert float(sh.header("out.rsf")["mend_snr"]) == pytest.approx(expected.snr, abs=0.01)
    np.testing.assert_array_equal(sh.get("e.rsf"), expected.error)

    page = (sh.folder / "r.html").read_text()
    assert "&lt;script&gt;" in page
    assert "--out=&lt;b&gt;" in page
    assert not re.search("<script|<b>|https?:", page)
    pictures = re.findall(r'src="data:image/png;base64,([^"]*)"', page)
    assert (
        [base64.b64decode(x)[1:4] for x in pictures]
        == [b"PNG"] * page.count("src=")
        == [b"PNG"] * 4
    )


def test_no_gather_waits_for_the_garbage_collector():
    gc.collect()
    gc.disable()
    try:
        seismend.mend(decimated(planes())[0])
        assert not any(type(x) is SparseGather for x in gc.get_objects())
    finally:
        gc.enable()

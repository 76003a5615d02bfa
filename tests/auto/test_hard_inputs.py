"""Volumes in strong noise, gaps across an apex, sparse lines, and noise that has a colour."""

import numpy as np
import pytest

import seismend
from cases import noise
from cases.events import traces_of
from cases.published import PUBLISHED
from estimate import marine_shot
from seismend.gathers.measures import dominant_period
from seismend.solvers.hyperbola import strongest_hyperbola
from seismend.solvers.steady_noise import steady_noise

TRACE = np.arange(101)


def split_spread(apex=47.3):
    """The first event moves by up to half a period from trace to trace."""
    offsets = 25 * (TRACE - apex)
    events = (0.2, 1500, 1), (0.4, 1650, -0.5), (0.55, 1800, 0.4)
    return traces_of(((np.hypot(t, offsets / v), a) for t, v, a in events), len(TRACE), 280, 25)


def test_curved_events_with_avo_come_out_of_noise_that_has_three_times_their_energy():
    case = PUBLISHED["curved-5dB"](3)
    assert case.snr(seismend.mend(case.seen, denoise=True)) > 18


def test_the_adaptive_method_gains_by_them_too():
    case = PUBLISHED["curved-5dB"](3)
    spanning, local = (
        seismend.denoise(case.seen, transform="fk", niter=10, events=x) for x in (True, False)
    )
    assert case.snr(spanning) > max(case.snr(local) + 5, 15)


def test_the_apex_of_the_strongest_hyperbola(rng):
    gather, rows = split_spread(), np.sort(rng.permutation(101)[:20])
    found = strongest_hyperbola(gather[rows], rows, dominant_period(gather))
    assert found.apex == pytest.approx(47.3, abs=0.2)
    assert found.times(rows) == pytest.approx(np.hypot(50, (rows - 47.3) / 0.24), abs=1)
    assert strongest_hyperbola(rng.standard_normal((20, 280), "f4"), rows, 10) is None


@pytest.mark.filterwarnings("ignore:.*new traces (cannot|are expected)")
def test_a_gap_across_the_apex_is_filled_without_offsets():
    truth, live = split_spread(), np.abs(TRACE - 47) > 9
    result = seismend.assess(truth * live[:, None], effort="quick")
    true = seismend.snr(result.data, truth, live)
    assert true > 10
    assert result.snr_low < true


def test_a_line_that_has_one_trace_in_six_is_flattened_first(rng):
    truth, live = split_spread(), np.isin(TRACE, 6 * np.arange(17) + rng.integers(0, 5, 17))
    assert seismend.snr(seismend.mend(truth * live[:, None]), truth, live) > 10


def test_a_gap_that_stays_blank_is_counted(rng):
    gather = noise.coloured(-40)(split_spread(), rng)
    gather[40:46] = 0
    with pytest.warns(seismend.SeismendWarning, match="6 of the 6 new traces cannot be predicted"):
        seismend.mend(gather, effort="quick")


@pytest.mark.filterwarnings("ignore:.*new traces (cannot|are expected)")
def test_empty_channels_at_the_edge_do_not_decide_the_stated_snr(rng):
    """No event reaches them before the record ends, so they are zero, and pass for missing."""
    truth = seismend.synth("shot")[:, :120]
    truth[np.abs(truth) < 1e-6] = 0
    result = seismend.assess(truth * (rng.random((len(truth), 1)) < 0.8))
    assert 20 < result.snr_low <= seismend.snr(result.data, truth, result.live) <= result.snr_high


def test_only_a_misfit_that_is_steady_is_noise(rng):
    signal = split_spread()
    drawn = noise.coloured(10)(signal, rng).astype("f4") - signal
    found = steady_noise(signal + drawn, signal, 10)
    assert found.variance == pytest.approx(drawn.var(), rel=0.15)
    assert found.spectrum(np.array([0.1]))[0] > 5 * found.spectrum(np.array([0.4]))[0]
    assert steady_noise(signal + 3 * drawn * np.abs(signal), signal, 10) is None


@pytest.mark.filterwarnings("ignore:.*new traces (cannot|are expected)")
@pytest.mark.parametrize(("level", "miss"), [(3, 4), (12, 2)])
def test_the_stated_snr_under_noise_in_the_signals_band(rng, level, miss):
    """The stronger the noise, the smaller the share of the misfit that is error."""
    truth, live = marine_shot(1), rng.random(160) < 0.5
    live[::5] = True  # a wide gap has an error, and a range, of its own
    result = seismend.assess(noise.coloured(level)(truth, rng) * live[:, None])
    assert result.sigma == pytest.approx(truth.std() * 10 ** (-level / 20), rel=0.2)
    true = seismend.snr(result.data, truth, live)
    assert result.snr == pytest.approx(true, abs=miss)
    assert result.snr_low < true

"""What migration needs: residuals that are preserved, noise with a colour, and times that count."""

import re
import warnings

import numpy as np
import pytest

import seismend
from cases.noise import coloured
from seismend.auto.covariance import Covariance
from support import surveys
from support.gathers import ricker

SOURCES, RECEIVERS = surveys.crossing(half=300, lines=100)
BINS = (25 * (np.arange(-4, 5) + 1j * np.arange(-4, 5)[:, None])).ravel()
MIDPOINTS, OFFSETS = (x.ravel() for x in np.meshgrid(BINS, [150, 150j, -120 + 120j, 60 + 60j]))
TILES = MIDPOINTS - OFFSETS / 2, MIDPOINTS + OFFSETS / 2


def channel(sources, receivers):
    """A faint event under a strip 70 m wide."""
    middle, offset = (sources + receivers) / 2, abs(receivers - sources)
    arrival = np.hypot(0.36, offset / 2540)[:, None]
    strip = np.exp(-np.square((middle.real + 0.5 * middle.imag) / 35))[:, None]
    return (0.12 * strip * ricker(0.004 * np.arange(110) - arrival, 1 / 24)).astype("f4")


def coordinates(sources, receivers):
    return np.column_stack([sources, receivers]).view(float)


def regularized(recorded, **options):
    known = coordinates(SOURCES, RECEIVERS)
    return seismend.mend_at(recorded, known, coordinates(*TILES), prestack=True, **options)


@pytest.fixture(scope="module")
def noisy():
    clean = surveys.earth(SOURCES, RECEIVERS) + channel(SOURCES, RECEIVERS)
    return coloured(3)(clean, np.random.default_rng(2)).astype("f4")


def test_a_faint_channel_keeps_its_amplitude_and_the_stated_snr_is_of_what_is_written(noisy):
    faint, layers = channel(*TILES), surveys.earth(*TILES)
    results = [regularized(noisy, preserve=x, effort="quick") for x in (False, None)]
    smoothed, preserved = (np.vdot(x.data - layers, faint) / np.vdot(faint, faint) for x in results)
    assert smoothed < 0.7
    assert preserved == pytest.approx(1, abs=0.2)
    for result in results:
        true = seismend.snr(result.data, layers + faint)
        assert result.snr == pytest.approx(true, abs=2)
        assert result.snr_low <= true <= result.snr_high
    assert results[0].snr > results[1].snr + 3


@pytest.mark.parametrize(
    ("options", "is_preserved"),
    [
        ({}, False),
        ({"axes": "mx,my,hx,hy", "dx": (50, 50, 300, 300)}, True),
        ({"axes": "mx,my,hx,hy", "dx": (50, 50, 300, 300), "denoise": True}, False),
    ],
)
def test_residuals_are_preserved_where_the_output_replaces_the_input(
    tmp_path, options, is_preserved
):
    ends = surveys.crossing(half=200, lines=100)
    live = np.arange(len(ends[0])) % 9 > 0
    survey = surveys.write(tmp_path / "in.sgy", *ends, surveys.earth(*ends, 64), live)
    said = survey.mend(effort="quick", **options).summary()
    assert f"residuals {'not ' * (not is_preserved)}preserved" in said


def test_a_second_scale_keeps_a_channel_between_flat_layers(monkeypatch):
    def flat(sources, receivers):
        """The layers, and the channel in the second of them."""
        middle, offset = (sources + receivers) / 2, abs(receivers - sources)[:, None]
        events = [ricker(0.004 * np.arange(110) - time, 1 / 24) for time in (0.1, 0.2, 0.28)]
        across = middle.real + 0.5 * middle.imag + 60 * np.sin(middle.imag / 90)
        strip = np.exp(-np.square(across / 35))[:, None]
        return (1 - 0.3 * (offset / 700) ** 2) * sum(events), 0.24 * strip * events[1]

    ends, (layers, faint) = surveys.crossing(half=500, lines=250), flat(*TILES)
    recorded = coloured(20)(sum(flat(*ends)), np.random.default_rng(0))

    def contrast():
        places = coordinates(*ends), coordinates(*TILES)
        result = seismend.mend_at(recorded, *places, prestack=True, preserve=False, effort="quick")
        return np.vdot(result.data - layers, faint) / np.vdot(faint, faint)

    assert contrast() > 0.6
    monkeypatch.setattr(Covariance, "on_two_scales", lambda covariance, *_: covariance)
    assert contrast() < 0.35


def test_noise_in_the_signals_band_is_named_and_is_no_error(tmp_path, rng):
    ends = surveys.line(16, 24)
    truth, live = surveys.earth(*ends, 150), rng.random(len(ends[0])) < 0.6
    survey = surveys.write(tmp_path / "in.sgy", *ends, coloured(6)(truth, rng), live)
    result = survey.mend(effort="quick")
    share = re.search(r"(\d+)% of the recorded energy is taken for noise", result.summary())
    assert int(share[1]) == pytest.approx(20, abs=4)
    assert "amplitudes" not in result.summary()
    assert result.snr == pytest.approx(seismend.snr(result.samples, truth, live), abs=2.5)


def test_noise_is_still_known_where_the_amplitude_falls_steeply_with_offset(tmp_path, rng):
    ends = surveys.line(16, 24)
    decay = (1 + np.abs(ends[1] - ends[0])[:, None] / 60) ** -1.0
    truth, live = decay * surveys.earth(*ends, 150), rng.random(len(decay)) < 0.6
    survey = surveys.write(tmp_path / "in.sgy", *ends, coloured(15)(truth, rng), live)
    result = survey.mend(effort="quick")
    assert result.snr == pytest.approx(seismend.snr(result.samples, truth, live), abs=2.5)


def test_only_the_judged_times_count(tmp_path, rng):
    """The record ends in loud noise of the source."""
    ends = surveys.line()
    truth, live = surveys.earth(*ends, 160), rng.random(len(ends[0])) < 0.7
    truth[:, 135:] += coloured(-12)(truth, rng)[:, 135:] * np.hanning(25)
    survey = surveys.write(tmp_path / "in.sgy", *ends, truth, live)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", seismend.SeismendWarning)
        whole = survey.mend(effort="quick")
    judged = survey.mend(effort="quick", judge=(0, 0.42))
    true = seismend.snr(judged.samples[:, :106], truth[:, :106], live)
    assert whole.snr < 6
    assert judged.snr_low - 1 <= true <= judged.snr_high + 3
    assert judged.snr > 15

"""Mending surveys as they come from the field, and what the report says of it."""

import re
import warnings

import numpy as np
import pytest

import seismend
from seismend import SeismendWarning
from seismend.assessing.amplitudes import strongest_reflector
from seismend.gathers.filters import smooth
from support import statics
from support.gathers import ricker
from support.statics import LIVE, RECEIVERS, SHOT, SOURCES, random_terms
from support.surveys import earth, line, write

RAW = statics.raw(random_terms(phase=15))


def survey_of(folder, traces):
    return write(folder / "in.sgy", SOURCES, RECEIVERS, traces, LIVE)


@pytest.fixture(scope="module")
def mended(tmp_path_factory):
    survey = survey_of(tmp_path_factory.mktemp("mended"), RAW)
    return survey, survey.mend(effort="quick", corrected=True)


def test_corrected_takes_out_what_the_table_of_stations_lists(mended, tmp_path):
    survey, result = mended
    assert "stations' terms removed" in result.summary()
    assert "amplitudes about" not in result.summary()
    result.write(tmp_path / "out.sgy")
    (tmp_path / "stations.csv").write_text(result.stations())
    aligned = seismend.Survey.read(tmp_path / "out.sgy")
    back = aligned.statics(table=tmp_path / "stations.csv", inv=True)
    assert seismend.snr(back.samples[LIVE], RAW[LIVE]) > 40
    assert seismend.snr(back.samples, RAW, LIVE) > 20
    listed = survey.statics(statics=tmp_path / "stations.csv")
    assert seismend.snr(aligned.samples[LIVE], listed.samples[LIVE]) > 90


def test_the_report_of_a_raw_survey(mended):
    result = mended[1]
    page = result.report()
    pictures = {"terms of the stations", "stack before and after"}
    assert pictures | {"amplitude against offset and azimuth"} <= {*re.findall('alt="(.*?)"', page)}
    name, gain = re.search(r"; (\w+) gained (\S+) dB", result.summary()).groups()
    assert re.search(rf"<td>{name}</td>.*<td>{gain}</td>", page)
    assert float(re.search(r"have (\S+) of their true amplitude", page)[1]) > 0.95
    assert 0.13 < float(re.search(r"strongest reflector is at (\S+) s", page)[1]) < 0.34


def test_merged_vintages_keep_their_recorded_traces(tmp_path):
    old = SHOT % 2 == 1
    truth = statics.filtered(statics.clean(), 8.0 * old, 1 + 2.0 * old, 70.0 * old)
    for name, own in ("new.sgy", ~old), ("old.sgy", old):
        write(tmp_path / name, SOURCES[own], RECEIVERS[own], truth[own], LIVE[own])
    result = seismend.Survey.read([tmp_path / "new.sgy", tmp_path / "old.sgy"]).mend(effort="quick")
    order = np.argsort(old, kind="stable")
    assert seismend.snr(result.samples, truth[order], LIVE[order]) > 20
    assert result.samples[~result.new].tobytes() == truth[order][LIVE[order]].tobytes()


def test_an_early_shot_is_no_bad_shot(tmp_path):
    truth = statics.filtered(statics.clean(), 70.0 * (SHOT == 9))
    result = survey_of(tmp_path, truth).mend(effort="quick", repair=True)
    assert not result.faults
    delays = np.genfromtxt(result.stations().splitlines(), delimiter=",", names=True)["delay_ms"]
    assert delays[9] == pytest.approx(70, abs=1)
    assert np.delete(delays, 9).std() < 1
    own = ~LIVE & (SHOT == 9)
    assert seismend.snr(result.samples[own], truth[own]) > 15


def test_a_misplaced_shot_is_named_and_never_repaired(tmp_path):
    traces = statics.misplaced(9)
    with pytest.warns(SeismendWarning, match=r"record 110, with the source at \(412180, 6120000\)"):
        result = survey_of(tmp_path, traces).mend(effort="quick", repair=True)
    own = LIVE & (SHOT == 9)
    assert [x.trace for x in result.faults if x.kind == "misplaced"] == np.flatnonzero(own).tolist()
    assert result.edits().count("misplaced") == own.sum()
    np.testing.assert_array_equal(result.samples[own], traces[own])
    others = ~LIVE & (SHOT != 9)
    assert seismend.snr(result.samples[others], traces[others]) > 20


def test_raw_amplitudes_come_back(tmp_path):
    gain = (100 / (10 + np.abs(RECEIVERS - SOURCES)[:, None])) ** 1.5
    truth = (gain * statics.clean()).astype("f4")
    result = survey_of(tmp_path, truth).mend(effort="quick")
    assert "envelope gained" in result.summary()
    assert not result.faults
    assert seismend.snr(result.samples / gain, statics.clean(), LIVE) > 20


def test_the_summary_says_how_weak_faded_traces_are(tmp_path, rng):
    """Most of each trace is its own, and no neighbour knows it. It cancels in a stack, so the
    figure is that of the reflections.
    """
    spikes = np.fft.rfft(rng.standard_normal(RAW.shape))
    wavelet = np.fft.rfft(ricker(0.004 * np.arange(RAW.shape[1]) - 0.2, 1 / 24))
    own = np.fft.irfft(spikes * np.abs(wavelet)) * smooth(statics.clean() ** 2, 6, 1) ** 0.5
    truth = (statics.clean() + own * 2 * statics.clean().std() / own.std()).astype("f4")
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", SeismendWarning)
        result = survey_of(tmp_path, truth).mend(effort="quick")
    said = re.search(
        r"amplitudes about (\S+) of the truth; expect \S+ dB \(.*\) on them$", result.summary()
    )
    clean = statics.clean()[~LIVE]
    true = np.vdot(result.samples[~LIVE], clean) / np.vdot(clean, clean)
    assert float(said[1]) == pytest.approx(true, abs=0.15)


def test_amplitudes_are_picked_on_the_strongest_reflector(rng):
    amplitudes = np.linspace(-2, -1, 40)
    times = 0.004 * np.arange(100) - rng.uniform(-0.004, 0.004, (40, 1))
    traces = amplitudes[:, None] * ricker(times - 0.28, 1 / 24) + 0.5 * ricker(times - 0.1, 1 / 24)
    picks = strongest_reflector(traces, 0.8 * traces, np.arange(40.0), None, 9)
    assert picks.time == pytest.approx(70, abs=1)
    np.testing.assert_allclose(picks.recorded, amplitudes, rtol=0.01)
    np.testing.assert_allclose(picks.predicted, 0.8 * amplitudes, rtol=0.01)


def test_an_event_that_is_just_entering_the_record_is_no_fault(tmp_path):
    sources, receivers = line(8, 30)
    traces = earth(2 * sources, 2 * receivers, 90)
    result = write(tmp_path / "in.sgy", sources, receivers, traces).mend(
        effort="quick", repair=True
    )
    assert not result.faults


def test_first_arrivals_that_differ_stay_and_a_burst_goes(tmp_path, rng):
    sources, receivers = line(16, 16)
    times, offsets = np.arange(200), (receivers - sources).real[:, None]
    sizes = np.where(rng.random(offsets.shape) < 0.1, 2, rng.uniform(0.2, 1.2, offsets.shape))
    ringing = np.sin(1.1 * times + rng.uniform(0, 7, offsets.shape))
    traces = earth(sources, receivers, 200, 0.3)
    traces += 0.4 * sizes * ringing * np.exp(-np.square((times - 15 - offsets / 10) / 5))
    traces[100] += 2 * ringing[100] * np.exp(-np.square((times - 180) / 5))
    result = write(tmp_path / "in.sgy", sources, receivers, traces).mend(
        effort="quick", repair=True
    )
    assert [x[:2] for x in result.faults] == [(100, "noise")]

"""Finding the stations' delays, gains and phases, taking them out, and putting them back."""

import re

import numpy as np
import pytest

import seismend
from seismend import SeismendError, SeismendWarning
from seismend.auto.corrections import normal_equations, terms
from seismend.gathers.filters import extrapolator
from support import statics
from support.gathers import planes
from support.statics import LIVE, RECEIVERS, SHOT, SOURCES, STATION, random_terms, short_rms
from support.surveys import earth, line, read, streamers, write

TERMS = random_terms(phase=15)


def survey_of(folder, traces, live=LIVE, **words):
    return write(folder / "in.sgy", SOURCES, RECEIVERS, traces, live, **words)


@pytest.fixture(scope="module")
def solved(tmp_path_factory):
    folder = tmp_path_factory.mktemp("solved")
    result = survey_of(folder, statics.raw(TERMS)).statics(table=folder / "stations.csv")
    result.write(folder / "out.sgy")
    return folder, result


@pytest.mark.parametrize("end", [1, 2])
def test_delays_gains_and_phases_are_recovered(solved, end):
    found = {name: x[solved[1].terms["end"] == end] for name, x in solved[1].terms.items()}
    true = TERMS[end - 1]
    assert short_rms(found["delay_ms"] - true.delay) < 0.6
    assert short_rms(np.log(found["gain"] / true.gain)) < short_rms(np.log(true.gain)) / 3
    assert short_rms(found["phase_deg"] - true.phase) < 5


@pytest.mark.parametrize("end", [1, 2])
def test_gains_are_close_even_on_a_short_line(solved, end):
    found = solved[1].terms["gain"][solved[1].terms["end"] == end]
    assert short_rms(np.log(found / TERMS[end - 1].gain)) < 0.02


def test_headers_say_what_was_applied(solved):
    folder, result = solved
    before, after = (read(folder / x).copy() for x in ("in.sgy", "out.sgy"))
    for end, name, index in (1, "sstat", SHOT), (2, "gstat", STATION):
        delays = result.terms["delay_ms"][result.terms["end"] == end]
        np.testing.assert_array_equal(after[name], np.rint(-delays[index]))
    np.testing.assert_array_equal(after["tstat"], after["sstat"] + after["gstat"])
    np.testing.assert_array_equal(after["samples"], result.samples)
    assert not after["samples"][~LIVE].any()
    for name in set(before.dtype.names) - {"sstat", "gstat", "tstat", "samples"}:
        np.testing.assert_array_equal(after[name], before[name], name)


def test_the_table_puts_the_terms_back(solved, tmp_path):
    folder = solved[0]
    aligned = seismend.Survey.read(folder / "out.sgy")
    aligned.statics(table=folder / "stations.csv", inv=True).write(tmp_path / "back.sgy")
    before, back = read(folder / "in.sgy"), read(tmp_path / "back.sgy")
    assert seismend.snr(back["samples"], before["samples"]) > 45
    assert not np.any([back[x] for x in ("sstat", "gstat", "tstat")])


def test_the_table_removes_the_same_terms_again(solved):
    folder, result = solved
    again = seismend.Survey.read(folder / "in.sgy").statics(statics=folder / "stations.csv")
    assert seismend.snr(again.samples, result.samples) > 90


def test_the_report_has_maps_a_stack_and_the_gains(solved):
    result = solved[1]
    page = result.report("sfmendstatics segy=<in>.sgy")
    assert re.findall(r'alt="(.*?)"', page) == ["terms of the stations", "stack before and after"]
    assert sum(result.gains.values()) > 10
    for name, gain in result.gains.items():
        assert re.search(rf"<td>{name}</td>.*<td>{gain:.1f}</td>", page)
    assert "segy=&lt;in&gt;.sgy" in page


def test_the_program_streams_and_pipes(solved, sh):
    folder = solved[0]
    said = sh(f"sfmendstatics segy={folder}/in.sgy to=out.su table=t.csv memory=1 threads=2").stderr
    assert "terms removed: 16 sources" in said
    aligned = seismend.Survey.read(sh.folder / "out.su")
    streamed = np.genfromtxt(sh.folder / "t.csv", delimiter=",", names=True)
    np.testing.assert_allclose(streamed["delay_ms"], solved[1].terms["delay_ms"], atol=0.5)
    np.testing.assert_allclose(streamed["gain"], solved[1].terms["gain"], rtol=0.05)
    sh("sfmendstatics segy=- to=- table=t.csv inv=y < out.su > back.su")
    back = seismend.Survey.read(sh.folder / "back.su")
    assert seismend.snr(back.samples, read(folder / "in.sgy")["samples"]) > 45
    assert aligned.headers["tstat"].any()
    assert not back.headers["tstat"].any()


def test_rsf_traces_with_their_headers(solved, sh):
    folder, result = solved
    table = f"{folder}/stations.csv"
    sh(f"sfmendstatics segy={folder}/in.sgy statics={table} tfileout=h.rsf > aligned.rsf")
    assert seismend.snr(sh.get("aligned.rsf"), result.samples) > 90
    sh.put(
        "cube.rsf",
        sh.get("aligned.rsf").reshape(statics.SHOTS, statics.STATIONS, -1),
        d1=0.004,
        label3="Shot",
    )
    sh(f"sfmendstatics < cube.rsf tfile=h.rsf table={table} inv=y tfileout=b.rsf > back.rsf")
    truth = read(folder / "in.sgy")["samples"].reshape(statics.SHOTS, statics.STATIONS, -1)
    assert seismend.snr(sh.get("back.rsf"), truth) > 45
    assert sh.header("back.rsf")["label3"] == "Shot"
    assert (sh.get("h.rsf") != sh.get("b.rsf")).reshape(len(SHOT), -1).any(axis=0).sum() == 3


@pytest.mark.parametrize("towed", [False, True])
def test_clean_data_stay_bit_for_bit(tmp_path, towed):
    ends = streamers() if towed else (SOURCES, RECEIVERS)
    survey = write(tmp_path / "in.sgy", *ends, earth(*ends))
    result = survey.statics(table=tmp_path / "stations.csv")
    result.write(tmp_path / "out.sgy")
    assert (tmp_path / "out.sgy").read_bytes()[3600:] == (tmp_path / "in.sgy").read_bytes()[3600:]
    assert "unchanged" in result.summary()
    back = survey.statics(table=tmp_path / "stations.csv", inv=True)
    np.testing.assert_array_equal(back.samples, survey.samples)


def test_a_streamer_has_shot_and_channel_terms(tmp_path, rng):
    ends = streamers()
    gains = np.exp(rng.normal(0, 0.3, 42))
    delays = rng.normal(0, 3, 14)
    traces = statics.filtered(earth(*ends), np.repeat(delays, 42), np.tile(gains, 14))
    result = write(tmp_path / "in.sgy", *ends, traces).statics()
    assert short_rms(result.terms["delay_ms"][result.terms["end"] == 1] - delays) < 0.5
    channels = result.terms["end"] == 3
    assert result.terms["record"][channels].tolist() == list(range(1, 43))
    for streamer in np.log(result.terms["gain"][channels] / gains).reshape(3, 14):
        assert short_rms(streamer) < 0.05


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"inv": True}, "give table="),
        ({"inv": True, "table": "t.csv", "statics": "header"}, "drop statics="),
        ({"inv": True, "table": "absent.csv"}, "no table of stations absent.csv"),
        ({"statics": "none"}, "nothing to do"),
        ({"statics": "header"}, "all zero"),
        ({"table": "in.sgy"}, "would overwrite"),
    ],
)
def test_refusals(tmp_path, monkeypatch, keywords, message):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(SeismendError, match=message):
        survey_of(tmp_path, statics.clean()).statics(**keywords)


def test_a_stack_has_no_stations(tmp_path):
    points = np.unique(RECEIVERS)
    with pytest.raises(SeismendError, match="need sources and receivers"):
        write(tmp_path / "in.sgy", points, points, earth(points, points)).statics()


def test_a_misplaced_shot_is_named_and_gets_no_terms(tmp_path):
    with pytest.warns(SeismendWarning, match="error of geometry.*record 110,"):
        result = survey_of(tmp_path, statics.misplaced(9)).statics()
    assert (result.terms["delay_ms"][9], result.terms["gain"][9]) == (0, 1)


def test_both_ways_to_solve_the_equations_give_the_step_of_dense_matrices(rng, monkeypatch):
    u = rng.uniform(-1, 1, 40)
    rows = rng.standard_normal((6, 12, 40))
    parts = [
        (np.sort(rng.permutation(30)[:12]), np.array([x * u**k @ x.T for k in range(5)]))
        for x in rows
    ]
    gradient, now, steps = *rng.standard_normal((2, 30, 3)), []
    for most in 30, 29:
        monkeypatch.setattr(normal_equations, "DENSE", most)
        hessians = normal_equations.Hessians(30, [groups for groups, _ in parts])
        for part in parts:
            hessians.add(*part)
        steps.append(hessians.step(gradient, np.eye(3), now, np.ones((2, 3)), np.array([0, 9, 30])))
    dense = np.zeros((5, 30, 30))
    for groups, values in parts:
        dense[:, groups[:, None], groups] += values
    system = np.block([[dense[i + j] for j in range(3)] for i in range(3)]) + np.eye(90)
    expected = np.linalg.solve(system, (gradient - now).T.ravel()).reshape(3, 30).T
    np.testing.assert_allclose(steps, [expected] * 2, atol=2e-3)


def test_a_delay_does_not_amplify_the_error_at_the_end_of_a_new_trace(rng):
    longer = planes((80, 130), (2.3,))
    traces, delays = longer[:, :120], np.outer(np.full(80, -4), np.arange(5) == terms.DELAY)
    inexact = traces + 0.05 * traces.std() * rng.standard_normal(traces.shape, "f4")
    sharp, damped = (
        seismend.snr(terms.filtered(inexact, delays, 12, x)[:, -4:], longer[:, 120:124])
        for x in (extrapolator(traces, 12), extrapolator(traces, 12, terms.INEXACT))
    )
    assert damped > max(sharp + 2, 3)


def test_a_short_line_with_statics_needs_no_import_of_scipy(sh):
    """Which would take a tenth of its time."""
    survey_of(sh.folder, statics.raw(TERMS))
    script = """import sys
result = seismend.Survey.read("in.sgy").mend(effort="quick")
print("matching gained" in result.summary())
print(*(f"scipy.{x}" in sys.modules for x in ("sparse", "fft")))
"""
    assert sh.python(script) == ["True", "False", "False"]


def test_three_traces_are_too_few_to_give_their_station_a_delay_of_its_own(tmp_path):
    """At the end of a line a dip alone can look like that, and all its targets would be moved."""
    sources, receivers = line(30, 24)
    traces, (_, station, folds) = (
        earth(sources, receivers),
        np.unique(receivers, return_inverse=True, return_counts=True),
    )
    few = station == np.flatnonzero(folds == 3)[0]
    traces[few] = np.roll(traces[few], 5, axis=1)
    result = write(tmp_path / "in.sgy", sources, receivers, traces).statics()
    assert "delays" not in result.summary()

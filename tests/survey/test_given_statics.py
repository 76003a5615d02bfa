"""Statics that come with the traces: in their headers, or in a table of stations."""

import numpy as np
import pytest

import seismend
from seismend import SeismendError, SeismendWarning
from support import statics
from support.statics import LIVE, RECEIVERS, SHOT, SOURCES, STATION, random_terms
from support.surveys import ORIGIN, read, write

TERMS = random_terms(phase=15)
WHOLE = [x._replace(delay=np.rint(x.delay)) for x in random_terms(6, 0)]  # as headers hold them
WORDS = {"sstat": -WHOLE[0].delay[SHOT], "gstat": -WHOLE[1].delay[STATION]}
TOTAL = WORDS["sstat"] + WORDS["gstat"]
NAMES = "end,x,y,delay_ms"
FIRST = f"1,{ORIGIN.real},{ORIGIN.imag}"  # the row of the first source begins so


def survey_of(folder, traces, **words):
    return write(folder / "in.sgy", SOURCES, RECEIVERS, traces, LIVE, **words)


def saved(folder, text):
    (folder / "stations.csv").write_text(text)
    return folder / "stations.csv"


def written(result, folder):
    result.write(folder / "out.sgy")
    return read(folder / "out.sgy")


def test_statics_that_wait_in_the_headers_are_applied_once(tmp_path):
    survey = survey_of(tmp_path, statics.raw(WHOLE), **WORDS)
    out = written(survey.statics(table=tmp_path / "t.csv"), tmp_path)
    assert seismend.snr(out["samples"][LIVE], statics.clean()[LIVE]) > 30
    for name, values in (WORDS | {"tstat": TOTAL}).items():
        np.testing.assert_array_equal(out[name], values, name)
    back = seismend.Survey.read(tmp_path / "out.sgy").statics(table=tmp_path / "t.csv", inv=True)
    back.write(tmp_path / "back.sgy")
    for name, values in (WORDS | {"tstat": 0}).items():
        np.testing.assert_array_equal(read(tmp_path / "back.sgy")[name], values, name)


def test_statics_that_were_applied_are_not_applied_again(tmp_path):
    """Even if `tstat` does not say so."""
    survey = survey_of(tmp_path, statics.clean(), **WORDS)
    np.testing.assert_array_equal(written(survey.statics(), tmp_path), read(tmp_path / "in.sgy"))


def test_a_total_that_was_never_applied(tmp_path):
    survey = survey_of(tmp_path, statics.raw(WHOLE), **WORDS, tstat=TOTAL)
    with pytest.warns(SeismendWarning, match="tstat says that the statics were applied"):
        out = written(survey.statics(statics="header"), tmp_path)
    assert seismend.snr(out["samples"][LIVE], statics.clean()[LIVE]) > 30
    np.testing.assert_array_equal(out["tstat"], TOTAL)


def test_header_statics_have_their_scalar(tmp_path):
    survey_of(tmp_path, statics.raw(WHOLE), **{x: 10 * y for x, y in WORDS.items()})
    traces = np.memmap(
        tmp_path / "in.sgy", ">i2", offset=3600, shape=(len(SHOT), 120 + 2 * statics.SAMPLES)
    )
    traces[:, 107] = -10
    traces.flush()
    out = written(seismend.Survey.read(tmp_path / "in.sgy").statics(statics="header"), tmp_path)
    assert seismend.snr(out["samples"][LIVE], statics.clean()[LIVE]) > 40
    np.testing.assert_array_equal(out["tstat"], 10 * TOTAL)


@pytest.mark.filterwarnings("ignore:.*do not show the sign")
def test_header_statics_that_are_no_stations(tmp_path, rng):
    survey = survey_of(tmp_path, statics.clean(), gstat=rng.integers(-9, 9, len(SHOT)))
    with pytest.raises(SeismendError, match="traces of one record or station differ"):
        survey.statics(statics="header")


def test_mending_with_the_headers_statics_and_corrected(tmp_path):
    survey = survey_of(tmp_path, statics.raw(WHOLE), **WORDS)
    result = survey.mend(statics="header", corrected=True, effort="quick")
    out = written(result, tmp_path)
    assert seismend.snr(out["samples"][LIVE], statics.clean()[LIVE]) > 40
    assert seismend.snr(out["samples"], statics.clean(), LIVE) > 25
    for name, values in (WORDS | {"tstat": TOTAL}).items():
        np.testing.assert_array_equal(out[name], values, name)
    assert result.error[~LIVE].any(axis=1).all()
    assert not result.error[LIVE].any()


def test_none_ignores_the_headers_and_a_checkpoint_knows_it(tmp_path):
    survey = survey_of(tmp_path, statics.raw(WHOLE), **WORDS)
    keywords = {"effort": "quick", "checkpoint": tmp_path / "checkpoint"}
    with pytest.warns(SeismendWarning):
        result = survey.mend(statics="none", **keywords)
    assert "gained" not in result.summary()
    assert seismend.snr(result.samples, statics.raw(WHOLE), LIVE) < 10
    for other in "auto", "header", saved(tmp_path, statics.table(TERMS)):
        with pytest.raises(SeismendError, match="made with other statics"):
            survey.mend(statics=other, **keywords)
    with pytest.raises(SeismendError, match="nothing to take out"):
        survey.mend(statics="none", corrected=True)


def test_mending_with_a_table_whose_tilt_is_about_its_own_frequency(tmp_path, rng):
    tilts = rng.normal(0, 0.4, statics.SHOTS)
    hertz = np.fft.rfftfreq(512, 0.004)
    response = np.exp(tilts[SHOT, None] * np.minimum(hertz / 45 - 1, 1.5))
    traces = np.fft.irfft(np.fft.rfft(statics.clean(), 512) * response)[:, : statics.SAMPLES]
    rows = [f"1,{ORIGIN.real + 20 * i},{ORIGIN.imag},0,{x},45" for i, x in enumerate(tilts)]
    table = saved(tmp_path, "\n".join([f"{NAMES},tilt,dominant_hz", *rows]))
    result = survey_of(tmp_path, traces).mend(statics=table, corrected=True, effort="quick")
    assert seismend.snr(result.samples[LIVE], statics.clean()[LIVE]) > 45
    assert seismend.snr(result.samples, statics.clean(), LIVE) > 25


def test_a_table_gives_delays_gains_and_phases(tmp_path):
    survey = survey_of(tmp_path, statics.raw(TERMS))
    out = written(survey.statics(statics=saved(tmp_path, statics.table(TERMS))), tmp_path)
    assert seismend.snr(out["samples"][LIVE], statics.clean()[LIVE]) > 40
    np.testing.assert_array_equal(out["sstat"], np.rint(-TERMS[0].delay[SHOT]))


def test_a_table_of_one_shot_moves_only_that_shot(tmp_path):
    survey = survey_of(tmp_path, statics.filtered(statics.clean(), 8.0 * (SHOT == 0)))
    with pytest.warns(SeismendWarning, match="traces find no source"):
        found = survey.statics(statics=saved(tmp_path, f"{NAMES}\n{FIRST},8")).samples
    np.testing.assert_array_equal(found[SHOT > 0], survey.samples[SHOT > 0])
    assert seismend.snr(found[LIVE], statics.clean()[LIVE]) > 50


def test_two_records_at_one_station_have_their_own_rows(tmp_path):
    second = (SHOT == 0) & (STATION >= 14)
    traces = statics.filtered(statics.clean(), 12.0 * second)
    survey = survey_of(tmp_path, traces, fldr=np.where(second, 7, 101 + SHOT))
    table = saved(tmp_path, f"{NAMES},record\n{FIRST},0,101\n{FIRST},12,7")
    with pytest.warns(SeismendWarning, match="traces find no source"):
        found = survey.statics(statics=table).samples
    assert seismend.snr(found[LIVE], statics.clean()[LIVE]) > 50


def test_a_table_in_other_units(tmp_path):
    rows = [
        f"source;{(ORIGIN.real + 20 * i) / 0.3048:.3f};{ORIGIN.imag / 0.3048:.3f};0.008"
        for i in range(statics.SHOTS)
    ]
    table = saved(tmp_path, "\n".join(["End;X (ft);Y (ft);Delay (s)", *rows]))
    result = survey_of(tmp_path, statics.filtered(statics.clean(), 8.0)).statics(statics=table)
    assert seismend.snr(result.samples[LIVE], statics.clean()[LIVE]) > 40


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (f"end,x,y,static_ms\n{FIRST},4", "lacks the column delay_ms"),
        (f"{NAMES},gain_db\n{FIRST},4,3", "gain_db, in an unknown unit"),
        (f"{NAMES},gain\n{FIRST},4,0", "no positive factor"),
        (f"{NAMES}\n{FIRST},4\n{FIRST},", "row 2 .* lacks a number for delay_ms"),
        (f"{NAMES}\n{FIRST},4000", "as long as the traces"),
        (f"{NAMES},tilt\n{FIRST},4,0.3", "no dominant_hz"),
        (f"{NAMES}\n{FIRST},4\n{FIRST},5", "rows 1, 2 .* one source different terms"),
        (f"{NAMES}\n7,0,0,4", "unknown end"),
        (f"{NAMES}\n1,0,0,4\n1,20,0,5", "most traces find no source"),
        (f"{NAMES},record\n4,0,0,4,1\n4,0,0,5,2", "terms for 2 files"),
    ],
)
def test_a_table_that_cannot_be_right_is_refused(tmp_path, text, message):
    with pytest.raises(SeismendError, match=message):
        survey_of(tmp_path, statics.clean()).statics(statics=saved(tmp_path, text))

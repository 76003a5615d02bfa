"""Odd but honest surveys, and headers that contradict themselves: right, or the cause is named."""

import numpy as np
import pytest

import seismend
from seismend import SeismendError, SeismendWarning
from support.surveys import ORIGIN, earth, line, read, write

SOURCES, RECEIVERS = line(12, 16)
SHOT, STATION = (np.unique(x, return_inverse=True)[1] for x in (SOURCES, RECEIVERS))
LIVE = np.random.default_rng(0).random(len(SHOT)) < 0.75
TRUTH = earth(SOURCES, RECEIVERS)
# Corrections in milliseconds, and the traces that need them.
SSTAT, GSTAT = (
    np.random.default_rng(i).integers(-8, 9, 40)[x] for i, x in enumerate((SHOT, STATION))
)
DELAYED = earth(SOURCES, RECEIVERS, delays=-1e-3 * (SSTAT + GSTAT))


@pytest.fixture
def path(tmp_path):
    return tmp_path / "in.sgy"


def set_word(path, byte, kind, values):
    words = np.memmap(path, np.uint8, offset=3600).reshape(len(values), -1)
    stored = np.asarray(values).astype(kind)[:, None].view(np.uint8)
    words[:, byte - 1 : byte - 1 + stored.shape[1]] = stored
    words.flush()


@pytest.mark.parametrize("trace", [np.ones(110), np.eye(110)[40]], ids=["constant", "impulse"])
def test_traces_that_are_all_alike(path, trace):
    truth = np.tile(trace, (len(LIVE), 1))
    result = write(path, SOURCES, RECEIVERS, truth, LIVE).mend(effort="quick")
    np.testing.assert_allclose(result.samples, truth, atol=0.05)


def test_a_bias_comes_back_where_the_record_is_quiet():
    truth, live = earth(np.zeros(40), 10.0 * np.arange(40), 150) + np.float32(0.3), LIVE[:40]
    assert seismend.snr(seismend.mend(truth * live[:, None]), truth, live) > 35


def test_a_stray_coordinate_is_named_and_left_out(path):
    stray = np.flatnonzero(LIVE)[30]
    receivers = RECEIVERS - 5.5e6j * (np.arange(len(LIVE)) == stray)
    with pytest.warns(SeismendWarning, match=f"far from all others.*trace {stray + 1}"):
        result = write(path, SOURCES, receivers, TRUTH, LIVE).mend(effort="quick")
    assert seismend.snr(result.samples, TRUTH, LIVE) > 25


def test_pilots_of_the_kind_other_are_auxiliary(path):
    is_pilot = (RECEIVERS - SOURCES).real < 30
    samples = np.where(is_pilot[:, None], np.sin(np.arange(110) ** 2 / 200), TRUTH)
    receivers, live = np.where(is_pilot, -ORIGIN, RECEIVERS), LIVE | is_pilot
    trid = np.where(is_pilot, -1, 2 - live)
    result = write(path, SOURCES, receivers, samples, live, trid=trid).mend(effort="quick")
    np.testing.assert_array_equal(result.new, ~live)
    assert seismend.snr(result.samples, TRUTH, live) > 25


def test_dead_traces_on_held_positions_of_a_stack_are_named(path):
    spots = 12.5 * (np.arange(60) // 3 * 3) + 0j
    with pytest.warns(SeismendWarning, match="coordinates of recorded ones"):
        write(path, spots, spots, earth(spots, spots), LIVE[:60])


def test_floats_in_the_coordinate_words_are_named(path):
    spots = 12.5 * np.arange(1, 61) + 100j
    write(path, spots, spots, earth(spots, spots), LIVE[:60], scalco=1)
    for byte, values in zip((73, 77, 81, 85), (spots.real, spots.imag) * 2, strict=True):
        set_word(path, byte, ">f4", values)
    with pytest.warns(SeismendWarning, match="may hold floats, such as 12.5"):
        seismend.Survey.read(path)


def test_trace_weights_are_named(path):
    write(path, SOURCES, RECEIVERS, TRUTH, LIVE)
    set_word(path, 169, ">i2", STATION % 3)
    with pytest.warns(SeismendWarning, match="trwf"):
        seismend.Survey.read(path)


def test_header_statics_of_the_other_sign_are_not_doubled(path):
    survey = write(path, SOURCES, RECEIVERS, DELAYED, sstat=-SSTAT, gstat=-GSTAT)
    with pytest.raises(SeismendError, match="the other sign"):
        survey.statics(statics="header")
    survey = write(path, SOURCES, RECEIVERS, DELAYED, sstat=SSTAT, gstat=GSTAT)
    assert seismend.snr(survey.statics(statics="header").samples, TRUTH) > 25


def test_dead_traces_that_lost_one_static_get_their_stations(path):
    survey = write(path, SOURCES, RECEIVERS, DELAYED, LIVE, sstat=SSTAT, gstat=GSTAT * LIVE)
    known = np.isin(STATION, STATION[LIVE])
    result = survey.mend(effort="quick", statics="header")
    assert seismend.snr(result.samples, DELAYED, LIVE | ~known) > 25


@pytest.mark.filterwarnings("ignore:.*new traces (cannot|are expected)")
def test_a_dead_shot_that_was_given_no_static_is_not_said_to_be_exact(path):
    live = ~np.isin(SHOT, (3, 8))
    survey = write(path, SOURCES, RECEIVERS, DELAYED, live, sstat=SSTAT * live, gstat=GSTAT)
    result = survey.mend(effort="quick", statics="header")
    assert result.snr < seismend.snr(result.samples, DELAYED, live) + 4 < 20


def test_a_table_of_other_terms_is_kept_before_it_is_replaced(path, tmp_path):
    (table := tmp_path / "stations.csv").write_text("the only copy")
    survey = write(path, SOURCES, RECEIVERS, DELAYED, sstat=SSTAT, gstat=GSTAT)
    for _ in range(2):
        survey.statics(statics="header", table=table)
    assert [x.read_text() for x in tmp_path.glob("stations.csv.*")] == ["the only copy"]


def test_geometry_in_degrees_is_refused(path, tmp_path):
    write(path, SOURCES, RECEIVERS, TRUTH, LIVE)
    rows = zip(*(read(path)[x] for x in ("fldr", "tracf")), SOURCES, RECEIVERS, strict=True)
    text = "".join(f"{a},{b},{5 + s.real / 7e4},52,{5 + g.real / 7e4},52\n" for a, b, s, g in rows)
    (tmp_path / "g.csv").write_text("record,channel,sx,sy,gx,gy\n" + text)
    with pytest.raises(SeismendError, match="degrees"):
        seismend.Survey.read(path, geometry=tmp_path / "g.csv")


@pytest.mark.filterwarnings("ignore:.*have no trace")
def test_channels_that_begin_anew_on_each_cable_are_refused(path, tmp_path):
    channels = np.arange(len(SHOT)) % 16
    write(path, SOURCES, RECEIVERS, TRUTH, LIVE, tracf=1 + channels % 8)
    rows = zip(101 + SHOT, 1 + channels, SOURCES.real, RECEIVERS.real, strict=True)
    text = "".join(f"{a},{b},{s},0,{g},0\n" for a, b, s, g in rows)
    (tmp_path / "g.csv").write_text("record,channel,sx,sy,gx,gy\n" + text)
    with pytest.raises(SeismendError, match="counts its channels anew"):
        seismend.Survey.read(path, geometry=tmp_path / "g.csv")


@pytest.mark.filterwarnings("ignore:.*are in use")
def test_su_counts_the_traces_of_the_output(path, tmp_path):
    write(path, SOURCES, RECEIVERS, TRUTH, LIVE).mend(effort="quick").write(su := tmp_path / "a.su")
    words = np.memmap(su, "<i4").reshape(len(LIVE), -1)
    words[:, 51] = len(LIVE)
    words.flush()
    result = seismend.Survey.read(su).mend(receivers=2, effort="quick")
    result.write(tmp_path / "b.su")
    counts = np.fromfile(tmp_path / "b.su", "<i4").reshape(len(result.new), -1)[:, 51]
    assert set(counts) == {len(result.new)} != {len(LIVE)}

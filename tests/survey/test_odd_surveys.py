"""Odd but honest surveys, and headers that contradict themselves: right, or the cause is named."""

import numpy as np
import pytest

import seismend
from seismend import SeismendError, SeismendWarning
from seismend.auto import covariance
from support.gathers import ricker
from support.surveys import ORIGIN, earth, line, read, set_word, write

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


@pytest.mark.parametrize("sign", [1, -1], ids=["corrections", "delays"])
@pytest.mark.parametrize("statics", ["header", "auto"])
def test_header_statics_keep_the_sign_that_the_traces_show(path, tmp_path, sign, statics):
    words = {"sstat": sign * SSTAT, "gstat": sign * GSTAT}
    table = tmp_path / "t.csv"
    result = write(path, SOURCES, RECEIVERS, DELAYED, **words).statics(statics=statics, table=table)
    assert seismend.snr(result.samples, TRUTH) > 25
    result.write(out := tmp_path / "out.sgy")
    seismend.Survey.read(out).statics(table=table, inv=True).write(back := tmp_path / "back.sgy")
    for name, total in (out, sign * (SSTAT + GSTAT)), (back, 0):
        for word, values in (words | {"tstat": total}).items():
            np.testing.assert_array_equal(read(name)[word], values, word)


def test_the_sign_of_small_statics_shows_under_noise(path, rng):
    late = earth(SOURCES, RECEIVERS, delays=1e-3 * (SSTAT // 3 + GSTAT // 3))
    late += rng.normal(0, 0.5 * late.std(), late.shape)
    survey = write(path, SOURCES, RECEIVERS, late, LIVE, sstat=SSTAT // 3, gstat=GSTAT // 3)
    delays = survey.statics(statics="header").terms["delay_ms"]
    np.testing.assert_allclose(delays[:12], SSTAT[::16] // 3, atol=1e-6)


def test_smooth_header_statics_say_which_sign_is_assumed(path):
    late = earth(SOURCES, RECEIVERS, delays=1e-3 * SHOT)
    survey = write(path, SOURCES, RECEIVERS, late, sstat=SHOT)
    with pytest.warns(SeismendWarning, match="do not show the sign.*statics=su"):
        survey.statics(statics="header")
    assert seismend.snr(survey.statics(statics="su").samples, TRUTH) > 25


@pytest.mark.parametrize("gain", [0, 0.3])
def test_dead_shots_neither_hide_statics_nor_let_gains_run_away(path, rng, gain):
    gains = np.exp(sum(rng.normal(0, gain, 40)[x] for x in (SHOT, STATION)))
    traces = gains[:, None] * DELAYED + rng.normal(0, 0.01 * TRUTH.std(), TRUTH.shape)
    live = ~np.isin(SHOT, (3, 8))
    result = write(path, SOURCES, RECEIVERS, traces, live).statics()
    assert result.terms["delay_ms"].std() > 3
    left = np.log(result.samples[live].std(axis=1) / TRUTH[live].std(axis=1))
    assert left.std() < 0.04 + gain / 6


@pytest.mark.filterwarnings("ignore:.*are bad")
def test_a_huge_spike_costs_nothing(path):
    clean = write(path.with_name("clean.sgy"), SOURCES, RECEIVERS, DELAYED, LIVE).mend(
        effort="quick"
    )
    traces, row = DELAYED.copy(), np.flatnonzero(LIVE)[30]
    traces[row, 90] = 1e8
    result = write(path, SOURCES, RECEIVERS, traces, LIVE).mend(effort="quick", repair=True)
    assert [x[:2] for x in result.faults] == [(row, "spikes")]
    assert seismend.snr(result.samples[row], DELAYED[row]) > 25
    true = [seismend.snr(x.samples, DELAYED, LIVE) for x in (clean, result)]
    assert true[1] > true[0] - 1
    assert abs(result.snr - clean.snr) < 1


@pytest.mark.parametrize("name", ["first.sgy", "first.su"])
def test_traces_of_an_earlier_run_are_no_evidence(path, tmp_path, name):
    direct = write(path, SOURCES, RECEIVERS, TRUTH, LIVE).mend(effort="quick")
    direct.write(tmp_path / name)
    with pytest.warns(SeismendWarning, match=f"{(~LIVE).sum()} traces are marked as made"):
        second = seismend.Survey.read(tmp_path / name).mend(effort="quick", repair=True)
    np.testing.assert_array_equal(second.new, direct.new)
    np.testing.assert_array_equal(second.samples, direct.samples)
    assert second.snr == direct.snr


def test_a_grid_of_made_traces_serves_with_a_warning(path, tmp_path):
    at = np.column_stack([ORIGIN + SOURCES, ORIGIN + RECEIVERS + 10])[:64].view(float)
    survey = write(path, SOURCES[:64], RECEIVERS[:64], TRUTH[:64])
    survey.mend(at=at, effort="quick").write(tmp_path / "grid.sgy")
    with pytest.warns(SeismendWarning, match="must serve as recorded ones"):
        result = seismend.Survey.read(tmp_path / "grid.sgy").mend(
            at=at[9:12] + np.array([0, 0, 3, 0]), effort="quick"
        )
    assert result.new.sum() == 3


def test_ones_that_are_not_our_marks_are_recorded_traces(path):
    result = write(path, SOURCES, RECEIVERS, TRUTH, LIVE, flag=STATION % 2).mend(effort="quick")
    np.testing.assert_array_equal(result.new, ~LIVE)


def test_padding_under_a_neighbours_coordinates_is_placed_by_its_channel(path):
    is_padding = STATION - SHOT == 7
    with pytest.warns(SeismendWarning, match="12 dead traces have no coordinates of their own"):
        survey = write(path, SOURCES, RECEIVERS + 20 * is_padding, TRUTH, ~is_padding)
    np.testing.assert_allclose(survey.receivers[:, 0], (ORIGIN + RECEIVERS).real)


def test_shots_that_hold_one_fix_are_named(path):
    held = SOURCES - 20 * (SHOT % 2)
    with pytest.warns(SeismendWarning, match="coordinates of another but not its cdp"):
        write(path, held, held + RECEIVERS - SOURCES, TRUTH, fldr=1 + SHOT, cdp=1 + SHOT + STATION)


@pytest.mark.parametrize(("counit", "per_degree", "scalar"), [(3, 1e4, -10000), (2, 7200, -2)])
def test_rounded_angles_are_refined_by_channel(path, counit, per_degree, scalar):
    along = 6.0 * np.arange(1, 61) * np.exp(0.6j)
    angles = [11 + 60j + x.real / 55_800 + 1j * x.imag / 111_412 for x in (0 * along, along)]
    with pytest.warns(SeismendWarning, match="numbers refine them"):
        survey = write(
            path,
            *angles,
            TRUTH[:60],
            scale=per_degree,
            origin=0,
            scalco=scalar,
            counit=counit,
            offset=0,
        )
    steps = np.hypot(*np.diff(survey.receivers, axis=0).T)
    np.testing.assert_allclose(steps, 6, atol=0.1)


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


def test_the_band_of_a_record_of_60000_samples(rng):
    """A sum of so many powers in single precision may round below its own total."""
    traces = np.concatenate([x * TRUTH[:4, :100] for x in rng.normal(size=600)], axis=1)
    for trace in traces.astype("f4"):
        period, highest = covariance._band(trace[None], 0)
        assert 7 < period < 12
        assert 0.2 < highest <= 0.5


@pytest.mark.parametrize("dip", [3.1, 4.5])
def test_the_snr_allows_for_an_alias_that_meets_other_events(dip):
    """It is right on every recorded trace, and so on every held-out one."""
    x = np.arange(39)
    truth = earth(0 * x, 10.0 * x, 150) + ricker(np.arange(150) - 10 - dip * x[:, None], 10.4)
    result = seismend.assess(truth[::2], ratio=2)
    assert abs(result.snr - seismend.snr(result.data[1::2], truth[1::2])) < 3.5


def test_coordinates_that_the_offset_belies(path):
    """A dead trace is placed by its numbers, and a live one is named."""
    dead, live = np.flatnonzero(~LIVE)[20], np.flatnonzero(LIVE)[[30, 60]]
    receivers = RECEIVERS.copy()
    receivers[[dead, *live]] += 7, 2000, 100
    with pytest.warns(SeismendWarning) as said:
        survey = write(path, SOURCES, receivers, TRUTH, LIVE, offset=abs(RECEIVERS - SOURCES))
    assert survey.receivers[dead, 0] == (ORIGIN + RECEIVERS[dead]).real
    for message, fate, row in zip(said[1:], ("nor filled", "they stand"), live, strict=True):
        assert str(message.message).endswith(f"{fate}; the first is trace {row + 1}")

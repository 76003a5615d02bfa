"""Headers mean what the standard, Seismic Unix and Madagascar mean by them."""

import numpy as np
import pytest

import seismend
from seismend import SeismendWarning
from seismend.segy.files import SegyFiles, as_rsf_words
from support.surveys import earth, line, read, set_word, write

SOURCES, RECEIVERS = line(6, 12)
LIVE = np.random.default_rng(0).random(len(SOURCES)) < 0.8
TRUTH = earth(SOURCES, RECEIVERS)
EACH = np.ones(len(LIVE))


@pytest.fixture
def path(tmp_path):
    write(tmp_path / "in.sgy", SOURCES, RECEIVERS, TRUTH, LIVE)
    return tmp_path / "in.sgy"


def set_binary(path, byte, value):
    np.memmap(path, ">i2", offset=byte - 1, shape=1)[:] = value


def binary(path, byte):
    return int(np.fromfile(path, ">i2", 1, offset=byte - 1)[0])


def mended(path, name="out.sgy", endian=None, **keywords):
    result = seismend.Survey.read(path, endian=endian).mend(effort="quick", **keywords)
    result.write(path.with_name(name))
    return path.with_name(name)


def su_words(path, kind="<i4"):
    return np.memmap(path, kind).reshape(-1, 60 + TRUTH.shape[1])


@pytest.fixture
def su(path):
    """With all its traces, `d1`, `d2` and `ntr`."""
    write(path, SOURCES, RECEIVERS, TRUTH, sstat=1).statics(statics="su").write(
        su := path.with_name("in.su")
    )
    su_words(su, "<f4")[:, 45:49] = 0.004, 0, 20, 20
    su_words(su)[:, 51] = len(LIVE)
    return su


@pytest.mark.parametrize(
    ("revision", "values", "start"),
    [
        (0, 90 + RECEIVERS.real / 20, 0.2),
        (1, 90 + RECEIVERS.real / 20, 0.2),
        (0, 100 * EACH, 0.2),
        (0, -10 * EACH, 0.02),
        (1, 10 * EACH, 2),
    ],
    ids=["stations", "stations in revision 1", "one station", "a divisor", "a factor"],
)
def test_what_is_no_time_scalar_scales_no_time(path, revision, values, start):
    set_binary(path, 3501, 256 * revision)
    set_word(path, 109, ">i2", 200 * EACH)
    set_word(path, 215, ">i2", values)
    grid, header = seismend.read_segy(path, "tracf,fldr")
    seismend.write_segy(out := path.with_name("out.sgy"), grid, header)
    for found in header, seismend.read_segy(out, "tracf,fldr")[1]:
        assert (float(found["o1"]), int(found["n1"])) == (start, TRUTH.shape[1])


def test_marks_in_the_place_of_its_name_make_no_revision_2(path):
    set_binary(path, 3501, 0x0200)
    out = mended(path)
    assert binary(out, 3501) == 0x0100
    np.testing.assert_array_equal(read(out)["flag"], ~LIVE)
    assert binary(mended(path, flag=225, snrword=205), 3501) == 0x0200


def test_a_file_that_needs_revision_2_has_its_marks_elsewhere(path):
    set_binary(path, 3501, 0x0200)
    set_binary(path, 3511, 4)  # its times are UTC
    with pytest.warns(SeismendWarning, match="their name in revision 2"):
        out = mended(path)
    assert (binary(out, 3501), binary(out, 3511), read(out)["flag"].any()) == (0x0200, 4, False)


def test_an_ensemble_of_sorting_8_is_a_midpoint(tmp_path):
    midpoint, offset = (x.ravel() for x in np.indices((8, 9)))
    ends = 20 * (midpoint - offset - 1) + 0j, 20 * (midpoint + offset + 1) + 0j
    write(
        path := tmp_path / "in.sgy", *ends, earth(*ends), LIVE, cdp=1 + midpoint, tracf=1 + offset
    )
    set_binary(path, 3229, 8)
    assert [binary(mended(path), x) for x in (3229, 3213)] == [8, 9]


def test_su_has_the_byte_order_that_is_given(path):
    assert (su_words(mended(path, "a.su"), "<i4")[:, 2] > 100).all()
    np.testing.assert_array_equal(
        su_words(mended(path, "b.su", "big"), ">i4")[:, 2], read(path)["fldr"]
    )
    seismend.write_segy(
        out := path.with_name("c.su"), *seismend.read_segy(path, "tracf,fldr"), endian="big"
    )
    np.testing.assert_array_equal(su_words(out, ">f4")[:, 60:], read(path)["samples"])


def test_su_counts_the_traces_of_the_output_and_claims_no_old_spacing(su):
    out = mended(su, "out.su", receivers=2)
    assert set(su_words(out)[:, 51]) == {6 * 23}
    assert not su_words(out)[:, 47].any()


def test_the_steps_of_su_follow_a_grid(su):
    grid, header = seismend.read_segy(su, "offset,fldr")
    finer = np.repeat(grid, 2, axis=1)[:, :-1]
    seismend.write_segy(out := su.with_name("out.su"), finer, header)
    assert (su_words(out, "<f4")[:, 45:49] == np.float32([0.004, 0, 10, 20])).all()


def test_a_delay_keeps_its_scalar_through_sfsegyread(sh, path):
    """That program's o1 is the delay without its scalar."""
    set_word(path, 109, ">i2", 1000 * EACH)
    set_word(path, 215, ">i2", -10 * EACH)
    sh.put("t.rsf", as_rsf_words(SegyFiles.of([str(path)]).headers(np.arange(len(LIVE)))))
    sh.put("in.rsf", TRUTH * LIVE[:, None], d1=0.004, o1=1, unit1="s")
    sh("sfmendsurvey < in.rsf tfile=t.rsf tfileout=new.rsf effort=quick > out.rsf")
    assert {tuple(x) for x in sh.get("new.rsf")[:, [35, 82]]} == {(1000, -10)}
    assert float(sh.header("out.rsf")["o1"]) == 0.1

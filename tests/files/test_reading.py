"""Words in other bytes, groups, unlike files, slips, failures, and files of the first release."""

import crews
import numpy as np
import pytest

import seismend
from seismend import SeismendError, SeismendWarning, Survey
from seismend.gathers.growth import check_growth
from seismend.io.rsf.writer import write_file
from seismend.io.staging import staging
from support.gathers import planes
from support.segy import Read
from support.surveys import earth, line

QUICK = {"effort": "quick", "statics": "none"}
SOURCES, RECEIVERS = line(8, 12)
WORDS = crews.ends(SOURCES, RECEIVERS) | {"offset": np.abs(RECEIVERS - SOURCES)}
LIVE = np.arange(96) % 11 != 5


def part(words, rows):
    return {name: np.broadcast_to(values, 96)[rows] for name, values in words.items()}


def test_words_in_other_bytes_are_suggested_read_and_written(tmp_path):
    kept = np.delete(np.arange(20), 7)
    stored = {"at201": 500_010 + 25 * kept, "at205": 6_000_010, "cdpx": 9 * (kept < 0)}
    path = crews.segy(tmp_path / "in.sgy", planes((20, 30))[kept], **stored)
    with pytest.raises(SeismendError, match="try words=cdpx:201,cdpy:205"):
        seismend.read_segy(path, "mx")
    grid, header = seismend.read_segy(path, "mx", words="cdpx:201,cdpy:205")
    seismend.write_segy(tmp_path / "out.sgy", grid + 1, header)
    out = Read(tmp_path / "out.sgy")
    assert out.word(201).tolist() == [*range(500_010, 500_510, 25)]
    assert not out.cdpx.any()
    with pytest.raises(SeismendError, match="overlap"):
        Survey.read(path, words={"cdpx": 201, "cdpy": 203})


def test_each_group_is_mended_as_it_would_be_alone(tmp_path):
    traces = earth(SOURCES, RECEIVERS, 60) * LIVE[:, None]
    gains = np.tile([[1], [-0.5]], (96, 1))
    words = part(WORDS, np.arange(192) // 2) | {"trid": np.tile([12, 14], 96)}
    path = crews.segy(tmp_path / "in.sgy", traces.repeat(2, axis=0) * gains, **words)
    result = Survey.read(path).mend(by="trid", **QUICK)
    alone = Survey.read(crews.segy(tmp_path / "one.sgy", traces, **WORDS)).mend(**QUICK)
    np.testing.assert_allclose(result.samples / gains, alone.samples.repeat(2, axis=0), atol=1e-3)
    result.write(tmp_path / "out.sgy")
    out = Read(tmp_path / "out.sgy")
    np.testing.assert_array_equal([out.trid, out.flag], [words["trid"], ~LIVE.repeat(2)])
    with pytest.raises(SeismendError, match="by=trid"):
        Survey.read(path).mend()


def test_files_of_other_intervals_lengths_and_units_merge(tmp_path):
    late = np.arange(96) >= 48
    fine = earth(SOURCES, RECEIVERS, 180, interval=0.002)
    in_feet = {x: y if x == "scalco" else y / 0.3048 for x, y in WORDS.items()}
    paths = [
        crews.segy(
            tmp_path / "a.sgy", (fine * LIVE[:, None])[~late, :170], dt=2000, **part(WORDS, ~late)
        ),
        crews.segy(tmp_path / "b.sgy", fine[late, ::2], 2, **part(in_feet, late)),
    ]
    with pytest.warns(SeismendWarning) as caught:
        survey = Survey.read(paths)
    assert "179 samples at 2 ms" in str(caught[0].message)
    assert "b.sgy are converted to metres" in str(caught[1].message)
    survey.mend(**QUICK).write(tmp_path / "out.sgy")
    out = Read(tmp_path / "out.sgy")
    assert {*out.dt} == {2000}
    np.testing.assert_allclose(crews.ends_in(out), [SOURCES, RECEIVERS], 0, 0.02)
    np.testing.assert_allclose(out.offset, WORDS["offset"], 0, 0.6)
    np.testing.assert_array_equal(out.samples[~late & LIVE, :170], fine[~late & LIVE, :170])
    np.testing.assert_array_equal(out.samples[late, ::2], fine[late, ::2])
    assert seismend.snr(out.samples[late], fine[late, :179]) > 50
    assert seismend.snr(out.samples[~late & ~LIVE], fine[~late & ~LIVE, :179]) > 20


def test_slips_of_unit_are_named(tmp_path):
    path = crews.segy(tmp_path / "in.sgy", np.ones((96, 4)), **WORDS | {"scalco": 1})
    with pytest.warns(SeismendWarning, match="100 times the headers' offsets.*scalco"):
        Survey.read(path)
    with pytest.raises(SeismendError, match=r"for 4 ms give interval=0\.004"):
        Survey.read(path, interval=4)


def test_a_request_that_grows_too_much(tmp_path, sh):
    check_growth("ratio", 10**6, 256 * 10**6, 1000)
    check_growth("dx", 400, 400_000, 1000, force=True)
    with pytest.warns(SeismendWarning, match="160 MB, 1,000 times the input"):
        check_growth("dx", 400, 400_000, 100)
    survey = Survey.read(crews.segy(tmp_path / "in.sgy", np.ones((96, 9000)), **WORDS))
    with pytest.raises(SeismendError, match=r"GB, \d+ times the input; check it, or give force=y"):
        survey.mend(axes="h,mx", dx=(20, 0.04))
    sh.put("in.rsf", np.ones((20, 20, 200)))
    said = sh("sfmend < in.rsf ratio=64,64 > out.rsf", status=1).stderr
    assert "1.2 GB" in said and "force=y" in said


def test_outputs_replace_earlier_ones_together_or_not_at_all(tmp_path):
    paths = [tmp_path / "edits.csv", tmp_path / "report.html"]
    paths[0].write_text("earlier")
    for published in False, True:
        with pytest.raises(OSError, match="full"), staging() as stage:
            for path in paths:
                write_file(str(path), b"new")
            if published:
                stage.publish()
            raise OSError("the disk is full")
        assert [x.read_text() for x in tmp_path.iterdir()] == ["earlier"]
    with staging():
        for path in paths:
            write_file(str(path), b"new")
    assert [x.read_text() for x in tmp_path.iterdir()] == ["new", "new"]


def test_a_failed_program_leaves_earlier_files(sh):
    crews.segy(sh.folder / "in.sgy", np.ones((96, 2000)), cdp=1 + np.arange(96))
    sh.put("fold.rsf", np.arange(3))
    sh("ulimit -f 100; sfmendbin segy=in.sgy axes=cdp fold=fold.rsf > out.rsf", status=1)
    assert sh.get("fold.rsf").tolist() == [0, 1, 2]
    sh("cat in.sgy | sfmendbin segy=- axes=cdp fold=fold.rsf | head -c 9 || true")
    assert sh.get("fold.rsf").tolist() == [1] * 96


ODD = np.arange(12) == 3
FIRST_RELEASE = {
    "sample intervals from 3.999": {"dt": 4000 - ODD},
    "too far apart to align": {"delrt": 20_000 * ODD},
    "different units": {"counit": 1 + ODD, "cdpx": 1000 + 25 * np.arange(12), "cdpy": 500},
    "before you fill it": {"trid": 12 + ODD},
}


@pytest.mark.parametrize("cause", FIRST_RELEASE)
def test_what_the_first_release_binned_is_binned_with_a_warning(tmp_path, cause):
    traces = planes((12, 20)).astype("f4")
    path = crews.segy(tmp_path / "in.sgy", traces, cdp=1 + np.arange(12), **FIRST_RELEASE[cause])
    with pytest.warns(SeismendWarning, match=cause):
        grid, header = seismend.read_segy(path, "cdp")
    assert (header["d1"], float(header["o1"])) == ("0.004", 0)
    np.testing.assert_array_equal(grid, traces)
    seismend.write_segy(tmp_path / "out.sgy", 2 * grid, header)
    np.testing.assert_array_equal(Read(tmp_path / "out.sgy").samples, 2 * traces)
    with pytest.raises(SeismendError, match=r"intervals|delrt|counit|components"):
        Survey.read(path).mend()


def test_dummy_traces_and_full_headers_as_in_the_first_release(tmp_path):
    path = tmp_path / "in.sgy"
    crews.segy(path, np.ones((3, 4)), cdp=[1, 2, 4], trid=3)
    raw = np.fromfile(path, np.uint8)
    raw[3600:].reshape(3, -1)[:, 204:240] = 9
    raw.tofile(path)
    grid, header = seismend.read_segy(path, "cdp")
    with pytest.warns(SeismendWarning, match="flag overwrites bytes 233-236"):
        seismend.write_segy(tmp_path / "out.sgy", np.ones_like(grid), header)
    assert Read(tmp_path / "out.sgy").flag.tolist() == [0x09090909, 0x09090909, 1, 0x09090909]

"""From SEG-Y to a grid and back."""

import numpy as np
import pytest
import segyio
from segyio import su

import seismend
from seismend.flows.datasets import locate
from seismend.geometry import lattices
from seismend.segy.plain_file import read_traces, write_traces
from seismend.segy.words import STANDARD, WORDS
from support.gathers import planes
from support.segy import read, words, write


@pytest.mark.parametrize(
    ("name", "axes", "shape", "keywords"),
    [
        ("viking_small.segy", "offset,fldr", (4, 120, 600), {}),
        ("f3.sgy", "193,iline", (23, 18, 75), {}),
        ("f3.sgy", "mx,my", (23, 18, 75), {}),
        ("f3-ieee-little-endian.sgy", "xline,iline", (23, 18, 75), {"endian": "little"}),
        ("gom_cdp_nmo.su", "tracl", (92, 1751), {"opener": su.open}),
    ],
)
def test_field_files_keep_their_samples_and_headers(sh, name, axes, shape, keywords):
    sh(f"sfmendbin segy={locate(name)} axes={axes} > g.rsf")
    sh("sfmendsegy < g.rsf segy=out.sgy")
    assert sh.get("g.rsf").shape == shape
    before, after = read(locate(name), **keywords), read(sh.folder / "out.sgy")
    np.testing.assert_array_equal(after[0], before[0])
    assert [x[:114] + x[116:] for x in after[1]] == [x[:114] + x[116:] for x in before[1]]
    assert set(words(sh.folder / "out.sgy", "ns")[0]) == {shape[-1]}  # F3's claim 462


def test_a_survey_with_dead_traces_comes_out_as_a_full_rectangle(sh):
    sh(
        f"sfmendbin segy={locate('f3-withdead.sgy')} axes=xline,iline"
        " | sfmend | sfmendsegy segy=o.sgy"
    )
    with segyio.open(str(sh.folder / "o.sgy")) as file:
        assert (list(file.ilines), list(file.xlines)) == (
            list(range(111, 134)),
            list(range(875, 893)),
        )
        assert (file.samples[0], segyio.dt(file), int(file.format)) == (4, 4000, 5)
        new, traces = file.attributes(233)[:] == 1, file.trace.raw[:]
    assert new.sum() == 414 - 239
    assert traces[new].any(axis=1).all()
    np.testing.assert_array_equal(traces[~new], read(locate("f3-withdead.sgy"))[0])
    found, true = (words(x, "cdpx", "cdpy") for x in (sh.folder / "o.sgy", locate("f3.sgy")))
    np.testing.assert_allclose(found, true, atol=10, rtol=0)  # decimetres


def test_densified_shots_get_their_geometry(sh):
    sh(
        f"sfmendbin segy={locate('viking_small.segy')} axes=offset,fldr"
        " | sfmendspitz ratio=2 dim=2 | sfmendsegy segy=o.sgy format=ibm"
    )
    offset, sx, gx, shot = (
        x.reshape(4, 239) for x in words(sh.folder / "o.sgy", "offset", "sx", "gx", "fldr")
    )
    np.testing.assert_allclose(offset, [-3237 + 12.5 * np.arange(239)] * 4, atol=0.5)
    np.testing.assert_allclose(gx - sx, offset, atol=1)
    assert (shot.T == [3, 4, 5, 6]).all()
    recorded = read(sh.folder / "o.sgy")[0].reshape(4, 239, -1)[:, ::2].reshape(480, -1)
    np.testing.assert_array_equal(recorded, read(locate("viking_small.segy"))[0])


def test_duplicates_dead_traces_fold_and_true_locations(sh):
    traces = np.array([1, 3, 5, 7, 9])[:, None] * np.ones(4)
    write(sh.folder / "a.sgy", traces, offset=[96, 101, 200, 300, 402], trid=[1, 1, 2, 1, 1])
    grid = "sfmendbin segy=a.sgy axes=offset x0=100 dx=100"
    done = sh(
        f"{grid} maskout=m.rsf fold=f.rsf coordout=c.rsf > s.rsf"
        f" && {grid} duplicates=nearest > n.rsf"
    )
    assert "75.0% of the cells are live" in done.stderr
    found = [sh.get(f"{name}.rsf").reshape(4, -1)[:, 0].tolist() for name in "snmfc"]
    assert found == [[2, 0, 7, 9], [3, 0, 7, 9], [1, 0, 1, 1], [2, 0, 1, 1], [98.5, 200, 300, 402]]


def test_offset_and_azimuth(sh):
    h, azimuth = (x.ravel()[1:] for x in np.meshgrid([1000, 2000, 3000], np.radians([30, 75, 120])))
    places = {"gx": np.round(1e4 + h * np.sin(azimuth)), "gy": np.round(h * np.cos(azimuth))}
    write(sh.folder / "a.sgy", np.ones((8, 4)), sx=[1e4] * 8, scalco=[-10] * 8, **places)
    sh("sfmendbin segy=a.sgy axes=h,azimuth > g.rsf && sfmendsegy < g.rsf segy=o.sgy")
    header = sh.header("g.rsf")
    keys = [header.number(key) for key in ("n2", "o2", "d2", "n3", "o3", "d3")]
    assert keys == pytest.approx([3, 100, 100, 3, 30, 45], abs=0.1)
    sx, sy, gx, gy = (x[0] for x in words(sh.folder / "o.sgy", "sx", "sy", "gx", "gy"))
    assert (gx - sx, gy - sy) == pytest.approx((500, 866), abs=2)


@pytest.mark.parametrize("angle", [0, 20, -33.3])
def test_a_rotated_grid_is_found_through_jitter_and_holes(rng, angle):
    nodes = np.argwhere(rng.random((150, 60)) < 0.6) * [12.5, 25] + rng.normal(0, 0.7, 2)
    turned = (nodes + rng.normal(0, 0.7, nodes.shape)) @ [1, 1j] * np.exp(
        1j * np.radians(angle)
    ) + 5e5
    found = lattices.find_angle(np.stack([turned.real, turned.imag], axis=1))
    assert found == pytest.approx(angle, abs=0.02)
    back = turned * np.exp(-1j * np.radians(found))
    assert [lattices.find_step(x) for x in (back.real, back.imag)] == pytest.approx(
        [12.5, 25], 1e-3
    )
    assert lattices.find_step(rng.random(5000)) is None


def test_the_pair_from_sfsegyread(madagascar):
    sh = madagascar
    sh(f"sfsegyread < {locate('f3.sgy')} tfile=t.rsf hfile=/dev/null bfile=/dev/null > d.rsf")
    sh("cat d.rsf | sfmendbin tfile=t.rsf axes=xline,iline | sfmendsegy segy=o.sgy")
    before, after = read(locate("f3.sgy")), read(sh.folder / "o.sgy")
    np.testing.assert_array_equal(after[0], before[0])
    # The file's trace headers claim 462 samples of its 75, which is put right.
    assert after[1] == [x[:114] + bytes([0, 75]) + x[116:] for x in before[1]]


def test_zeroed_traces_are_new_and_densified_line_numbers_stay_even(sh):
    traces = planes((12, 40))
    traces[4] = 0
    write(sh.folder / "a.sgy", traces, cdp=10 + 3 * np.arange(12))
    sh("sfmendbin segy=a.sgy axes=cdp | sfmendmwni ratio=2 > g.rsf")
    sh("sfmendsegy < g.rsf segy=o.sgy")
    cdp, flag = words(sh.folder / "o.sgy", "cdp", "uint1")
    assert cdp.tolist() == list(range(20, 87, 3))
    assert np.flatnonzero(flag[::2]).tolist() == [4]
    sh("echo label2=iline >> g.rsf")
    assert "axis 2" in sh("sfmendsegy < g.rsf segy=o.sgy", status=1).stderr


@pytest.mark.parametrize(
    ("command", "cause"),
    [
        ("head -c -9 a.sgy > b.sgy; sfmendbin segy=b.sgy axes=cdp", "cut off in trace 100"),
        ("sfmendbin segy=a.sgy axes=xline,iline", "xline is zero in every trace"),
        ("sfmendbin segy=a.sgy axes=mx", "trace 51 has mx="),
        ("sfmendbin segy=a.sgy axes=inline", "inline is no axis"),
        ("sfmendbin segy=a.sgy axes=cdp dx=0.00001", "cells"),
        ("sfmendbin segy=a.sgy axes=cdp 2> log | sfmendsegy segy=a.sgy", "would overwrite"),
        ("sfmendbin segy=a.sgy axes=cdp 2> log | (ulimit -f 8; sfmendsegy segy=o.sgy)", "in full"),
    ],
)
def test_faults(sh, command, cause):
    x = np.where(np.arange(100) == 50, 2e9, 25 * np.arange(100))
    write(sh.folder / "a.sgy", np.ones((100, 20)), cdp=np.arange(100), cdpx=x)
    before = (sh.folder / "a.sgy").read_bytes()
    (line,) = sh(f"{command} > /dev/null", status=1).stderr.splitlines()
    assert cause in line
    assert set(sh.names()) <= {"a.sgy", "b.sgy", "log"}
    assert (sh.folder / "a.sgy").read_bytes() == before


def test_the_python_api_does_what_the_programs_do(sh):
    lines, traces = np.divmod(np.delete(np.arange(24), [7, 15]), 6)
    write(sh.folder / "in.sgy", planes((22, 50)), iline=10 + lines, xline=2 + 2 * traces)
    sh("sfmendbin segy=in.sgy axes=xline,iline | sfmendmwni ratio=2 | sfmendsegy segy=a.sgy")
    data, header = seismend.read_segy(sh.folder / "in.sgy", "xline,iline")
    assert (data.shape, header["o3"], header["d2"]) == ((4, 6, 50), "10", "2")
    filled = seismend.mwni(data, ratio=2)
    seismend.write_segy(sh.folder / "b.sgy", filled, header)
    assert (sh.folder / "b.sgy").read_bytes() == (sh.folder / "a.sgy").read_bytes()
    for cause, keys in ("n2 was 6 and is 4", {}), ("fromat=", {"fromat": "ibm"}):
        with pytest.raises(seismend.SeismendError, match=cause):
            seismend.write_segy(sh.folder / "c.sgy", data[:, 2:], header, **keys)
    with pytest.warns(seismend.SeismendWarning, match="7 recorded traces are no longer"):
        seismend.write_segy(sh.folder / "c.sgy", data[:, 2:], header, o2=6)
    assert words(sh.folder / "c.sgy", "xline")[0][:5].tolist() == [6, 8, 10, 12, 6]
    with pytest.raises(seismend.SeismendError, match="overwrite"):
        seismend.write_segy(sh.folder / "in.sgy", data, header)


def test_header_words_have_the_bytes_and_names_that_segyio_gives_them():
    assert sorted(STANDARD) == sorted(int(x) for x in segyio.TraceField.enums())
    assert all(getattr(segyio.su, name) == word.byte for name, word in WORDS.items())
    assert sum(word.width for word in WORDS.values()) == 240


def test_segyio_reads_a_plain_file_as_we_do(tmp_path, rng):
    traces = rng.standard_normal((5, 30)).astype("f4")
    write_traces(tmp_path / "a.sgy", traces, 0.002, {"gx": np.arange(5) - 2.2, "scalco": -10})
    with segyio.open(tmp_path / "a.sgy", ignore_geometry=True) as file:
        np.testing.assert_array_equal(file.trace.raw[:], traces)
        assert file.attributes(segyio.su.gx)[:].tolist() == [-2, -1, 0, 1, 2]
        assert segyio.dt(file) == 2000
    found, words = read_traces(tmp_path / "a.sgy")
    np.testing.assert_array_equal(found, traces)
    assert words["scalco"].tolist() == [-10] * 5

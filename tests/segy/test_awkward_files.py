"""Files as people really have them. What we write is read back by ObsPy."""

import gzip
import struct
import warnings

import numpy as np
import pytest

import seismend
from seismend import SeismendError
from support import STORED, awkward
from support.segy import Read, read


@pytest.fixture
def run(tmp_path):
    """Bin, fill and write a file of `awkward`, or the traces given. `.said` has the warnings."""

    def run(case, axes, fill=None, out="out.sgy", write=None, reader=Read, **keywords):
        path = tmp_path / ("in.su" if keywords.get("su") else "in.sgy")
        awkward.FILES[case](path) if isinstance(case, str) else awkward.segy(path, case)
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", seismend.SeismendWarning)
            run.grid, run.header = seismend.read_segy(path, axes, **keywords)
            filled = seismend.mend(run.grid, method="kriging", **fill or {})
            seismend.write_segy(tmp_path / out, filled, run.header, **write or {})
        run.said, run.input, run.output = (
            "\n".join(str(x.message) for x in caught),
            path,
            tmp_path / out,
        )
        return reader(run.output)

    return run


def test_two_runs_of_numbers(run):
    out = run("two_runs_of_numbers", "tracf,fldr", {"dim": 2})
    np.testing.assert_array_equal(out.samples[out.flag == 0], Read(run.input).samples)
    assert "fldr jumps from 110 to 201" in run.said
    run("two_runs_of_numbers", "tracf,fldr", dx=(1, 100))
    assert "160 of 160 traces share their cells, and are averaged into 16" in run.said


def test_dead_channels_own_headers(run):
    out, before = run("dead_channels_own_headers", "tracf,fldr"), Read(run.input)
    assert [x[:28] + x[30:232] for x in out.headers] == [x[:28] + x[30:232] for x in before.headers]
    assert (np.flatnonzero(out.flag).tolist(), set(out.trid)) == ([55, 56, 57], {1})


@pytest.mark.parametrize("axes", ["tracf,fldr", "fldr,tracf", "gx,fldr"])
def test_a_new_trace_has_its_own_shot_and_station(run, axes):
    """The line bends at station 8, which shot 3 lacks."""
    traces = []
    for s, sx in enumerate((1000, 1050, 1100, 1250, 1300)):
        for c in range(16):
            words = {"fldr": s + 1, "tracf": c + 1, "sx": sx, "selev": s**2, "sstat": -s}
            words |= {"gx": 2000 + 25 * c, "gy": 5 * abs(c - 8)}
            traces += [(words, awkward.trace(c, s))] * ((s, c) != (3, 8))
    out = run(traces, axes)
    names = "fldr", "tracf", "sx", "selev", "sstat", "gx", "gy"
    assert [getattr(out, x)[out.flag == 1].item() for x in names] == [4, 9, 1250, 9, -3, 2200, 0]


@pytest.mark.parametrize("keywords", [{}, {"grid": 16}])
def test_dead_last_channel(run, keywords):
    out = run("dead_last_channel", "tracf,fldr", **keywords)
    assert (out.tracf.tolist(), out.flag.sum()) == ([*range(1, 17)] * 4, 4)


def test_auxiliary_traces(run):
    out, before = run("auxiliary_traces", "tracf,fldr"), Read(run.input)
    np.testing.assert_array_equal(out.samples, before.samples[before.trid == 1])
    binary = out.file.binary_file_header
    assert binary.number_of_data_traces_per_ensemble == 16
    assert binary.number_of_auxiliary_traces_per_ensemble == 0
    assert "8 auxiliary traces are left out" in run.said


def test_three_components(run, sh):
    run("three_components", "tracf")
    assert "give axes=tracf,trid, since here they are averaged" in run.said
    sh("sfmendbin segy=in.sgy axes=tracf,trid | sfmend | sfmendsegy segy=o.sgy")
    out = Read(sh.folder / "o.sgy")
    assert out.trid[out.flag == 1].tolist() == [12, 13, 14]
    alone = seismend.mend(np.where(out.flag[:16, None], 0, out.samples[:16]))
    np.testing.assert_array_equal(out.samples[:16], alone)


def test_crooked_line(run):
    out = run("crooked_line", "cdp")
    assert (out.cdpx[5:11] / 100).tolist() == [*range(500125, 500251, 25)]
    assert set(out.cdpy[5:11]) == {600_000_000}


def test_coordinate_as_axis(run):
    out = run("coordinate_as_axis", "gx")
    assert np.delete(out.gx, 7).tolist() == Read(run.input).gx.tolist()
    assert (out.gx[7], out.offset[7], run.header["d2"]) == (1188, 188, "12.5")


@pytest.mark.parametrize("step", [3.125, 6.25, 12.5, 16.667])
@pytest.mark.parametrize("rounding", [np.floor, np.rint])
def test_rounded_steps_are_found(run, rng, step, rounding):
    kept = np.flatnonzero((rng.random(96) < 0.7) | (np.arange(96) % 95 == 0))
    run([({"offset": rounding(97.3 + step * i)}, awkward.trace(i)) for i in kept], "offset")
    assert np.flatnonzero(run.grid.any(axis=1)).tolist() == kept.tolist()
    assert float(run.header["d2"]) == pytest.approx(step, 1e-3)


def test_traces_on_no_lattice_get_a_warning(run, rng):
    run([({"offset": x}, awkward.trace(0)) for x in rng.integers(1, 9000, 80)], "offset")
    assert "give its step in dx=" in run.said


def test_forty_thousand_traces(tmp_path):
    from obspy.io.segy.core import _is_segy

    awkward.forty_thousand_traces(tmp_path / "in.sgy")
    seismend.write_segy(tmp_path / "o.sgy", *seismend.read_segy(tmp_path / "in.sgy", "xline,iline"))
    raw = (tmp_path / "o.sgy").read_bytes()
    assert _is_segy(str(tmp_path / "o.sgy"))
    assert struct.unpack_from(">2h", raw, 3212) + struct.unpack_from(">2h", raw, 3500) == (
        1,
        0,
        256,
        1,
    )


def test_delay_changes(run):
    out, before = run("delay_changes", "cdp"), Read(run.input)
    np.testing.assert_array_equal(out.samples[out.flag == 0], before.samples)
    assert out.delrt[out.flag == 0].tolist() == before.delrt.tolist()
    for i in 11, 12, 18:
        assert seismend.snr(out.samples[i], awkward.trace(i, t0=out.delrt[i] / 1e3)) > 35


def test_delay_with_scalar(run):
    run("delay_with_scalar", "cdp")
    assert run.header["o1"] == "1"
    seismend.write_segy(run.output, run.grid[:, 25:], run.header, o1=1.1)
    assert set(Read(run.output).delrt) == {11000}


def test_su_with_spare_words(run):
    out = run("su_with_spare_words", "cdp", su=True)
    assert (set(out.delrt), set(out.word(215, 2))) == ({4}, {0})


def test_su_near_surface(run):
    out = run("su_near_surface", "tracf", su=True)
    assert (out.samples.shape, np.flatnonzero(out.flag).tolist()) == ((24, 2048), [7])


def test_nan_trace_and_one_replaced_by_a_mask(run, sh):
    assert np.flatnonzero(run("nan_trace", "cdp").flag).tolist() == [7]
    assert np.flatnonzero(
        run("nan_trace", "cdp", {"mask": run.grid.any(1) & (np.arange(24) != 3)}).flag
    ).tolist() == [3, 7]
    sh.put("m.rsf", ~np.isin(np.arange(24), (3, 7)))
    done = sh("sfmendbin segy=in.sgy axes=cdp | sfmenddenoise mask=m.rsf | sfmendsegy segy=o.sgy")
    assert "of which 2 are new" in done.stderr
    assert np.flatnonzero(Read(sh.folder / "o.sgy").flag).tolist() == [3, 7]


def test_ragged_outline(run):
    assert run("ragged_outline", "xline,iline").flag.sum() == 92
    assert "91 new traces lie outside the survey's outline" in run.said
    out = run("ragged_outline", "xline,iline", write={"outside": False})
    assert (len(out.flag), out.iline[out.flag == 1], out.xline[out.flag == 1]) == (165, 9, 5)


def test_densified_counters(run):
    out = run("densified_counters", "offset", {"ratio": 2})
    assert out.tracl.tolist() == out.tracr.tolist() == [*range(1, 32)]
    assert (len(set(out.tracf)), out.tracf[::2].tolist()) == (31, [*range(1, 17)])


def test_arc_seconds(run):
    out = run("arc_seconds", "h")
    assert (out.offset[7], out.flag[7]) == (275, 1)
    assert out.gx[7] == pytest.approx((out.gx[6] + out.gx[8]) / 2, abs=10)


def test_stack_with_receiver_coordinates(run):
    out = run("stack_with_receiver_coordinates", "mx")
    assert out.gx[out.flag == 1].tolist() == [10350, 10750, 10800]


def test_unnormalised_ibm(run):
    for form in "ieee", "ibm":
        assert (
            run("unnormalised_ibm", "cdp", write={"format": form}).samples.tolist()
            == [[1, 1, 0]] * 4
        )


def test_extra_trace_headers(run):
    found = run("extra_trace_headers", "cdp", reader=read)[0]
    np.testing.assert_array_equal(found[:7], np.float32([awkward.trace(i) for i in range(7)]))
    assert len(found) == 27


def test_the_rest_of_revision_2(tmp_path):
    binary = {3501: 0x0200, 3505: -1, 3507: struct.pack(">i", 1), 3217: 0}
    binary |= {3273: struct.pack(">d", 62.5), 3529: struct.pack(">i", 1)}
    texts = b"first".ljust(3200) + b"((SEG: EndText))".ljust(3200)
    extra, trailer, path = (
        b"mine".rjust(232, b"\0") + b"OURS0001",
        b"last".ljust(3200),
        tmp_path / "in.sgy",
    )
    awkward.segy(path, awkward.stack(), 0, binary, texts, extra, trailer)
    raw = bytearray(path.read_bytes())
    for i in range(21):
        raw[10232 + 880 * i : 10240 + 880 * i] = b"SEG00000"
    path.write_bytes(raw)
    grid, header = seismend.read_segy(path, "cdp")
    with pytest.warns(seismend.SeismendWarning, match="flag goes in bytes 225-228"):
        seismend.write_segy(tmp_path / "o.sgy", grid + 1 * ~grid.any(1)[:, None], header)
    out = (tmp_path / "o.sgy").read_bytes()
    assert (out[3600:10000], out[-3200:], out.count(b"SEG00000" + extra)) == (texts, trailer, 24)
    assert header["d1"] == seismend.read_segy(tmp_path / "o.sgy", "cdp")[1]["d1"] == "6.25e-05"


def test_extended_text(run):
    assert len(run("extended_text", "cdp", reader=read)[0]) == 24
    assert run.output.read_bytes()[3600:6800] == run.input.read_bytes()[3600:6800]


@pytest.mark.parametrize(
    ("case", "warning", "step"),
    [
        ("no_interval", "4 ms is assumed", 4000),
        ("intervals_differ", "trace headers say 2 ms", 4000),
        ("no_count_in_binary_header", "", 4000),
        ("padding_at_the_end", "512 bytes of padding", 4000),
    ],
)
def test_headers_that_are_silent_or_disagree(run, case, warning, step):
    out = run(case, "cdp")
    assert warning in run.said
    assert (out.samples.shape, set(out.dt)) == ((24, 100), {step})


def test_interval_of_40000(run):
    raw = run("interval_of_40000", "cdp", reader=lambda path: path.read_bytes())
    assert {struct.unpack_from(">H", raw, at)[0] for at in (3216, 3716)} == {40000}


def test_inline_at_byte_221(run):
    assert run("inline_at_byte_221", "xline,221").word(221).tolist() == sorted(
        [*range(10, 18)] * 10
    )


def test_no_headers(run):
    assert np.flatnonzero(run("no_headers", "order", su=True).flag).tolist() == [7]


def test_su_out(run):
    out = run("su_out", "cdp", out="out.su", su=True)
    assert out.cdp.tolist() == [*range(101, 125)]
    np.testing.assert_array_equal(seismend.read_segy(run.output, "cdp")[0], out.samples)


def test_files_of_one_shot_each_and_the_remark(sh):
    for shot in 1, 2, 10:
        traces = [
            ({"tracf": c + 1, "selev": shot}, awkward.trace(c, shot))
            for c in range(12)
            if c != shot
        ]
        awkward.segy(sh.folder / f"shot{shot}.sgy", traces)
    raw = (sh.folder / "shot1.sgy").read_bytes()
    (sh.folder / "shot1.sgy").write_bytes(raw[:80] + b"\x40" * 3120 + raw[3200:])
    sh("sfmendbin segy='shot*.sgy' axes=tracf,file | sfmendmwni dim=2 | sfmendsegy segy=o.sgy")
    out = Read(sh.folder / "o.sgy")
    assert out.selev.tolist() == [1] * 12 + [2] * 12 + [10] * 12
    assert b"3 NEW TRACES, FLAGGED IN BYTES 233-236" in out.file.textual_file_header[80:160]


@pytest.mark.parametrize("name", ["variable-length", "SEG-2", "SEG-D", "gzip"])
def test_what_cannot_be_read_is_refused_by_its_name(tmp_path, name):
    path = tmp_path / "in.sgy"
    awkward.segy(path, [({"cdp": i}, awkward.trace(i, ns=100 + i % 3)) for i in range(9)])
    raw = {"SEG-2": b"\x55\x3a", "SEG-D": b"\0\1\x80\x58", "gzip": gzip.compress(path.read_bytes())}
    if name in raw:
        path.write_bytes(raw[name] + bytes(9000))
    with pytest.raises(SeismendError, match=name):
        seismend.read_segy(path, "cdp")


def test_the_first_fault_in_a_pipe_is_the_only_line(sh):
    done = sh("sfmendbin segy=none.sgy axes=cdp | sfmend | sfmendsegy segy=o.sgy", status=1)
    assert (done.stderr.count("\n"), done.stderr[:10], done.stdout) == (1, "sfmendbin:", b"")
    assert not sh("false | sfmend", status=1).stdout


@pytest.mark.parametrize("version", [1, 2])
def test_a_stored_grid_goes_back(tmp_path, version):
    grid, header = seismend.read_rsf(STORED / f"bin{version}-grid.rsf")
    seismend.write_segy(tmp_path / "o.sgy", grid, header, like=STORED / "bin1.sgy")
    out = Read(tmp_path / "o.sgy")
    np.testing.assert_array_equal(out.samples, grid)
    assert (out.cdpx.tolist(), out.flag.argmax()) == ([*range(1000, 1300, 25)], 5)


@pytest.mark.parametrize("seed", range(40))
@pytest.mark.filterwarnings("ignore::seismend.SeismendWarning")
def test_every_trace_comes_out_once_with_its_samples_and_header(tmp_path, seed):
    rng = np.random.default_rng(seed)
    shots = np.cumsum(rng.choice([1, 1, 2, 30], rng.integers(1, 7))) * rng.integers(1, 4) + 100
    step, turn = rng.choice([3.125, 6.25, 12.5, 25]), np.exp(2j * np.pi * rng.random())
    traces = []
    for shot, channel in rng.permutation(
        [(s, c) for s in shots for c in range(rng.integers(12, 20))]
    ):
        s, g = 5e4 + 5e4j + turn * step * np.array([shot, shot + channel + 8])
        words = {"fldr": shot, "tracf": channel + 1, "offset": step * (channel + 8), "scalco": -100}
        words |= {"sx": 100 * s.real, "sy": 100 * s.imag, "gx": 100 * g.real, "gy": 100 * g.imag}
        kind = rng.choice(
            ["live", "absent", "marked", "zero", "sweep"], p=[0.7, 0.1, 0.1, 0.05, 0.05]
        )
        words |= {
            "trid": {"marked": 2, "sweep": 6}.get(kind, 1),
            "delrt": 4 * rng.integers(seed % 3 + 1),
        }
        traces += [(words, rng.standard_normal(20) * (kind != "zero"))] * (kind != "absent")
    awkward.segy(tmp_path / "in.sgy", traces)
    axes = ["tracf,fldr", "offset,fldr", "fldr,tracf", "h,fldr"][seed % 4]
    grid, header = seismend.read_segy(tmp_path / "in.sgy", axes)
    seismend.write_segy(tmp_path / "o.sgy", np.where(grid.any(-1)[..., None], grid, 1), header)
    before, out = Read(tmp_path / "in.sgy"), Read(tmp_path / "o.sgy")
    found = {x[8:28] + x[30:232]: i for i, x in enumerate(out.headers)}
    for i in np.flatnonzero(before.trid != 6):
        at, live = (
            found[before.headers[i][8:28] + before.headers[i][30:232]],
            before.trid[i] == 1 and before.samples[i].any(),
        )
        assert out.flag[at] != live
        assert not live or np.array_equal(out.samples[at], before.samples[i])
    assert (out.flag == 0).sum() == ((before.trid == 1) & before.samples.any(axis=1)).sum()
    assert len({*zip(out.fldr, out.tracf, strict=True)}) == len(set(out.tracl)) == len(out.flag)


def test_each_pass_over_a_file_shows_a_bar_if_asked(sh):
    traces = [({"cdp": i + 1}, awkward.trace(i)) for i in range(24) if i != 5]
    awkward.segy(sh.folder / "in.sgy", traces)
    flow = "sfmendbin segy=in.sgy axes=cdp {0} > g.rsf && sfmendsegy < g.rsf segy=o.sgy {0}"
    said = sh(flow.format("verb=y")).stderr
    for name in "bin: reading", "bin: binning", "segy: reading", "segy: writing":
        assert f"sfmend{name}: 100%|" in said
    assert "%|" not in sh(flow.format("")).stderr

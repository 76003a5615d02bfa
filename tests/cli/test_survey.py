"""`sfmendsurvey`, scored at the places in the output's own headers."""

import re

import numpy as np
import pytest

import seismend
from seismend.experiments import land
from support import awkward
from support.long_runs import start, wait_for
from support.segy import Read

ORIGIN, TURN = 500_000 + 4_200_000j, np.exp(0.3j)
RUN = "sfmendsurvey segy=in.sgy to=out.sgy effort=quick"


@pytest.fixture
def put(sh):
    def put(sources, receivers, live=True, name="in.sgy", samples=None, binary=None, **more):
        samples = land.wavefield(sources, receivers) if samples is None else samples
        live, traces = np.broadcast_to(live, len(sources)), []
        shots = np.unique(sources, return_inverse=True)[1]
        for i, (s, g) in enumerate(
            zip(ORIGIN + TURN * sources, ORIGIN + TURN * receivers, strict=True)
        ):
            words = {"sx": 100 * s.real, "sy": 100 * s.imag, "gx": 100 * g.real, "gy": 100 * g.imag}
            words |= {
                "scalco": -100,
                "trid": 2 - live[i],
                "fldr": shots[i] + 1,
                "offset": abs(g - s),
            }
            traces.append((words | {key: x[i] for key, x in more.items()}, samples[i] * live[i]))
        awkward.segy(sh.folder / name, traces, binary=binary)
        return samples

    return put


@pytest.fixture
def small():
    sources, receivers = land.crossing_lines()
    kept = abs((sources + receivers) / 2) < 95
    return sources[kept], receivers[kept]


def result(sh, velocity=None):
    """The output, its sources and receivers, and the SNR of its new traces."""
    out = Read(sh.folder / "out.sgy")
    s, g = (((x + 1j * y) / 100 - ORIGIN) / TURN for x, y in ((out.sx, out.sy), (out.gx, out.gy)))
    new = out.flag == 1
    return out, s, g, seismend.snr(out.samples[new], land.wavefield(s[new], g[new], velocity))


def expected(done):
    return float(re.findall(r"expect (-?[\d.]+) dB", done.stderr)[-1])


def test_dead_traces_with_every_output(sh, put, small, rng):
    sources, receivers = small
    live = abs(receivers - 20) > 80
    noisy = land.wavefield(*small) + 0.1 * rng.standard_normal((len(live), land.SAMPLES), "f4")
    put(sources, receivers, live, samples=noisy)
    done = sh(f"{RUN} error=e.rsf report=r.html")
    (out, _, _, snr), before = result(sh), Read(sh.folder / "in.sgy")
    assert re.search("a 3D land survey:.*made, with no moveout", done.stderr, re.S)
    assert snr > 16
    assert -2.5 < expected(done) - snr < 1.5
    np.testing.assert_array_equal(out.samples[live], noisy[live])
    assert [x[:28] + x[30:232] for x in out.headers] == [x[:28] + x[30:232] for x in before.headers]
    by_trace = map(seismend.snr, out.samples[~live], land.wavefield(*small)[~live])
    assert np.median(out.word(237)[~live]) / 100 == pytest.approx(np.median([*by_trace]), abs=2)
    page = (sh.folder / "r.html").read_text()
    pictures = {"stack", "time slices", "leakage", "time slices of the leakage"}
    assert pictures | {"fold and expected SNR"} <= {*re.findall('alt="(.*?)"', page)}
    assert "<td>{} dB</td>".format(re.search(r"dB \((.* to .*)\)", done.stderr)[1]) in page
    errors = sh.get("e.rsf")
    assert not errors[live].any()
    assert np.mean(abs(out.samples - land.wavefield(*small))[~live] <= 2 * errors[~live]) > 0.9

    level = np.median(out.word(237)[~live]) + 0.5
    sh(f"{RUN} minsnr={level / 100}")
    dead = Read(sh.folder / "out.sgy").trid == 2
    np.testing.assert_array_equal(dead, ~live & (out.word(237) < level))


@pytest.mark.parametrize("velocity", ["", "velocity=2400", "velocity=v.csv", "velocity=v.rsf"])
def test_moveout_is_found_or_given_and_mutes_carry_over(sh, put, small, velocity):
    offsets = abs(small[1] - small[0])
    mute = np.arange(land.SAMPLES) < offsets[:, None] / 15
    put(
        *small,
        abs(small[0] - 20) > 80,
        samples=(land.wavefield(*small, 2400) + 1e-6 * np.sin(np.arange(land.SAMPLES))) * ~mute,
    )
    (sh.folder / "v.csv").write_text("Time (s);Velocity\n0,1;2400\n0,4;2400\n")
    sh.put("v.rsf", np.full(30, 2400.0), d1=0.02, unit1="s")
    assert "with moveout" in sh(f"{RUN} {velocity}").stderr
    out, _, _, snr = result(sh, 2400)
    assert snr > 18
    assert not out.samples[np.arange(land.SAMPLES) < offsets[:, None] / 15 - 3].any()


@pytest.mark.parametrize(
    ("axes", "steps"), [("mx,my,hx,hy", "50,50,300,300"), ("h,azimuth,mx,my", "200,90,50,50")]
)
def test_a_regular_grid(sh, put, small, axes, steps):
    put(*small)
    sh(f"{RUN} axes={axes} dx={steps}")
    out, s, g, snr = result(sh)
    assert snr > 18
    assert abs((s + g) / 2).max() < 175
    sh(f"sfmendbin segy=out.sgy axes={axes} dx={steps} angle={np.degrees(0.3)} > g.rsf")
    assert sh.get("g.rsf").any(axis=-1).sum() == len(out.flag)


def test_new_stations_and_lines(sh, put, small):
    samples = put(*small)
    sh(f"{RUN} receivers=2 sourcelines=2")
    out, s, g, snr = result(sh)
    assert snr > 20
    assert sorted(map(bytes, out.samples[out.flag == 0].astype("f4"))) == sorted(
        map(bytes, samples)
    )
    assert len({*np.round(s.real / 75)}) == 2 * len({*np.round(small[0].real / 150)}) - 1
    assert len({*np.round(g, 1)}) > 1.7 * len({*small[1]})
    assert len({*zip(out.fldr, np.round(s, 1), strict=True)}) == len({*out.fldr})
    assert (np.diff(out.tracl) > 0).all()


PLANS = {
    "plain": lambda rows: "\n".join(",".join(f"{x:.2f}" for x in row) for row in rows).encode(),
    "spreadsheet": lambda rows: (
        "\ufeffNo;Receiver X (m);Receiver Y (m);Source X;Source Y\r\n"
        + "".join(
            f"{i};{c:.2f};{d:.2f};{a:.2f};{b:.2f}\r\n".replace(".", ",")
            for i, (a, b, c, d) in enumerate(rows)
        )
        + ";;;;\r\n"
    ).encode(),
    "grouped": lambda rows: (
        "sx\tsy\tgx\tgy\n" + "\n".join("\t".join(f'"{x:,.2f}"' for x in row) for row in rows)
    ).encode("utf-16"),
}


@pytest.mark.parametrize("form", [*PLANS, "segy"])
def test_a_plan(sh, put, small, form):
    put(*small)
    sources, receivers = small[0][::20] + 17, small[1][::20] + 9j
    if form == "segy":
        put(sources, receivers, False, "plan", cdp=np.arange(len(sources)))
    else:
        rows = (ORIGIN + TURN * np.stack([sources, receivers], 1)).view(float)
        (sh.folder / "plan").write_bytes(PLANS[form](rows))
    sh(f"{RUN} at=plan")
    out, s, g, snr = result(sh)
    np.testing.assert_allclose([s, g], [sources, receivers], atol=0.03)
    assert snr > 22
    assert form != "segy" or out.cdp.tolist() == [*range(len(sources))]


@pytest.mark.parametrize(
    ("plan", "arguments", "cause"),
    [
        ("1640000,13780000,1640100,13780000", "at=p.csv", "check their units"),
        ("sx,sy,gx\n1,2,3", "at=p.csv", "must have the columns"),
        ("sx,sy,gx,gy\n1,2,3,4\n1,,3,4", "at=p.csv", "row 2"),
        ("", "at=p.csv sources=2", "give one"),
        ("", "axes=mx,my,hx,azimuth", "axes= takes"),
        ("", "velocity=fast", "no numbers"),
        ("", "to=in.sgy", "would overwrite"),
    ],
)
def test_faults_are_one_line_and_leave_nothing(sh, put, small, plan, arguments, cause):
    put(*(x[:200] for x in small), np.arange(200) > 0)
    (sh.folder / "p.csv").write_text(plan)
    (line,) = sh(f"{RUN} {arguments}", status=1).stderr.splitlines()
    assert cause in line
    assert sh.names() == ["in.sgy", "p.csv"]


@pytest.mark.parametrize(
    ("case", "kind"),
    [
        ("dead_channels_own_headers", "a 2D line"),
        ("nan_trace", "placed by cdp"),
        ("dead_last_channel", "placed by tracf and fldr"),
    ],
)
def test_small_files_of_other_kinds(sh, case, kind):
    awkward.FILES[case](sh.folder / "in.sgy")
    assert kind in sh("sfmendsurvey segy=in.sgy to=out.sgy").stderr
    truth = {"n": [awkward.trace(7)], "dead_c": [awkward.trace(c, 2.5) for c in (7, 8, 9)]}
    truth = next(
        (x for key, x in truth.items() if case.startswith(key)),
        [awkward.trace(15, s) for s in range(4)],
    )
    out = Read(sh.folder / "out.sgy")
    assert seismend.snr(out.samples[out.flag == 1], np.array(truth)) > 20


def test_a_crooked_stack_and_no_coordinates_at_all(sh):
    awkward.crooked_line(sh.folder / "in.sgy")
    (sh.folder / "p.csv").write_text(
        "x,y\n" + "".join(f"{500000 + 25 * i},6000000\n" for i in range(5, 11))
    )
    assert "crooked line" in sh("sfmendsurvey segy=in.sgy at=p.csv to=out.sgy").stderr
    assert (
        seismend.snr(
            Read(sh.folder / "out.sgy").samples, np.array([awkward.trace(i) for i in range(5, 11)])
        )
        > 15
    )
    awkward.no_headers(sh.folder / "in.su")
    assert "no usable coordinates" in sh("sfmendsurvey segy=in.su to=o.sgy", status=1).stderr


def test_bad_traces_are_listed_and_repaired(sh, put, small, rng):
    truth, live = land.wavefield(*small), np.arange(len(small[0])) % 7 > 0
    raw = truth.copy()
    raw[100], raw[200], raw[300] = -raw[100], 10 * raw[200], rng.standard_normal(land.SAMPLES)
    put(*small, live, samples=raw)
    assert "3 of" in sh(f"{RUN} edits=e.csv").stderr
    out, _, _, snr = result(sh)
    assert snr > 30
    np.testing.assert_array_equal(out.samples[live], raw[live])
    rows = [x.split(",") for x in (sh.folder / "e.csv").read_text().splitlines()[1:]]
    assert [(x[0], x[-2]) for x in rows] == [
        ("101", "reversed"),
        ("201", "scaled"),
        ("301", "useless"),
    ]
    sh(f"{RUN} repair=y")
    out = Read(sh.folder / "out.sgy")
    assert np.flatnonzero(out.flag == 2).tolist() == [100, 200, 300]
    assert seismend.snr(out.samples[out.flag == 2], truth[out.flag == 2]) > 20


def test_order_memory_checkpoint_and_cluster_change_nothing(sh, put, small, rng):
    order = rng.permutation(len(small[0]))
    put(*(x[order] for x in small))
    run = "sfmendsurvey segy=in.sgy axes=mx,my,hx,hy dx=20,20,100,100 effort=quick"
    sh(f"{run} to=whole.sgy")
    process = start(sh, f"{run} to=out.sgy memory=20 checkpoint=ck 2> log")
    wait_for((sh.folder / "ck/1.json").exists)
    process.kill()
    process.wait()
    assert "out.sgy" not in sh.names()
    assert not (sh.folder / "ck/3.json").exists()
    assert "resuming" in sh(f"{run} to=out.sgy checkpoint=ck scheduler=local workers=1").stderr
    assert (sh.folder / "out.sgy").read_bytes() == (sh.folder / "whole.sgy").read_bytes()
    assert "other targets" in sh(f"{run} dx=50,50,150,150 to=o.sgy checkpoint=ck", status=1).stderr


def test_in_a_flow_with_a_header_file(sh, put, small):
    put(*small, np.arange(len(small[0])) % 5 > 0)
    sh("sfmendsurvey segy=in.sgy minsnr=999 effort=quick tfileout=t.rsf > d.rsf")
    sh("cat d.rsf | sfmendsurvey tfile=t.rsf effort=quick tfileout=t2.rsf > o.rsf")
    sh(RUN)
    out = Read(sh.folder / "out.sgy")
    np.testing.assert_array_equal(sh.get("o.rsf"), out.samples)
    np.testing.assert_array_equal(sh.get("t2.rsf")[:, 21], out.sx)


@pytest.mark.parametrize("count", [1, 2, 3, 4])
def test_the_python_call_on_any_coordinates(rng, count):
    def field(places):
        phase = (
            np.arange(80) - 40 - 8 * np.sin(places).sum(axis=-1, keepdims=True) / count
        ) ** 2 / 9
        return (1 - 2 * phase) * np.exp(-phase)

    known, wanted = rng.random((100 * count, count)), 0.2 + 0.6 * rng.random((30, 5, count))
    found = seismend.mend_at(1e-9 * field(known), 1e3 * known + 7e5, 1e3 * wanted + 7e5)
    assert found.trace_snr.shape == (30, 5)
    assert seismend.snr(1e9 * found.data, field(wanted)) > max(30, min(found.snr - 3, 40))


def test_sfmend_takes_true_locations(sh, rng):
    nodes = np.stack(np.meshgrid(20.0 * np.arange(176) - 1750, 20.0 * np.arange(80) - 790), axis=-1)
    places, box = nodes + rng.uniform(-9, 9, nodes.shape), np.s_[40:54, 100:116]
    seen = seismend.sample(seismend.synth("seabed", coord=places)[box], type="random", keep=70)[0]
    sh.put("in.rsf", seen, o2=250, o3=10, d2=20, d3=20)
    sh.put("xy.rsf", places[box])
    sh("sfmend < in.rsf coord=xy.rsf > out.rsf")
    snr = seismend.snr(sh.get("out.rsf"), seismend.synth("seabed")[box])
    assert snr > 28
    assert float(sh.header("out.rsf")["mend_snr"]) < snr + 1.5

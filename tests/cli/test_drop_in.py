"""The programs in the places of their relatives in Madagascar."""

import os
import signal
import subprocess

import numpy as np
import pytest

import seismend
from seismend.cli.program import programs
from seismend.cli.relatives import FOREIGN, foreign_keys, refuse_foreign
from seismend.flows import datasets
from support import STORED
from support.gathers import decimated, planes


@pytest.fixture
def gather(sh):
    samples = planes((21, 90))
    sh.put("in.rsf", samples, d1=0.004)
    sh.put("dip.rsf", np.full(samples.shape, 1.3))
    return samples


def test_the_seislet_takes_the_keys_of_sfseislet(sh, gather):
    command = "sfmendseislet dip=dip.rsf eps=0.1 order=2"
    done = sh(f"{command} adj=y inv=y type=l < in.rsf > c.rsf && {command} adj=0 < c.rsf > d.rsf")
    assert not done.stderr
    expected = seismend.seislet(gather, sh.get("dip.rsf"), type="linear")
    np.testing.assert_array_equal(sh.get("c.rsf"), expected)
    assert seismend.snr(sh.get("d.rsf"), gather) > 90


@pytest.mark.parametrize(
    "settings", [{}, {"type": "h"}, {"type": "l", "unit": True}, {"time": True}]
)
@pytest.mark.parametrize("shape", [(13, 50), (2, 300, 33)])
def test_the_seislet_has_a_true_adjoint(rng, settings, shape):
    model, data = rng.standard_normal((2, *shape), "f4")
    dip = rng.uniform(-2, 3) + np.sin(np.arange(shape[-1]) / 9) * np.ones(shape)
    forward = seismend.seislet(model, dip, adj=False, **settings).astype(float)
    adjoint = seismend.seislet(data, dip, adj=True, **settings).astype(float)
    assert abs(np.vdot(forward, data) - np.vdot(adjoint, model)) < 1e-4 * np.linalg.norm(forward)


@pytest.mark.parametrize("frame", [{}, {"win": 16, "step": 8, "pad": 1}, {"win": 7, "step": 7}])
def test_the_real_dreamlet_has_a_true_adjoint_and_knows_the_size_of_its_data(rng, frame):
    for shape in *((n, 3 * n + 1) for n in range(2, 36)), (5, 9, 40), (2, 3, 9, 40):
        data = rng.standard_normal(shape, "f4")
        mosaic = seismend.dreamlet(data, adj=True, **frame)
        assert (mosaic.ndim, mosaic.dtype) == (data.ndim, np.float32)
        assert seismend.snr(seismend.dreamlet(mosaic, adj=False, **frame), data) > 90
        model = rng.standard_normal(mosaic.shape, "f4")
        forward = seismend.dreamlet(model, adj=False, **frame).astype(float)
        assert abs(np.vdot(forward, data) - np.vdot(mosaic, model)) < 1e-3 * np.linalg.norm(forward)


def test_a_mosaic_needs_no_keys_of_ours_but_its_size_must_fit(sh, gather):
    sh("sfmenddreamlet adj=1 mod=any.rsf niter=3 < in.rsf > c.rsf")
    sh.put("bare.rsf", sh.get("c.rsf"))
    assert not sh("sfmenddreamlet adj=0 < bare.rsf > back.rsf").stderr
    assert seismend.snr(sh.get("back.rsf"), gather) > 90
    assert "no size of real dreamlet" in sh("sfmenddreamlet adj=0 < in.rsf > x.rsf", 1).stderr


def test_stored_dreamlet_coefficients_of_format_2_still_open(sh):
    sh(f"sfmenddreamlet inv=y < '{STORED}/dreamlet2.rsf' > out.rsf")
    gather = seismend.read_rsf(STORED / "seislet1-gather.rsf")[0]
    assert seismend.snr(sh.get("out.rsf").squeeze(), gather) > 100


def in_its_own_group(sh, command):
    """sfconjgrad's children would wait for ever on an operator that fails."""
    with subprocess.Popen(
        command,
        shell=True,
        cwd=sh.folder,
        env=sh.env,
        stderr=subprocess.PIPE,
        start_new_session=True,
    ) as process:
        try:
            return process.communicate(timeout=90)[1].decode()
        except subprocess.TimeoutExpired:
            os.killpg(process.pid, signal.SIGKILL)
            raise


@pytest.mark.parametrize("operator", ["sfmendseislet dip=dip.rsf", "sfmenddreamlet"])
def test_sfdottest_and_sfconjgrad_drive_the_transforms(madagascar, gather, operator):
    sh = madagascar
    sh(f"sfcp in.rsf dat.rsf && {operator} adj=y < dat.rsf > mod.rsf")
    said = in_its_own_group(sh, f"sfdottest {operator} mod=mod.rsf dat=dat.rsf")
    one, other = (float(line.rpartition("=")[2]) for line in said.splitlines())
    assert one == pytest.approx(other, rel=1e-3, abs=1e-3)
    said = in_its_own_group(sh, f"sfconjgrad {operator} mod=mod.rsf niter=4 < dat.rsf > x.rsf")
    assert "sfmend" not in said
    sh(f"{operator} adj=n < x.rsf > fitted.rsf")
    assert seismend.snr(sh.get("fitted.rsf"), gather) > 0.3  # zeros have 0 dB


@pytest.mark.parametrize(
    ("theirs", "ours"),
    [
        ("ifperc=1 thr=8 mode=s", {"keep": 8}),
        ("ifperc=0 thr=0.5 type=hard", {"value": 0.5, "mode": "hard"}),
        ("pclip=20", {"keep": 20}),
        ("keep=5 mode=h", {"keep": 5, "mode": "hard"}),
        ("value=1 mode=nng", {"value": 1, "mode": "garrote"}),
    ],
)
def test_thresholds_of_complex_data_by_madagascars_keys(sh, rng, theirs, ours):
    values = rng.standard_normal((9, 40), "f4").view("c8")
    sh.put("in.rsf", values)
    assert not sh(f"sfmendthresh {theirs} < in.rsf > out.rsf").stderr
    np.testing.assert_array_equal(sh.get("out.rsf"), seismend.threshold(values, **ours))


def test_thresholds_agree_with_madagascars(madagascar, gather):
    for program, keys in ("sfthreshold", "pclip=10"), ("sfthreshold1", "ifperc=1 thr=10 type=hard"):
        madagascar(f"{program} {keys} < in.rsf > a.rsf && sfmendthresh {keys} < in.rsf > b.rsf")
        assert seismend.snr(madagascar.get("b.rsf"), madagascar.get("a.rsf")) > 20


def test_spitz_takes_the_number_of_new_traces(sh, gather):
    sh("sfmendspitz ntraces=2 norm=y < in.rsf > out.rsf")
    np.testing.assert_array_equal(sh.get("out.rsf"), seismend.spitz(gather, ratio=3))


@pytest.mark.parametrize(
    ("command", "cause"),
    [
        ("sfmendslope both=y", "both= would change the result of sfdip"),
        ("sfmendpocs par=shared.par", "pclip= would change the result of sfpocs"),
        ("sfmendthresh thr=8", "add ifperc=1 or ifperc=0"),
        ("sfmendthresh keep=8 pclip=3", "set the same thing"),
        ("sfmendseislet dip=dip.rsf order=5", "order=5 is not allowed"),
    ],
)
def test_a_key_that_cannot_be_honoured_is_refused(sh, gather, command, cause):
    (sh.folder / "shared.par").write_text("pclip=99\n")
    assert cause in sh(f"{command} < in.rsf > out.rsf", 1).stderr


def test_a_foreign_key_passes_at_its_harmless_value_and_is_none_of_ours():
    refuse_foreign("sfmendslope", {"both": "n", "drift": "0", "eps": "0.0"})
    own = {x.name: {parameter.name for parameter in x.parameters} for x in programs()}
    for name in FOREIGN:
        assert not own[name] & set(foreign_keys(name)), name


def test_slopes_of_a_cube_and_the_last_of_pocs(sh):
    sh.put("cube.rsf", cube := planes((9, 14, 120), (-0.4, 0.7), period=20), d1=0.004)
    assert not sh("sfmendslope n4=2 rect3=4 liter=30 order=2 < cube.rsf > dip.rsf").stderr
    found = np.median(sh.get("dip.rsf").reshape(2, cube.size), axis=1)
    np.testing.assert_allclose(found, (0.7, -0.4), atol=0.02)

    sh.put("seen.rsf", decimated(planes((41, 160)))[0], d1=0.004)
    sh("sfmendpocs keep=10,8 mode=s niter=9 win=100,30 dipout=last.rsf < seen.rsf > out.rsf")
    assert np.median(abs(sh.get("last.rsf") - 1.3)) < 0.02
    assert (
        "only transform=seislet" in sh("sfmendpocs transform=fk dipout=d.rsf < seen.rsf", 1).stderr
    )


def test_the_published_synthetics_are_madagascars(madagascar):
    sh = madagascar
    sh(
        "sfmath n1=1001 d1=0.004 output=4500 > v.rsf && sfspike n1=1001 | sfnoise rep=y seed=2006 |"
        " sfcut n1=100 | sfbandpass flo=4 fhi=20 | sfspray axis=2 n=256 d=12.5 o=-1600 |"
        " sfinmo velocity=v.rsf half=y | sfscale axis=2 > long.rsf &&"
        " sfwindow n1=501 < long.rsf > a.rsf"
    )
    sh(
        "sfspike n1=512 n2=256 nsp=4 k1=100,160,200,64 p2=-0.3,0,0.3,1 | sfricker1 frequency=20"
        " > long.rsf && sfwindow n1=401 < long.rsf > b.rsf"
    )
    for name, model in ("a.rsf", "gan-hyperbolas"), ("b.rsf", "gan-crossing"):
        assert seismend.snr(seismend.synth(model), sh.get(name)) > 55


def test_the_papers_field_gather_is_densified_without_a_warning(sh):
    command = "sfmendpocs ratio=2 keep=10,8 niter=60 fhi=5 update=5 init=zero order=1"
    assert not sh(f"{command} < '{datasets.locate('field0.rsf')}' > out.rsf").stderr
    dense = sh.get("out.rsf").squeeze()
    assert 0.6 < dense[1::2].std() / dense[::2].std() < 1.1


def test_compare_gives_a_table_and_a_figure(sh, gather):
    sh.put("weak.rsf", 0.9 * gather, d1=0.004)
    sh.put("other.rsf", 0.5 * gather, d1=0.008)
    sh.put("mask.rsf", np.arange(21) % 2)
    done = sh("sfmendcompare ref=in.rsf weak.rsf other.rsf > both.png")
    assert "other.rsf has d1=0.008, and ref has 0.004" in done.stderr
    assert done.stderr.split()[-4:] == ["weak", "20.00", "other", "6.02"]
    assert (sh.folder / "both.png").read_bytes().startswith(b"\x89PNG")
    sh("sfmendcompare ref=in.rsf mask=mask.rsf title=mine pdf=a.pdf < weak.rsf > table.txt")
    assert (sh.folder / "table.txt").read_text().split()[-3:] == ["mine", "20.00", "20.00"]
    assert (sh.folder / "a.pdf").read_bytes().startswith(b"%PDF")
    assert "mask has n1=21; give one with" in sh("sfmendcompare ref=in.rsf mask.rsf", 1).stderr

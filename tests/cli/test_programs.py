"""The programs at work, alone and in pipes."""

import numpy as np
import pytest

import seismend
from support.gathers import decimated, planes

PAPER = "transform=seislet schedule=percentile keep=8 mode=soft fhi=15 init=zero"
STEP = (
    "sfmendseislet < {} dip=dip.rsf | sfmendthresh keep=8 | sfmendseislet dip=dip.rsf inv=y"
    " | sfmendinsert data=x0.rsf > {}"
)


def test_piped_iterations_equal_those_inside_sfmendpocs(sh):
    sh("sfmendsynth model=hyperbolas n1=300 n2=75 | sfmendsample first=1 > x0.rsf")
    sh("sfmendslope < x0.rsf > dip.rsf")
    for k in range(3):
        if k == 2:
            sh("sfmendslope < x2.rsf dip=dip.rsf out=stdout > new.rsf && mv new.rsf dip.rsf")
        sh(STEP.format(f"x{k}.rsf", f"x{k + 1}.rsf"))
    sh(f"sfmendpocs < x0.rsf {PAPER} niter=3 update=2 > inside.rsf")
    np.testing.assert_allclose(sh.get("x3.rsf"), sh.get("inside.rsf"), atol=1e-6)
    assert np.abs(sh.get("x3.rsf") - sh.get("x2.rsf")).max() > 1e-3


def test_densifying_carries_axes_labels_and_history(sh):
    truth = planes((3, 41, 160), (5, 1.3))
    sh.put(
        "in.rsf", truth[:, ::2], d1=4, unit1="ms", o2=900, d2=-25, label2="Offset", d3=7, mine="x"
    )
    sh("sfmend < in.rsf ratio=2 dim=2 > out.rsf")
    header = sh.header("out.rsf")
    keys = "n2", "o2", "d2", "label2", "n3", "d3", "d1", "unit1", "mine"
    assert [header[key] for key in keys] == [
        "41",
        "900",
        "-12.5",
        "Offset",
        "3",
        "7",
        "4",
        "ms",
        "x",
    ]
    assert header.text.startswith(sh.header("in.rsf").text.rstrip())
    assert seismend.snr(sh.get("out.rsf"), truth) > 35


@pytest.mark.parametrize(("name", "code"), [("xdr_short", ">i2"), ("native_double", "f8")])
def test_integers_and_doubles_are_samples(sh, name, code):
    seen = np.round(1000 * decimated(planes())[0])
    seen.astype(code).tofile(sh.folder / "bin")
    (sh.folder / "in.rsf").write_text(f"n1=160 n2=41 data_format={name} in=bin")
    sh("sfmend < in.rsf > out.rsf")
    np.testing.assert_array_equal(sh.get("out.rsf"), seismend.mend(seen))


def test_curve_ref_and_progress(sh):
    truth = planes()
    sh.put("true.rsf", truth)
    sh.put("in.rsf", decimated(truth)[0], d1=0.004)
    done = sh(f"sfmendpocs < in.rsf {PAPER} niter=9 ref=true.rsf curve=c.rsf verb=y > out.rsf")
    (curve,) = sh.get("c.rsf")
    assert len(curve) == 9
    assert (np.diff(curve) > 0).all()
    assert curve[-1] == pytest.approx(seismend.snr(sh.get("out.rsf"), truth), abs=1e-4)
    assert "100%" in done.stderr
    assert f"SNR {curve[-1]:.2f} dB" in done.stderr
    blind = seismend.pocs(sh.get("in.rsf"), keep=8, fhi=15, init="zero", niter=9)
    np.testing.assert_array_equal(sh.get("out.rsf"), blind)


def test_snr_of_the_whole_and_of_the_gaps(sh):
    sh.put("true.rsf", np.ones((4, 5)))
    done = sh(
        "sfmendsample < true.rsf maskout=m.rsf > in.rsf"
        " && sfmendsnr < in.rsf ref=true.rsf > all.rsf"
        " && sfmendsnr < in.rsf ref=true.rsf mask=m.rsf > gaps.rsf"
    )
    assert done.stderr == "sfmendsnr: SNR 3.01 dB\nsfmendsnr: SNR 0.00 dB\n"
    assert (sh.get("all.rsf").item(), sh.get("gaps.rsf").item()) == pytest.approx((3.0103, 0))


def test_inverse_seislet_takes_its_wavelet_from_the_header(sh):
    sh.put("in.rsf", planes())
    sh.put("dip.rsf", np.ones((41, 160)))
    sh("sfmendseislet < in.rsf dip=dip.rsf type=haar > c.rsf")
    sh("sfmendseislet < c.rsf dip=dip.rsf inv=y > out.rsf")
    np.testing.assert_allclose(sh.get("out.rsf"), planes(), atol=1e-5)
    assert "type=haar" in sh("sfmendseislet < c.rsf dip=dip.rsf inv=y type=linear", status=1).stderr


def test_plot_writes_png_or_pdf(sh):
    sh.put("in.rsf", planes(), label1="$x_{")
    sh("sfmendplot < in.rsf in.rsf type=section,fk > a.png && sfmendplot in.rsf > a.pdf")
    assert (sh.folder / "a.png").read_bytes().startswith(b"\x89PNG")
    assert (sh.folder / "a.pdf").read_bytes().startswith(b"%PDF")


def test_the_engine_shows_a_bar_if_asked(sh):
    sh("sfmendsynth model=crossing n1=200 n2=40 | sfmendsample type=random > in.rsf")
    assert "100%|" in sh("sfmend < in.rsf verb=y > out.rsf").stderr
    assert "%|" not in sh("sfmend < in.rsf > out.rsf").stderr

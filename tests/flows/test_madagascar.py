"""With a real Madagascar, where there is one."""

import numpy as np

import seismend
from support.gathers import planes


def test_our_programs_stand_between_theirs(madagascar):
    sh = madagascar
    sh("sfmendsynth model=shot n1=300 n2=41 > true.rsf")
    sh("sfwindow < true.rsf j2=2 | sfdd form=xdr | sfmend ratio=2 | sfscale dscale=2 > out.rsf")
    assert seismend.snr(sh.get("out.rsf") / 2, sh.get("true.rsf")) > 25
    assert sh("sfget < out.rsf parform=n n2 d2 label2").stdout.split() == [
        b"41",
        b"12.5",
        b"Offset",
    ]
    sh("sfrm true.rsf out.rsf")
    assert sh.names() == []


def test_slopes_are_interchangeable(madagascar):
    sh = madagascar
    sh.put("in.rsf", planes((32, 160), (0.7,)), d1=0.004)
    sh("sfdip < in.rsf rect1=10 rect2=10 > theirs.rsf && sfmendslope < in.rsf > ours.rsf")
    assert np.median(abs(sh.get("theirs.rsf") - sh.get("ours.rsf"))) < 0.01
    for command in "sfseislet dip=ours.rsf adj=y inv=y", "sfmendseislet dip=theirs.rsf":
        sh(f"{command} < in.rsf > c.rsf")
        assert abs(sh.get("c.rsf")[16:, 20:-20]).max() < 0.05


def test_sfomp_gives_the_result_of_one_process(madagascar):
    sh = madagascar
    sh.put("in.rsf", planes((4, 21, 100), (9, 2)))
    sh("sfcp in.rsf a.rsf && sfmend < a.rsf ratio=2 dim=2 > one.rsf")
    sh("sfomp split=3 sfmend ratio=2 dim=2 < a.rsf > many.rsf", OMP_NUM_THREADS="2")
    np.testing.assert_array_equal(sh.get("many.rsf"), sh.get("one.rsf"))

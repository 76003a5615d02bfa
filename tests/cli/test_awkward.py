"""Input that must simply work, in every program."""

import signal
import subprocess
import time
from functools import partial
from pathlib import Path

import numpy as np
import pytest

import seismend
from seismend import SeismendWarning
from seismend.gathers.edits import tamed
from support.gathers import decimated, planes, ricker

FILLERS = {
    "mend": seismend.mend,
    "denoise": partial(seismend.denoise, niter=10),
    "mwni": seismend.mwni,
    "spitz": seismend.spitz,
    "seislet": partial(seismend.pocs, niter=3),
    "fk": partial(seismend.pocs, transform="fk", init="auto", niter=5),
    "off the grid": partial(
        seismend.pocs, transform="fk", init="auto", niter=5, coord=np.arange(41.0)
    ),
}
# Each reads in.rsf, and the files that it names, which are all the same gather.
COMMANDS = [
    "sfmend method=kriging",
    "sfmenddenoise niter=2",
    "sfmenddreamlet",
    "sfmendinsert data=in.rsf",
    "sfmendmwni niter=2",
    "sfmendpocs niter=2 init=in.rsf",
    "sfmendsample snr=10",
    "sfmendseislet dip=dip.rsf",
    "sfmendslope",
    "sfmendsnr ref=true.rsf",
    "sfmendspitz",
    "sfmendthresh keep=20",
]
# A history from SEPlib, edited on Windows in Latin-1. There is no d1, and the binary is elsewhere.
EDITED = (
    b'Window3d:   bob@sep   Tue Mar  3 10:11:12 1998\r\n\t\tsets next: in="/gone/a.H@"\r\n'
    b'\tn1=7 n2=9 esize=4 data_format="xdr_float"\r\n#  n1=160  n2=5 n2=21 n3=1\r\n'
    b'label1= label2="Entfernung \xb5m, x=0" title="$(touch hacked); `touch hacked`"\r\n'
    b'd2=-12.5 o2=500 in="raw data/in=1.bin"\r\n'
)


@pytest.mark.parametrize("command", COMMANDS)
def test_an_edited_header_and_nan_for_dead_traces_change_nothing(sh, command):
    truth = planes((21, 160))
    seen, live = decimated(truth)
    for name, samples in {"in": seen, "true": truth, "dip": 0 * truth + 1.3}.items():
        sh.put(f"{name}.rsf", samples, d1=0.004)
    (sh.folder / "old/raw data").mkdir(parents=True)
    np.where(live[:, None], seen, np.nan).astype(">f4").tofile(sh.folder / "old/raw data/in=1.bin")
    (sh.folder / "old/in.rsf").write_bytes(EDITED)
    edited = command.replace("=in", "=old/in")
    done = sh(f"{command} < in.rsf > a.rsf && {edited} < old/in.rsf > b.rsf")
    assert "hold NaN" in done.stderr
    np.testing.assert_array_equal(sh.get("b.rsf").ravel(), sh.get("a.rsf").ravel())
    assert b"\xb5m, x=0" in (sh.folder / "b.rsf").read_bytes()
    assert "hacked" not in sh.names()


def test_milliseconds_are_converted_and_a_negative_step_is_kept(sh):
    seen = decimated(planes((31, 128), (0.6,)))[0]
    sh.put("s.rsf", seen, d1=0.002, unit1="s", d2=10)
    sh.put("ms.rsf", seen, d1=2, unit1="ms", d2=-10, label1="Zeit \udcb5$")
    sh.put("m.rsf", seen, d1=5, unit1="m")
    for command in "sfmendslope fhi=30", "sfmendpocs transform=fk vmin=7000 niter=5":
        sh(f"{command} < s.rsf > a.rsf && {command} < ms.rsf > b.rsf")
        np.testing.assert_array_equal(sh.get("b.rsf"), sh.get("a.rsf"))
        assert "unit1=m is not time" in sh(f"{command} < m.rsf > c.rsf", status=1).stderr
    assert sh.header("b.rsf")["d2"] == "-10"


@pytest.mark.parametrize("name", FILLERS)
@pytest.mark.parametrize("kind", ["sample", "trace", "wavelet", "two", "small"])
def test_a_spike_does_not_spoil_the_gather(name, kind):
    truth = planes()
    seen, live = decimated(truth)
    wild = seen.copy()
    if kind == "trace":
        wild[20] *= 1e6
    elif kind == "small":
        wild[20, 70] = 5 * abs(seen).max()
    else:
        wild[20] += 1e6 * ricker(np.arange(160) - 70, 8 if kind == "wavelet" else 0.1)
    if kind == "two":
        wild[4, 30] = -300
    with pytest.warns(SeismendWarning, match="spikes"):
        filled = FILLERS[name](wild)
    usual = seismend.snr(FILLERS[name](seen), truth, live)
    assert seismend.snr(filled, truth, live) > min(usual - 2, 15)
    if name not in ("denoise", "off the grid"):
        np.testing.assert_array_equal(filled[live], wild[live])


def test_a_masked_array_is_missing_where_it_is_masked():
    seen, live = decimated(planes())
    marked = np.ma.masked_equal(np.where(live[:, None], seen, -999.25), -999.25)
    with pytest.warns(SeismendWarning, match="20 of 41 traces"):
        np.testing.assert_array_equal(seismend.spitz(marked), seismend.spitz(seen))


def test_slips_in_files_edited_by_hand_get_a_warning(sh):
    planes((8, 50)).tofile(sh.folder / "bin")
    (sh.folder / "in.rsf").write_text('n1=50 n2 = 8 title="n3 = 1" data_format=native_float in=bin')
    (sh.folder / "p").write_text("keep=5\nmode = hard\n")
    said = sh("sfmendthresh < in.rsf par=p > out.rsf").stderr.splitlines()
    for line, part in zip(said, ("'mode =' sets", "'n2 =' sets", "50 of 400 samples"), strict=True):
        assert part in line


def test_too_little_memory_is_exceeded_with_a_warning(sh):
    sh.put("in.rsf", decimated(planes((60, 150)))[0])
    assert "smallest block needs" in sh("sfmendmwni < in.rsf memory=1 > out.rsf").stderr
    assert seismend.snr(sh.get("out.rsf"), planes((60, 150))) > 20


def test_steep_decay_and_local_events_are_no_spikes():
    decaying, local = planes() * 0.2 ** np.arange(41)[:, None], 1e-4 * planes()
    local[10:13] *= 1e4
    for gather in decaying, local, planes()[:2] * [[1], [1e6]]:
        assert tamed(gather) is gather


@pytest.mark.parametrize("name", sorted(FILLERS.keys() - {"off the grid"}))
@pytest.mark.filterwarnings("ignore:.*new traces (cannot|are expected)")
def test_two_live_traces_among_axes_of_length_one(name):
    truth = planes((3, 120), (0.5,))
    filled = FILLERS[name](decimated(truth)[0][None, :, None])
    assert seismend.snr(filled[0, 1, 0], truth[1]) > 3


def test_a_closed_stderr_keeps_messages_out_of_the_output(sh):
    sh.put("in.rsf", decimated(planes())[0])
    sh("sfmendspitz < in.rsf > open.rsf")
    piped = sh("sfmendspitz < in.rsf stray verb=y 2>&- | tee closed.rsf").stdout
    assert b"is ignored" not in piped
    np.testing.assert_array_equal(sh.get("closed.rsf"), sh.get("open.rsf"))
    assert not sh("sfmendspitz < in.rsf ratio=-1 2>&-", status=1).stdout


def test_a_closed_stdout_is_named(sh):
    assert "stdout is closed" in sh("sfmendsynth >&-", status=1).stderr


@pytest.mark.parametrize("delay", [0, 0.1, 0.8])
def test_ctrl_c_is_quiet_at_any_time(sh, delay):
    sh.put("in.rsf", seismend.sample(planes((200, 400)), type="random")[0])
    with (sh.folder / "in.rsf").open() as stdin:
        process = subprocess.Popen(
            ["sfmendpocs", "transform=fk", "niter=1000000"],
            stdin=stdin,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            cwd=sh.folder,
            env=sh.env,
            preexec_fn=partial(signal.signal, signal.SIGINT, signal.SIG_DFL),
        )
    while b"numpy" not in Path(f"/proc/{process.pid}/maps").read_bytes():
        time.sleep(0.002)
    time.sleep(delay)
    process.send_signal(signal.SIGINT)
    written, said = process.communicate(timeout=30)
    assert (process.returncode, written, sh.names()) == (-signal.SIGINT, b"", ["in.rsf"])
    assert not [line for line in said.splitlines() if b"compiling" not in line]

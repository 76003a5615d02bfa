"""Block by block: under a memory budget, from a checkpoint, and on a cluster."""

import json
import math
import shutil
import signal
import subprocess
import threading
import time
from pathlib import Path

import numpy as np
import psutil
import pytest

import seismend
from gathers import planes
from seismend.streaming.blocks import Blocks

SLOW = "sfmendpocs transform=fk win=64,24 overlap=16,6 niter=25 memory=30 < in.rsf"


@pytest.fixture
def cube(sh):
    truth = seismend.synth("seabed", n2=100)[20:60]
    sh.put("true.rsf", truth)
    sh.put("in.rsf", seismend.sample(truth, type="random", keep=60)[0], d1=0.008)
    return truth


def wait_for(condition):
    for _ in range(4000):
        if condition():
            return
        time.sleep(0.01)
    pytest.fail("timed out")


def start(sh, command):
    return subprocess.Popen(["bash", "-c", f"exec {command}"], cwd=sh.folder, env=sh.env)


def test_blocks_fit_and_their_cores_cover_the_output_once(rng):
    for _ in range(40):
        axes = int(rng.integers(2, 6))
        dim = int(rng.integers(2, axes + 1))
        shape = [
            *rng.integers(1, 2 + 4000 ** (1 / (axes - 1)), axes - 1).tolist(),
            int(rng.integers(1, 400)),
        ]
        ratio = rng.integers(1, 3, 1).tolist()
        blocks = Blocks.fitting(shape, ratio, dim, 400_000, whole_traces=False)
        covered = np.zeros([blocks.output_edges(axis)[-1] for axis in range(axes)], "i1")
        for index in range(len(blocks)):
            assert covered[blocks.computed(index)].size <= 400_000
            covered[blocks.computed(index)][blocks.core(index)] += 1
        assert (covered == 1).all()
        assert covered.size == math.prod(shape) // shape[-2] * ((shape[-2] - 1) * ratio[0] + 1)


def test_blocks_leave_no_seams_and_sfmend_adds_up_its_estimates(sh):
    truth = seismend.sample(seismend.synth("shot"), keep=100, snr=25)[0]
    sh.put("true.rsf", truth)
    sh.put("in.rsf", truth[::2], d1=0.004)
    done = sh(
        "cat in.rsf | sfmend ratio=2 memory=14 error=e.rsf report=r.html ref=true.rsf > out.rsf"
    )
    whole, found = seismend.assess(truth[::2], ratio=2), sh.get("out.rsf")
    assert " blocks)" in done.stderr
    assert f"SNR {seismend.snr(found, truth):.2f}" in done.stderr
    assert seismend.snr(found, truth) == pytest.approx(seismend.snr(whole.data, truth), abs=0.2)
    np.testing.assert_array_equal(found[::2], truth[::2])
    assert float(sh.header("out.rsf")["mend_snr"]) == pytest.approx(whole.snr, abs=1)
    assert np.linalg.norm(sh.get("e.rsf")) == pytest.approx(np.linalg.norm(whole.error), rel=0.2)
    assert "shows block" in (sh.folder / "r.html").read_text()
    assert not [name for name in sh.names() if name.startswith("sfmend")]


def test_independent_gathers_and_side_files_stream_unchanged(sh, rng):
    data, dip = planes((7, 30, 90), (5, 1)), rng.uniform(0.9, 1.1, (7, 30, 90)).astype("f4")
    mask = rng.random((7, 30)) < 0.6
    mask[3] = False
    for name, samples in {"in": data, "dip": dip, "mask": mask}.items():
        sh.put(f"{name}.rsf", samples)
    run = "sfmendpocs < in.rsf dim=2 niter=2 mask=mask.rsf dip=dip.rsf"
    done = sh(f"{run} > a.rsf 2> log && {run} memory=1 verb=y | cat > b.rsf")
    np.testing.assert_array_equal(sh.get("b.rsf"), sh.get("a.rsf"))
    assert "1 of 7 gathers have no live trace" in done.stderr
    assert "100%" in done.stderr


def test_two_slope_fields_stream_too(sh):
    sh.put("in.rsf", seismend.sample(planes((3, 30, 90), (5, 1)), type="jitter")[0])
    run = "sfmendpocs < in.rsf dim=2 nslope=2 niter=2 dip=dip.rsf"
    sh(f"sfmendslope < in.rsf nslope=2 > dip.rsf && {run} > a.rsf && {run} memory=1 > b.rsf")
    np.testing.assert_array_equal(sh.get("b.rsf"), sh.get("a.rsf"))


@pytest.mark.usefixtures("cube")
def test_a_killed_run_resumes_to_the_same_output_and_refuses_other_work(sh):
    sh(f"{SLOW} > whole.rsf")
    process = start(sh, f"{SLOW} checkpoint=ck > out.rsf")
    wait_for((sh.folder / "ck/1.json").exists)
    process.kill()
    process.wait()
    assert (sh.folder / "out.rsf").read_bytes() == b""
    stamp = (sh.folder / "ck/0.data").stat().st_mtime_ns
    assert "resuming: " in sh(f"{SLOW} checkpoint=ck threads=1 > out.rsf").stderr
    assert (sh.folder / "ck/0.data").stat().st_mtime_ns == stamp
    np.testing.assert_array_equal(sh.get("out.rsf"), sh.get("whole.rsf"))

    assert "other niter=" in sh(f"{SLOW} checkpoint=ck niter=5 > x.rsf", status=1).stderr
    assert "other data" in sh(f"{SLOW} checkpoint=ck < whole.rsf > x.rsf", status=1).stderr
    assert "holds other files" in sh(f"{SLOW} checkpoint=. > x.rsf", status=1).stderr
    manifest = sh.folder / "ck/checkpoint.json"
    manifest.write_text(json.dumps(json.loads(manifest.read_text()) | {"format": 99}))
    assert "later seismend" in sh(f"{SLOW} checkpoint=ck > x.rsf", status=1).stderr


def test_a_stored_checkpoint_of_format_1_still_opens(sh):
    stored = Path(__file__).with_name("stored")
    shutil.copytree(stored / "checkpoint1", sh.folder / "ck")
    done = sh(f"sfmendspitz < '{stored}/seislet1-gather.rsf' ratio=2 checkpoint=ck > out.rsf")
    assert "1 of 1 blocks are finished" in done.stderr
    np.testing.assert_array_equal(
        sh.get("out.rsf").ravel(), np.fromfile(stored / "checkpoint1/0.data", "<f4")
    )


@pytest.mark.usefixtures("cube")
@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_an_interrupt_leaves_no_scratch_files(sh, number):
    process = start(sh, f"{SLOW} > out.rsf 2> log")
    wait_for(lambda: list(sh.folder.glob("sfmend*/0.json")))
    process.send_signal(number)
    assert process.wait() == -number
    assert sh.names() == ["in.rsf", "log", "out.rsf", "true.rsf"]
    assert (sh.folder / "log").read_text() == (sh.folder / "out.rsf").read_text() == ""


@pytest.mark.usefixtures("cube")
def test_a_cluster_gives_the_local_output_even_if_a_worker_is_killed(sh):
    local = (
        "--host 127.0.0.1 --dashboard-address 127.0.0.1:0 --no-dashboard --scheduler-file s.json"
    )
    servers = [start(sh, f"dask scheduler --port 0 {local} 2> s.log")]
    try:
        servers += [
            start(sh, f"dask worker --nthreads 1 --no-nanny {local} 2> {i}.log") for i in "ab"
        ]
        sh(f"{SLOW} > whole.rsf")
        wait_for(lambda: all("Registered to" in (sh.folder / f"{i}.log").read_text() for i in "ab"))
        address = json.loads((sh.folder / "s.json").read_text())["address"]
        run = start(sh, f"{SLOW} scheduler={address} checkpoint=ck > out.rsf")
        wait_for(lambda: len(list(sh.folder.glob("ck/[0-9]*.json"))) > 1)
        servers[1].kill()
        assert run.poll() is None
        assert run.wait(120) == 0
    finally:
        for server in servers:
            server.kill()
            server.wait()
    np.testing.assert_array_equal(sh.get("out.rsf"), sh.get("whole.rsf"))


@pytest.mark.usefixtures("cube")
def test_a_local_cluster_listens_on_loopback_only(sh):
    run = start(sh, f"{SLOW} scheduler=local workers=2 checkpoint=ck > out.rsf 2> log")
    wait_for(lambda: list(sh.folder.glob("ck/[0-9]*.json")))
    family = psutil.Process(run.pid), *psutil.Process(run.pid).children(recursive=True)
    sockets = [x for process in family for x in process.net_connections() if x.status == "LISTEN"]
    assert {x.laddr.ip for x in sockets} == {"127.0.0.1"}
    assert (run.wait(120), (sh.folder / "log").read_text()) == (0, "")


def test_a_gather_is_passed_on_before_the_next_arrives(sh):
    data = planes((5, 15, 300), (5, 1))
    data[[0, 4]] = 0
    sh.put("in.rsf", data)
    packed, size = (sh.folder / "in.rsf").read_bytes(), data[0].nbytes
    pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
    command = ["sfmendmwni", "dim=2", "ratio=2", "memory=2"]
    with subprocess.Popen(command, cwd=sh.folder, env=sh.env, **pipes) as process:
        process.stdin.write(packed[: -3 * size])
        process.stdin.flush()
        watchdog = threading.Timer(60, process.kill)
        watchdog.start()
        early = process.stdout.read(3 * size)  # into the second gather
        watchdog.cancel()
        assert (len(early), sh.names()) == (3 * size, ["in.rsf"])
        process.stdin.write(packed[-3 * size :])
        process.stdin.close()
        rest, said = process.stdout.read(), process.stderr.read()
    assert b"2 of 5 gathers have no live trace" in said
    (sh.folder / "out.rsf").write_bytes(early + rest)
    np.testing.assert_array_equal(sh.get("out.rsf")[1:4], seismend.mwni(data[1:4], dim=2, ratio=2))
    assert not sh.get("out.rsf")[[0, 4]].any()

    sh.put("dead.rsf", 0 * data)
    assert (
        "no live trace" in sh("sfmendmwni < dead.rsf dim=2 memory=1 | cat > x.rsf", status=1).stderr
    )
    with pytest.raises(seismend.SeismendError, match=r"truncated|empty"):
        sh.get("x.rsf")


def test_spitz_needs_no_halo_across_complete_lines(sh):
    truth = planes((30, 41, 100), (0.3, 1.2))
    sh.put("in.rsf", truth[:, ::2])
    sh("sfmendspitz < in.rsf ratio=2 memory=1 checkpoint=ck > out.rsf")
    blocks = json.loads((sh.folder / "ck/checkpoint.json").read_text())["blocks"]
    assert (blocks["halos"][0], [len(x) > 2 for x in blocks["edges"]]) == (0, [True, False, False])
    assert seismend.snr(sh.get("out.rsf"), seismend.spitz(truth[:, ::2], ratio=2)) > 60

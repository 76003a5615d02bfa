"""A checkpoint holds one run's blocks, whatever else is done to its folder."""

import json
import shutil
import subprocess

import numpy as np
import pytest

import seismend
from support import STORED, surveys
from support.long_runs import QUICK, SLOW, put_cube, put_gathers, start, wait_for
from support.segy import Read


def test_a_killed_run_resumes_to_the_same_output_and_refuses_other_work(sh):
    put_cube(sh)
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
    shutil.copytree(STORED / "checkpoint1", sh.folder / "ck")
    done = sh(f"sfmendspitz < '{STORED}/seislet1-gather.rsf' ratio=2 checkpoint=ck > out.rsf")
    assert "1 of 1 blocks are finished" in done.stderr
    np.testing.assert_array_equal(
        sh.get("out.rsf").ravel(), np.fromfile(STORED / "checkpoint1/0.data", "<f4")
    )


def test_a_stored_survey_checkpoint_of_format_1_is_used_as_it_is(sh):
    shutil.copytree(STORED / "survey-checkpoint1", sh.folder / "ck")
    run = f"sfmendsurvey segy='{STORED}/survey1.sgy' to=o.sgy checkpoint=ck"
    assert "other effort=" in sh(f"{run} effort=quick", status=1).stderr
    assert "12 of the 12 targets are finished" in sh(f"{run} report=r.html").stderr
    out, stored = Read(sh.folder / "o.sgy"), np.fromfile(sh.folder / "ck/1.data", "<f4")
    new, stored = (x / abs(x).max() for x in (out.samples[out.flag == 1], stored))
    np.testing.assert_array_equal(np.sort(new, axis=None), np.sort(stored))


def test_a_survey_that_release_0_2_left_half_done_is_finished(sh):
    shutil.copytree(STORED / "survey-checkpoint1-half", sh.folder / "ck")
    run = f"sfmendsurvey segy='{STORED}/survey2.sgy' effort=quick axes=mx,my,hx,hy dx=60,60,120,120"
    assert "resuming: 1 blocks" in sh(f"{run} preserve=n to=o.sgy checkpoint=ck").stderr
    out = Read(sh.folder / "o.sgy")
    stored = np.fromfile(sh.folder / "ck/1.data", "<f4")
    stored = {np.frexp(x)[0].tobytes() for x in stored.reshape(-1, 50)}  # whatever their gain
    assert sum(np.frexp(x)[0].tobytes() in stored for x in out.samples) == len(stored) > 50
    ends = [(x + 1j * y) / 100 - surveys.ORIGIN for x, y in ((out.sx, out.sy), (out.gx, out.gy))]
    assert seismend.snr(out.samples, surveys.earth(*ends, 50)) > 15
    made = sum(len(np.load(x)) for x in sh.folder.glob("ck/continued/*.energies.npy"))
    assert made == len(out.samples) - len(stored) > 50


@pytest.mark.parametrize("name", ["survey-checkpoint2", "survey-checkpoint2-of-0.3"])
def test_a_stored_survey_checkpoint_of_format_2_is_used_as_it_is(sh, name):
    shutil.copytree(STORED / name, sh.folder / "ck")
    done = sh(f"sfmendsurvey segy='{STORED}/survey1.sgy' to=o.sgy checkpoint=ck report=r.html")
    assert "1 of 1 blocks are finished, of predicting" in done.stderr
    out, stored = Read(sh.folder / "o.sgy"), np.load(STORED / name / "1.samples.npy")
    new, stored = (x / abs(x).max() for x in (out.samples[out.flag == 1], stored))
    np.testing.assert_array_equal(np.sort(new, axis=None), np.sort(stored, axis=None))


def test_a_survey_checkpoint_knows_its_samples(sh):
    raw = (STORED / "survey1.sgy").read_bytes()
    (sh.folder / "in.sgy").write_bytes(raw)
    sh(run := "sfmendsurvey segy=in.sgy to=o.sgy checkpoint=ck effort=quick")
    traces = np.frombuffer(raw, ">f4", offset=3600).reshape(50, -1).copy()
    traces[:, 60:] = np.roll(traces[:, 60:], 5, axis=1)  # with the same peaks
    (sh.folder / "in.sgy").write_bytes(raw[:3600] + traces.tobytes())
    assert "samples; name a new" in sh(run, status=1).stderr


def test_a_second_run_touches_nothing_of_one_that_is_going_on(sh):
    expected = put_gathers(sh)
    put_gathers(sh, "other.rsf", scale=-3)
    packed = (sh.folder / "in.rsf").read_bytes()
    with start(sh, f"{QUICK} checkpoint=ck > out.rsf", stdin=subprocess.PIPE) as first:
        first.stdin.write(packed[:-100])
        first.stdin.flush()
        wait_for(lambda: list(sh.folder.glob("ck/scratch*")))
        said = sh(f"cat other.rsf | {QUICK} checkpoint=ck > x.rsf", status=1).stderr
        first.communicate(packed[-100:])
    assert "in use by another run" in said
    assert first.returncode == 0
    np.testing.assert_array_equal(sh.get("out.rsf"), expected)


def test_only_our_own_files_are_deleted(sh):
    expected = put_gathers(sh)
    theirs = [sh.folder / "ck/scratch-notes.txt", sh.folder / "ck/scratch-seismend-plans/a"]
    theirs[1].parent.mkdir(parents=True)
    for path in theirs:
        path.write_text("mine")
    dead_runs = sh.folder / "ck/scratch-seismend-0123456789abcdef"
    dead_runs.mkdir()
    sh(f"cat in.rsf | {QUICK} checkpoint=ck > out.rsf")
    assert [path.read_text() for path in theirs] == ["mine"] * 2
    assert len(list(sh.folder.glob("ck/scratch*"))) == 2
    np.testing.assert_array_equal(sh.get("out.rsf"), expected)


@pytest.mark.parametrize("with_checksums", [True, False])
def test_damaged_blocks_are_done_again(sh, with_checksums):
    expected, folder = put_gathers(sh), sh.folder / "ck"
    sh(f"{QUICK} < in.rsf checkpoint=ck > out.rsf")
    if not with_checksums:  # as 0.1 wrote them
        for path in folder.glob("[0-9]*.json"):
            facts = json.loads(path.read_text())
            del facts["checksums"]
            path.write_text(json.dumps(facts))
    samples = np.fromfile(folder / "4.data", "<f4")
    (folder / "0.data").unlink()
    (folder / "1.data").write_bytes(b"")
    (folder / "2.json").write_text('{"warn')
    samples[:100].tofile(folder / "3.data")
    (samples[::-1] if with_checksums else 0 * samples).tofile(folder / "4.data")
    assert "5 blocks of the checkpoint" in sh(f"{QUICK} < in.rsf checkpoint=ck > out.rsf").stderr
    np.testing.assert_array_equal(sh.get("out.rsf"), expected)


def test_an_input_that_changes_during_the_run_is_not_mixed_in(sh):
    put_cube(sh)
    process = start(sh, f"{SLOW} checkpoint=ck > out.rsf 2> log")
    wait_for((sh.folder / "ck/0.json").exists)
    with (sh.folder / "in.rsf").open("r+b") as file:
        file.seek(-4, 2)
        file.write(b"1234")
    assert process.wait() == 1
    assert "was changed during the run" in (sh.folder / "log").read_text()

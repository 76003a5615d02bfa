"""Blocks on Dask schedulers and workers, which these tests start on loopback."""

import json
import os
import re
import shutil
import signal
import subprocess
import sys
from contextlib import suppress

import numpy as np
import psutil
import pytest

from support import ROOT, STORED
from support.long_runs import QUICK, SLOW, put_cube, put_gathers, start, wait_for

LOOPBACK = "--host 127.0.0.1 --dashboard-address 127.0.0.1:0 --no-dashboard --scheduler-file s.json"
RUN = f"{QUICK} < in.rsf scheduler=s.json > out.rsf"

# Each is run in a server before it starts.
NO_SEISMEND = """
import sys
class Hider:
    def find_spec(self, name, *_):
        if name == "seismend":
            raise ModuleNotFoundError("No module named 'seismend'", name=name)
sys.meta_path.insert(0, Hider())
"""
ANOTHER_VERSION = """
import seismend
seismend.__version__ = "9.9"
seismend.spitz = lambda data, **_: open("used", "w")
"""
FAILING = """
import itertools, seismend
calls, spitz = itertools.count(), seismend.spitz
def failing(*arguments, **keywords):
    if next(calls) in {}:
        raise OSError("Stale file handle")
    return spitz(*arguments, **keywords)
seismend.spitz = failing
"""
DYING = """
import os, seismend.auto.engine
seismend.auto.engine.validate = lambda *_: os._exit(1)
"""
COUNTING_PARTS = """
from seismend.segy.segy_writer import Writer
append = Writer.append
Writer.append = lambda *arguments: (append(*arguments), open("written", "w").close())
"""


class Cluster:
    def __init__(self, sh):
        self._sh, self.servers = sh, []

    def _serve(self, kind, preload, ready):
        name = f"server{len(self.servers)}"
        (self._sh.folder / f"{name}.py").write_text(f"def dask_setup(_): exec({preload!r}, {{}})")
        log = self._sh.folder / f"{name}.log"
        log.touch()
        self.servers.append(start(self._sh, f"dask {kind} {LOOPBACK} --preload {name}.py 2> {log}"))
        wait_for(lambda: ready in log.read_text())
        return self.servers[-1]

    def scheduler(self, preload=""):
        return self._serve("scheduler --port 0", preload, "Scheduler at")

    def worker(self, preload=""):
        return self._serve("worker --nthreads 1 --no-nanny", preload, "Registered to")


@pytest.fixture
def cluster(sh):
    cluster = Cluster(sh)
    yield cluster
    for server in cluster.servers:
        server.kill()
        server.wait()


def logged(sh, text):
    return lambda: (sh.folder / "log").exists() and text in (sh.folder / "log").read_text()


def test_a_killed_worker_and_then_a_lost_scheduler_lose_no_block(sh, cluster):
    put_cube(sh)
    sh(f"{SLOW} > whole.rsf")
    scheduler, first, _ = cluster.scheduler(), cluster.worker(), cluster.worker()
    address = json.loads((sh.folder / "s.json").read_text())["address"]
    run = start(sh, f"{SLOW} scheduler={address} checkpoint=ck > out.rsf")
    wait_for(lambda: len(list(sh.folder.glob("ck/[0-9]*.json"))) > 1)
    first.kill()
    assert run.poll() is None
    assert run.wait(120) == 0
    np.testing.assert_array_equal(sh.get("out.rsf"), sh.get("whole.rsf"))

    run = start(sh, f"{SLOW} scheduler={address} checkpoint=ck2 > out.rsf 2> log")
    wait_for(lambda: list(sh.folder.glob("ck2/[0-9]*.json")))
    scheduler.kill()
    assert run.wait(120) == 1
    assert re.fullmatch("sfmendpocs: lost the Dask scheduler .*\n", (sh.folder / "log").read_text())


def test_unfit_workers_are_named_left_alive_and_never_used(sh, cluster):
    expected = put_gathers(sh)
    cluster.scheduler()
    bare = cluster.worker(NO_SEISMEND)
    said = sh(RUN, status=1).stderr
    assert re.fullmatch("sfmendspitz: the Dask worker .* has no seismend; install .*\n", said)
    assert bare.poll() is None
    cluster.worker(ANOTHER_VERSION)
    cluster.worker()
    assert "1 more are unfit too; only those with this seismend" in sh(RUN).stderr
    np.testing.assert_array_equal(sh.get("out.rsf"), expected)
    assert "used" not in sh.names()


def test_waiting_is_announced_and_late_workers_are_checked(sh, cluster):
    expected = put_gathers(sh)
    cluster.scheduler()
    run = start(sh, f"{RUN} 2> log")
    wait_for(logged(sh, "waiting for workers"))
    other = cluster.worker(ANOTHER_VERSION)
    assert run.wait(60) == 1
    assert logged(sh, "has seismend 9.9")()
    other.kill()
    run = start(sh, f"{RUN} 2> log")
    wait_for(logged(sh, "waiting for workers"))
    cluster.worker(FAILING.format((0, 1, 4)))  # passing faults
    assert run.wait(60) == 0
    np.testing.assert_array_equal(sh.get("out.rsf"), expected)


def test_a_fault_that_stays_is_reported(sh, cluster):
    put_gathers(sh)
    cluster.scheduler()
    cluster.worker(FAILING.format("range(99)"))
    assert "failed 3 times; last, OSError: Stale file handle" in sh(RUN, status=1).stderr


def test_a_scheduler_without_seismend_is_refused(sh, cluster):
    put_gathers(sh)
    cluster.scheduler(NO_SEISMEND)
    assert re.search("scheduler at .* has no seismend", sh(RUN, status=1).stderr)


def test_workers_need_not_see_the_checkpoint_at_once(sh, cluster):
    """As under NFS, whose clients remember for a while that a file is not there."""
    expected = put_gathers(sh)
    cluster.scheduler()
    cluster.worker("""
import itertools, pathlib
looks, exists = itertools.count(), pathlib.Path.exists
pathlib.Path.exists = lambda path: exists(path) and (path.suffix != ".input" or next(looks) > 1)
""")
    sh(f"cat in.rsf | {QUICK} scheduler=s.json checkpoint=ck > out.rsf")
    np.testing.assert_array_equal(sh.get("out.rsf"), expected)


def test_a_survey_outlives_the_worker_that_plans_it_and_workers_write_it(sh, cluster):
    run = f"sfmendsurvey segy='{STORED}/survey2.sgy' effort=quick by=trid area=area.csv"
    (sh.folder / "area.csv").write_text("x,y\n411000,6119000\n413000,6121000\n413000,6119000\n")
    here = sh(f"{run} to=here.sgy").stderr
    cluster.scheduler()
    cluster.worker(DYING)
    process = start(sh, f"{run} to=out.sgy scheduler=s.json 2> log")
    wait_for(lambda: cluster.servers[-1].poll() is not None)
    cluster.worker(COUNTING_PARTS)
    assert process.wait(120) == 0
    assert (sh.folder / "out.sgy").read_bytes() == (sh.folder / "here.sgy").read_bytes()
    assert "written" in sh.names()
    lines = (sh.folder / "log").read_text().splitlines()
    assert [x for x in lines if not re.search("resuming|waiting", x)] == here.splitlines()


def test_a_local_cluster_listens_on_loopback_only(sh):
    put_cube(sh)
    run = start(sh, f"{SLOW} scheduler=local workers=2 checkpoint=ck > out.rsf 2> log")
    wait_for(lambda: list(sh.folder.glob("ck/[0-9]*.json")))
    family = psutil.Process(run.pid), *psutil.Process(run.pid).children(recursive=True)
    sockets = [x for process in family for x in process.net_connections() if x.status == "LISTEN"]
    assert {x.laddr.ip for x in sockets} == {"127.0.0.1"}
    assert (run.wait(120), (sh.folder / "log").read_text()) == (0, "")


@pytest.mark.skipif(not shutil.which("openssl"), reason="needs openssl")
def test_the_slurm_example_runs_and_admits_only_those_with_its_key(sh):
    """With one task, on a node whose name is the loopback address."""
    page = (ROOT / "docs/large.md").read_text()
    script = re.search(r"```bash\n(#!/bin/bash\n#SBATCH.*?)```", page, re.S)[1]
    (sh.folder / "job").write_text(f"set -e\n{script}\ntouch done\nsleep 200")
    (sh.folder / "bin").mkdir()
    for name, text in {"srun": 'exec "$@"', "hostname": "echo 127.0.0.1"}.items():
        (sh.folder / "bin" / name).write_text(f"#!/bin/sh\n{text}\n")
        (sh.folder / "bin" / name).chmod(0o755)
    sh.env["PATH"] = f"{sh.folder}/bin:{sh.env['PATH']}"
    sh("sfmendsynth model=crossing n1=100 n2=30 | sfmendsample type=random > in.rsf")
    job = start(sh, "bash job 2> log", start_new_session=True)
    try:
        wait_for(lambda: "done" in sh.names() or job.poll() is not None)
        assert job.poll() is None, (sh.folder / "log").read_text()
        (file,) = sh.folder.glob("*/scheduler.json")
        assert file.parent.stat().st_mode & 0o077 == 0
        address = json.loads(file.read_text())["address"]
        assert "TLS settings" in sh(f"sfmend < in.rsf scheduler={file} > x.rsf", status=1).stderr
        stranger = (
            "import socket, ssl; context = ssl._create_unverified_context();"
            f"context.wrap_socket(socket.create_connection(('127.0.0.1', {address.split(':')[2]})))"
            ".recv(1) or exit(1)"
        )
        assert subprocess.run([sys.executable, "-c", stranger], capture_output=True).returncode
    finally:
        with suppress(ProcessLookupError):
            os.killpg(job.pid, signal.SIGKILL)
        job.wait()
    sh("sfmend < in.rsf > here.rsf")
    np.testing.assert_array_equal(sh.get("out.rsf"), sh.get("here.rsf"))


def test_a_local_cluster_never_runs_without_its_keys(monkeypatch):
    from seismend.streaming import cluster

    monkeypatch.setattr(cluster, "find_spec", lambda name: None)
    with pytest.raises(ValueError, match="needs cryptography"), cluster.connected("local", 1):
        pass

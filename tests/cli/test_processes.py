"""A program shares many gathers among forked processes, and leaves none behind."""

import signal
import sys

import numpy as np
import psutil
import pytest

import seismend
from support.gathers import planes
from support.long_runs import start, wait_for

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="programs fork only on Linux")

# The program, with something more to do before each gather that a worker gets.
PROGRAM = """
import os, signal, time
from seismend.auto import engine
from seismend.errors import SeismendError, warn
from seismend.programs.Mmend import main
parent, mend = os.getpid(), engine.mend
def spy(*arguments, **keywords):
    if os.getpid() != parent:
        {}
    return mend(*arguments, **keywords)
engine.mend = spy
{}
main()
"""
COMMAND = f"'{sys.executable}' program.py dim=2 effort=quick threads=2 < in.rsf"


@pytest.fixture
def shots(sh, rng):
    truth = planes((30, 80)) + 0.02 * rng.standard_normal((20, 30, 80), "f4")
    seen = truth * (rng.random((20, 30, 1)) < 0.7)
    seen[4] = 0
    sh.put("in.rsf", seen)
    return seen


def program(sh, in_a_worker, before=""):
    (sh.folder / "program.py").write_text(PROGRAM.format(in_a_worker, before))


@pytest.mark.filterwarnings("ignore::seismend.SeismendWarning")
def test_workers_give_the_samples_of_one_thread_and_their_warnings(sh, shots):
    program(sh, "warn('from a worker')")
    assert sh(f"{COMMAND} error=error.rsf > out.rsf").stderr.count("from a worker") == 1
    alone = seismend.assess(shots, dim=2, effort="quick", threads=1)
    np.testing.assert_array_equal(sh.get("out.rsf"), alone.data)
    np.testing.assert_array_equal(sh.get("error.rsf"), alone.error)


def test_threads_do_the_work_where_no_process_can_be_started(sh, shots):
    program(sh, "os._exit(3)", "def no(): raise OSError(11, 'no more')\nos.fork = no")
    sh(f"{COMMAND} > out.rsf")
    assert np.delete(sh.get("out.rsf"), 4, 0).any(axis=2).all()


@pytest.mark.parametrize(
    ("fault", "said"),
    [
        ("raise SeismendError('no good')", "sfmend: no good"),
        ("os.kill(os.getpid(), signal.SIGKILL)", "sfmend: a worker process was killed"),
    ],
)
def test_a_workers_fault_is_one_line_and_leaves_no_output(sh, shots, fault, said):
    program(sh, fault)
    done = sh(COMMAND, status=1)
    assert [x.startswith(said) for x in done.stderr.splitlines() if "warning" not in x] == [True]
    assert not done.stdout


@pytest.mark.parametrize("number", [signal.SIGTERM, signal.SIGKILL])
def test_workers_end_with_the_program(sh, shots, number):
    program(sh, "open(f'{os.getpid()}.pid', 'w').close(); time.sleep(200)")
    with start(sh, f"{COMMAND} > out.rsf") as running:
        wait_for(lambda: len([*sh.folder.glob("*.pid")]) == 2)
        workers = [psutil.Process(int(x.stem)) for x in sh.folder.glob("*.pid")]
        assert all(map(is_alive, workers))
        running.send_signal(number)
        assert running.wait(60) == -number
    wait_for(lambda: not any(map(is_alive, workers)))


def is_alive(process):
    try:
        return process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False

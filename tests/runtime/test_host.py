"""A library call leaves its caller's process as it found it, and keeps within its limits."""

import os
import platform
import threading

import proclimits
import pytest

import seismend
from seismend.runtime import limits
from support.gathers import decimated, planes


@pytest.mark.skipif(os.cpu_count() < 2, reason="BLAS would have one thread anyway")
def test_overlapping_calls_give_blas_its_threads_back(sh):
    """The call that starts first ends first."""
    script = """
import threading, threadpoolctl
from concurrent.futures import ThreadPoolExecutor

data = seismend.sample(seismend.synth("crossing", n1=64, n2=20), type="random")[0]
seismend.mwni(data)
counts = lambda: {pool["num_threads"] for pool in threadpoolctl.threadpool_info()}
inside, during = [threading.Event(), threading.Event()], set()

def hold(call, until):
    def progress(share):
        inside[call].set()
        until()
        during.update(counts())
    return progress

with ThreadPoolExecutor(2) as pool:
    first = pool.submit(seismend.mwni, data, threads=1, progress=hold(0, inside[1].wait))
    inside[0].wait()
    pool.submit(seismend.mwni, data, threads=1, progress=hold(1, first.result)).result()
print(*during, *counts())
"""
    assert sh.python(script, OPENBLAS_NUM_THREADS="2") == ["1", "2"]


@pytest.mark.skipif(platform.libc_ver()[0] != "glibc", reason="asks glibc's allocator")
def test_the_allocator_is_left_alone(sh):
    script = """
import ctypes

class Info(ctypes.Structure):
    _fields_ = [(f"field{i}", ctypes.c_int) for i in range(10)]

libc = ctypes.CDLL(None)
libc.mallinfo.restype = Info
seismend.snr(np.ones(4), np.arange(4.0))
before = libc.mallinfo().field3  # how many blocks are mapped
array = np.empty(2**24, "u1")
print(libc.mallinfo().field3 - before)
"""
    assert sh.python(script) == ["1"]


def test_no_thread_outlives_a_call():
    before = set(threading.enumerate())
    during = set()
    seismend.mend(
        decimated(planes())[0], threads=3, progress=lambda _: during.update(threading.enumerate())
    )
    assert during > before
    assert set(threading.enumerate()) == before


def test_a_quota_lowers_the_threads_and_the_memory(monkeypatch):
    budget = type("Budget", (), {"limit": 2**30})
    monkeypatch.setattr(proclimits, "get_cpu_limit", lambda: 0.5)
    monkeypatch.setattr(proclimits, "get_memory_budget", budget)
    for name in "_cpu_quota", "memory_allowed":
        monkeypatch.setattr(limits, name, getattr(limits, name).__wrapped__)
    assert limits.cores_allowed() == 1
    with pytest.raises(seismend.SeismendError, match=r"there are 1\.0"):
        seismend.spitz(planes((40, 40, 100), (1, 1)), ratio=(32, 32))

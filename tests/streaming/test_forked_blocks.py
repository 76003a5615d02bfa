"""A survey's blocks in forked processes, and the threads of the libraries beneath them."""

import os
import subprocess
import sys

import numpy as np
import pytest

from seismend.gathers import processes
from seismend.runtime import use_threads
from seismend.runtime.blas import VARIABLES
from seismend.streaming.budget import most_processes
from seismend.streaming.store import Store
from seismend.streaming.stored_executor import StoredExecutor

FIRST_CALL = """
import numpy as np, seismend, threadpoolctl
from seismend.auto import engine

def mend(*_, **__):
    import scipy.linalg
    raise SystemExit(max(x["num_threads"] for x in threadpoolctl.threadpool_info()))

engine.mend, rng = mend, np.random.default_rng(0)
known, wanted = rng.uniform(0, 500, (2, 200, 4))
seismend.mend_at(rng.normal(size=(200, 40)), known, wanted, prestack=True)
"""


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux forks")
@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
@pytest.mark.parametrize(("megabytes", "is_forked"), [(None, True), (300, False)])
def test_blocks_go_to_processes_if_memory_allows(tmp_path, monkeypatch, megabytes, is_forked):
    monkeypatch.setattr(processes, "_forks_allowed", True)
    executor = StoredExecutor(Store(tmp_path, tmp_path, False), processes=most_processes(megabytes))
    blocks = np.arange(60).reshape(20, 3)
    with use_threads(2):
        found = executor.map("filling", lambda x: {"rows": x, "by": 0 * x + os.getpid()}, blocks)
    np.testing.assert_array_equal(found.column("rows"), blocks.ravel())
    assert (os.getpid() not in found.column("by")) == is_forked


def test_scipys_blas_has_one_thread_in_the_call_that_loads_it():
    environment = os.environ | dict.fromkeys([*VARIABLES, "OMP_NUM_THREADS"], "2")
    done = subprocess.run([sys.executable, "-c", FIRST_CALL], env=environment, capture_output=True)
    assert (done.returncode, done.stderr) == (1, b"")

"""Getting the public data: from the named folder, the cache, or a server on loopback."""

import hashlib
import os
import shutil
import socket
import sys
import threading
import time
from functools import partial
from http.server import HTTPServer, SimpleHTTPRequestHandler

import numpy as np
import pytest

from seismend import SeismendError
from seismend.flows import datasets, fielddata
from seismend.flows.datasets import DataUnavailable
from support import ROOT

SCONS = f"'{sys.executable}' -m SCons -Q"


@pytest.fixture
def server(tmp_path, monkeypatch):
    """A server on loopback. Yields the file that it should hold for the dataset `tiny`."""
    checksum = hashlib.sha256(b"right").hexdigest()
    dataset = datasets.Dataset("", "MIT", "owner/repo", "abc", "x.bin", checksum)
    monkeypatch.setitem(datasets.DATASETS, "tiny", dataset)
    (tmp_path / "owner/repo/abc").mkdir(parents=True)
    handler = partial(SimpleHTTPRequestHandler, directory=tmp_path)
    with HTTPServer(("127.0.0.1", 0), handler) as http:
        threading.Thread(target=http.serve_forever, args=[0.01]).start()
        monkeypatch.delenv("SEISMEND_DATA", raising=False)
        monkeypatch.setenv("SEISMEND_DATA_URL", f"http://127.0.0.1:{http.server_port}")
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        monkeypatch.setattr("pooch.os_cache", lambda name: tmp_path / "cache")
        yield tmp_path / "owner/repo/abc/x.bin"
        http.shutdown()


def test_a_download_is_checked_and_cached(server, monkeypatch):
    with pytest.raises(DataUnavailable, match="cannot be reached"):
        datasets.locate("tiny")
    server.write_bytes(b"wrong")
    with pytest.raises(SeismendError, match="wrong checksum"):
        datasets.locate("tiny")
    server.write_bytes(b"right")
    assert datasets.locate("tiny").read_bytes() == b"right"
    server.unlink()
    assert datasets.locate("tiny").read_bytes() == b"right"
    monkeypatch.setenv("SEISMEND_DATA_URL", "none")
    assert datasets.locate("tiny").read_bytes() == b"right"


def test_the_named_folder_is_searched_first(server, tmp_path, monkeypatch):
    server.write_bytes(b"right")
    monkeypatch.setenv("SEISMEND_DATA", str(tmp_path))
    assert datasets.locate("tiny") == tmp_path / "cache/tiny"
    (tmp_path / "tiny").write_bytes(b"right")
    assert datasets.locate("tiny") == tmp_path / "tiny"
    (tmp_path / "tiny").write_bytes(b"wrong")
    with pytest.raises(SeismendError, match="in SEISMEND_DATA has the wrong checksum") as raised:
        datasets.locate("tiny")
    assert not isinstance(raised.value, DataUnavailable)  # which would only skip a test


def test_a_silent_server_is_waited_for_once(server, monkeypatch):
    monkeypatch.setattr(datasets, "PATIENCE", 0.2)
    with socket.create_server(("127.0.0.1", 0)) as silent:
        monkeypatch.setenv("SEISMEND_DATA_URL", f"http://127.0.0.1:{silent.getsockname()[1]}")
        began = time.monotonic()
        for name in datasets.DATASETS:
            with pytest.raises(DataUnavailable, match="cannot be reached"):
                datasets.locate(name)
        assert time.monotonic() - began < 0.1 * len(datasets.DATASETS)


def test_fetch_from_a_server_without_madagascar(sh, server):
    sh.env.pop("PYTHONPATH", None)
    server.write_bytes(b"served")
    url = os.environ["SEISMEND_DATA_URL"]
    (sh.folder / "SConstruct").write_text(
        "from seismend.proj import *\n"
        f"Fetch(['x.bin', 'y.bin'], 'repo/abc', server='{url}', top='owner')\nEnd()\n"
    )
    sh(f"{SCONS} x.bin", no_proxy="127.0.0.1")
    assert (sh.folder / "x.bin").read_bytes() == b"served"
    assert "cannot get" in sh(f"{SCONS} y.bin", status=2, no_proxy="127.0.0.1").stderr


def test_a_book_says_which_data_are_missing(sh):
    (sh.folder / "a/b").mkdir(parents=True)
    shutil.copy(ROOT / "book/booktools.py", sh.folder)
    shutil.copy(ROOT / "book/seislet/marine/SConstruct", sh.folder / "a/b")
    assert b"Skipped: gom_data.npz is not in" in sh(f"{SCONS} -C a/b", **sh.no_data).stdout
    assert "gom_data.npz" in (sh.folder / "a/b/summary.json").read_text()


def test_a_benchmark_without_its_data_fails_and_says_why(sh):
    script = ROOT / "benchmarks/surveys.py"
    done = sh(f"'{sys.executable}' '{script}' texas-random", status=1, **sh.no_data)
    (line,) = done.stderr.splitlines()
    assert "Book_Seismic_Data.mat is not in SEISMEND_DATA" in line


def test_the_texas_line_is_made_from_the_books_file(tmp_path, monkeypatch):
    """On a file of the same form: feet become metres, and what 4 ms cannot hold is filtered out."""
    from scipy.io import savemat

    time, (shot, channel) = 0.002 * np.arange(1501), np.indices((18, 33)).reshape(2, -1)
    traces = np.outer(np.sin(40 * np.pi * time) + np.sin(400 * np.pi * time), 1 + channel)
    headers = np.rec.fromarrays([440 * shot, 220 * channel], names="sx,gx")
    savemat(tmp_path / "book.mat", {"D": traces, "H": headers})
    monkeypatch.delenv("SEISMEND_DATA", raising=False)
    monkeypatch.setattr(fielddata, "locate", lambda name: tmp_path / "book.mat")
    line = fielddata.texas_line()
    assert (line.sources[2, 5], line.receivers[2, 5]) == pytest.approx((268.224, 335.28))
    expected = 6 * np.sin(40 * np.pi * time[::2])
    np.testing.assert_allclose(line.traces[2, 5, 20:-20], expected[20:-20], atol=0.03)

"""The team of threads."""

import threading

import numpy as np
import pytest

import seismend
from gathers import planes
from seismend import parallel
from seismend.parallel import each, use_threads


def test_an_idle_thread_helps_with_an_inner_loop():
    both = threading.Barrier(2, timeout=30)

    def outer(item):
        return each(lambda inner: (both.wait(), inner * item)[1], [1, 2]) if item else []

    with use_threads(2):
        for items in [3, 0], [0, 3]:  # whichever thread has the work
            assert sorted(each(outer, items)) == [[], [3, 6]]


def test_a_fault_in_an_inner_loop_stops_the_rest_and_the_team_lives_on():
    visited = []

    def inner(item):
        visited.append(item)
        return 1 / item

    with use_threads(3):
        with pytest.raises(ZeroDivisionError):
            each(lambda first: each(inner, range(first, first + 50)), range(0, 500_000, 50))
        assert len(visited) < 400_000
        assert each(abs, range(-9, 0)) == list(range(9, 0, -1))


def test_lifting_in_phases_on_several_threads_equals_one(rng, monkeypatch):
    monkeypatch.setattr(parallel, "SMALL_GRAIN", 1)
    gather, dip = planes((67, 200)), rng.uniform(1, 1.5, (67, 200))
    expected = seismend.seislet(gather, dip, threads=1)
    for threads in [2, 3, 16] * 20:
        np.testing.assert_array_equal(seismend.seislet(gather, dip, threads=threads), expected)

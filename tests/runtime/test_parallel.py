"""The team of threads."""

import threading

import pytest

from seismend.runtime import each, use_threads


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

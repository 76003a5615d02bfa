"""A survey's tables are on disk, so that its memory hardly grows with its traces."""

import gc
import os
import tempfile
from functools import partial

import numpy as np
import pytest

import seismend
from cases.land import Land
from seismend import paging
from seismend.auto.corrections import matching
from seismend.solvers.scattered.neighbourhoods import divided
from seismend.streaming.shared_step import SharedStep, loaded


def bytes_in_memory(root):
    """Of the arrays that it holds, through containers and our own objects."""
    seen, waiting = {}, [root]
    while waiting:
        if id(item := waiting.pop()) in seen:
            continue
        seen[id(item)] = item
        if isinstance(item, np.ndarray):
            waiting.append(item.base)
        elif isinstance(item, dict | list | tuple) or type(item).__module__.startswith("seismend"):
            waiting += gc.get_referents(item)
    return sum(x.nbytes for x in seen.values() if isinstance(x, np.ndarray) and x.base is None)


def test_a_survey_with_statics_holds_few_bytes_for_each_trace(tmp_path, monkeypatch):
    """With its tables in memory it would be over 600."""
    monkeypatch.setattr(paging, "LARGE", 2**12)  # as the survey is small
    monkeypatch.setattr(matching, "STEPS", 1)
    land = Land(statics=4, gains=2.5, half_width=60, reflectors=4, samples=48, moveout=False)
    land.tiles().write(tmp_path / "in.sgy")
    result = seismend.Survey.read(tmp_path / "in.sgy").mend(effort="quick", memory=1)
    assert "matching gained" in result.summary()
    assert bytes_in_memory(result) / len(result.new) < 300


def test_arrays_on_disk_keep_their_values_and_can_be_changed(rng):
    values = rng.random((2**15, 3))
    owner, small = paging.Paged(), values[:9] > 0.5
    owner.table, owner.flags = values[:, ::2], small
    moved = owner.table
    moved[0] = values[0, ::2] = 7
    paging.release()
    owner.columns = {"x": values[:, 1]}
    assert not np.shares_memory(owner.columns["x"], values)
    assert owner.table is moved
    assert owner.flags is small
    assert not np.shares_memory(moved, values)
    np.testing.assert_array_equal(moved, values[:, ::2])


def test_arrays_stay_in_memory_if_they_cannot_have_a_file(tmp_path, monkeypatch):
    values = np.ones(2**16)
    with monkeypatch.context() as patch:
        patch.setattr(paging, "FILES", 0)
        assert paging.paged(values) is values
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / "absent"))
    assert paging.paged(values) is values


def test_results_that_are_kept_leave_most_file_descriptors_free(sh):
    (sh.folder / "keep.py").write_text(
        "import numpy as np; from seismend import paging\n"
        "kept = [paging.paged(np.ones(2**16)) for _ in range(80)]\n"
        "files = [open(__file__) for _ in range(30)]\n"
    )
    sh("ulimit -n 64; python keep.py")


@pytest.mark.parametrize("place", [0, -2])
def test_a_worker_maps_the_tables_of_a_step_and_refuses_a_changed_file(tmp_path, place):
    published = SharedStep.of(partial(np.take, np.arange(2**16)), tmp_path / "a.step")
    step = loaded(published)
    assert step([5]) == 5
    assert not step.args[0].flags.writeable
    loaded.cache_clear()
    with published.path.open("r+b") as file:
        file.seek(place, os.SEEK_END if place < 0 else os.SEEK_SET)
        file.write(b"\xff")
    with pytest.raises(seismend.SeismendError, match="was changed during the run"):
        loaded(published)


def test_blocks_have_one_size(rng):
    parts = divided(rng.random((1000, 2)), 7)
    assert {len(x) for x in parts} == {142, 143}
    assert sorted(np.concatenate(parts)) == list(range(1000))

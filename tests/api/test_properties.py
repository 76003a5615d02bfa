"""RSF round trips and the design's promises, on seeded random input."""

import itertools
from functools import partial

import numpy as np
import pytest

import seismend
from seismend import SeismendError
from seismend.runtime import parallel

pytestmark = pytest.mark.filterwarnings("ignore::seismend.SeismendWarning")

LETTERS = [*"abcXYZ 019=,.;:#'`$\\/*-_()\t\u00e9\u03bc\u6df1\udcb5"]
FILLERS = {
    "mend": seismend.mend,
    "mwni": partial(seismend.mwni, niter=3),
    "spitz": seismend.spitz,
    **{
        f"{transform} {solver}": partial(
            seismend.pocs, transform=transform, solver=solver, niter=3, mode="soft"
        )
        for transform, solver in zip(
            ("seislet", "dreamlet", "fk", "fx"), itertools.cycle(("pocs", "pd", "admm"))
        )
    },
}


def random_shape(rng, most_axes, samples):
    axes = rng.integers(2, most_axes + 1)
    return (
        *rng.choice([1, 2, 3, 5, 8, 13][: 8 - axes], axes - 1).tolist(),
        int(rng.choice(samples)),
    )


@pytest.mark.parametrize("seed", range(8))
def test_samples_and_keys_survive_any_number_of_round_trips(tmp_path, seed):
    rng, path = np.random.default_rng(seed), tmp_path / "x.rsf"
    header, expected = None, {}
    for _ in range(25):
        shape = rng.integers(1, 4, rng.integers(1, 10))
        dtype = np.dtype(rng.choice(["f4", ">f4", "c8", "i4", "i2", "u1"]))
        samples = np.frombuffer(rng.bytes(shape.prod() * dtype.itemsize), dtype).reshape(shape).T
        axis = rng.integers(1, 10)
        keys = {
            f"label{axis}": "".join(rng.choice(LETTERS, rng.integers(12))),
            f"d{axis}": float(f"{rng.normal() * 10.0 ** rng.integers(-9, 9):.9g}"),
        }
        seismend.write_rsf(path, samples, header, **keys)
        found, header = seismend.read_rsf(path)
        expected |= keys
        assert found.shape[found.ndim - samples.ndim :] == samples.shape
        assert found.tobytes() == samples.astype(found.dtype).tobytes()
        assert {key: type(value)(header[key]) for key, value in expected.items()} == expected


@pytest.mark.parametrize("seed", range(4))
def test_a_damaged_header_is_read_or_refused_in_one_line(tmp_path, seed):
    rng, path, outcomes = np.random.default_rng(seed), tmp_path / "x.rsf", set()
    seismend.write_rsf(path, np.ones((3, 4)), d1=0.004, label1="Time")
    whole = path.read_bytes()
    for _ in range(200):
        damaged = bytearray(whole)
        for place in rng.integers(len(whole) - 170, len(whole), rng.integers(1, 4)):
            damaged[place] = rng.choice([*b'\0\4\f\n "=9-e', rng.integers(256)])
        path.write_bytes(damaged)
        try:
            samples, header = seismend.read_rsf(path)
        except SeismendError as error:
            outcomes.add("\n" not in str(error) and "refused")
            continue
        seismend.write_rsf(path, np.ones(samples.shape), header)
        outcomes.add(seismend.read_rsf(path)[0].size == samples.size and "read")
    assert outcomes == {"read", "refused"}


@pytest.mark.parametrize("name", FILLERS)
@pytest.mark.parametrize("seed", range(6))
def test_the_promises_hold_for_any_shape_mask_scale_and_thread_count(name, seed, monkeypatch):
    monkeypatch.setattr(parallel, "GRAIN", 100)
    rng, fill = np.random.default_rng([seed, len(name)]), FILLERS[name]
    shape = random_shape(rng, 3 if "dreamlet" in name else 5, [1, 2, 7, 16, 31, 67])
    data, ratio = rng.standard_normal(shape, "f4"), int(rng.integers(1, 4))
    live = rng.random(shape[:-1]) < (1 if name == "spitz" else rng.uniform(0.2, 0.9))
    live.flat[rng.integers(live.size)] = True
    data[~live] = rng.choice([0, np.nan])
    data.flags.writeable = False

    filled = fill(data, ratio=ratio, threads=1)
    assert filled.shape == (*shape[:-2], (shape[-2] - 1) * ratio + 1, shape[-1])
    assert filled[..., ::ratio, :][live].tobytes() == data[live].tobytes()
    assert abs(filled).max() < 10 * abs(data[live]).max()
    np.testing.assert_array_equal(fill(data, ratio=ratio, threads=int(rng.integers(2, 6))), filled)
    factor = np.float32(2.0 ** rng.integers(-50, 50))
    np.testing.assert_array_equal(fill(data * factor, ratio=ratio), filled * factor)

import numpy as np
import pylops
import pytest

import seismend
from seismend.transforms.catalogue import CATALOGUE
from seismend.transforms.seislet import Seislet
from seismend.transforms.transform import Design
from support import STORED
from support.gathers import planes, ricker


def shapes(rng, name):
    for _ in range(10):
        axes = rng.integers(2, CATALOGUE[name].most_axes + 1)
        yield tuple(rng.integers(1, {2: 70, 3: 20, 4: 9, 5: 6}[axes], axes).tolist())


def choices(rng, name, shape):
    if name == "seislet":
        return {
            "dip": rng.uniform(-2, 2, shape),
            "type": rng.choice(["haar", "linear", "biorthogonal"]),
        }
    if name == "wavelet":
        return {"type": rng.choice(["haar", "db2", "sym6"])}
    pad = {} if name == "curvelet" else {"pad": rng.uniform(1, 2, len(shape))}
    win = rng.integers(1, 17, len(shape))
    return pad | (
        {"win": win, "step": rng.integers((win + 3) // 4, win + 1)} if name == "dreamlet" else {}
    )


@pytest.mark.parametrize("name", CATALOGUE)
def test_dot_test_and_round_trip(rng, name):
    for shape in shapes(rng, name):
        operator = seismend.operator(name, shape, **choices(rng, name, shape))
        x, y = (rng.standard_normal(n) for n in operator.shape[::-1])
        image = operator @ x
        scale = np.linalg.norm(image) * np.linalg.norm(y)
        assert abs(image @ y - x @ (operator.H @ y)) < 1e-6 * scale, shape
        if name != "seislet":  # whose inverse is no adjoint, and has tests of its own
            assert seismend.snr(operator.H @ image, x) > 85, shape


@pytest.mark.parametrize("shape", [(13, 1), (200, 1), (5, 1, 6, 1), (3, 4, 5, 6, 1), (50, 3, 1)])
def test_frequency_slices_are_orthonormal(rng, shape):
    transform = CATALOGUE["fx"].make(shape, Design())
    x = rng.standard_normal((2, *transform.shape, 2), "f4").view("c8")[..., 0]
    expected = np.fft.fftn(x, axes=range(1, len(shape)), norm="ortho")
    np.testing.assert_allclose(abs(transform.forward(x)), abs(expected), atol=1e-5)
    np.testing.assert_allclose(transform.inverse(transform.forward(x)), x, atol=1e-5)


def test_the_seislets_norm_bounds_it(rng):
    dip = rng.uniform(0, 1, (9, 12)).astype("f4")
    matrix = seismend.operator("seislet", dip.shape, dip=dip) @ np.eye(dip.size)
    assert 1 <= Seislet(dip, "biorthogonal").norm / np.linalg.norm(matrix, 2) < 1.06


def test_pylops_can_use_an_operator(rng):
    truth = planes((24, 64))
    kept = np.sort(rng.permutation(24)[:16])
    synthesis = pylops.aslinearoperator(seismend.operator("dreamlet", truth.shape, win=(32, 16))).H
    sampling = pylops.Restriction(truth.shape, kept, axis=0)
    found = pylops.fista(sampling @ synthesis, truth[kept].ravel(), niter=150, eps=0.01, alpha=1)[0]
    assert seismend.snr((synthesis @ found).reshape(truth.shape), truth) > 12


def test_the_papers_dreamlet_frame_has_redundancy_four_and_gaussian_atoms():
    coefficients = seismend.dreamlet(np.ones((400, 800)), win=16, step=8, pad=1)
    assert coefficients.shape[1::2] == (16, 9)
    assert coefficients.shape[0] * coefficients.shape[2] * 16 * 16 / 320_000 == pytest.approx(
        4, 0.02
    )
    coefficients[...] = 0
    coefficients[20, 0, 30, 0] = 1
    atom = seismend.dreamlet(coefficients, inv=True, win=16, step=8, pad=1, shape=(400, 800))
    profile = atom.sum(axis=0)[atom.any(axis=0)]
    assert len(profile) == 16
    assert (np.diff(profile[:8]) > 0).all()
    np.testing.assert_allclose(profile, profile[::-1], rtol=1e-5)


def test_dreamlet_program_restores_samples_and_axes(sh):
    gathers = planes((2, 21, 70), (3, 1))
    sh.put("in.rsf", gathers, d1=0.002, label1="Time", o2=100, label2="Offset", label3="Shot")
    sh("sfmenddreamlet < in.rsf dim=2 win=16,8 pad=1,1.5 > c.rsf")
    sh("sfmendthresh < c.rsf keep=100 | sfmenddreamlet inv=y > out.rsf")
    assert (sh.get("c.rsf").dtype, sh.header("c.rsf")["label5"]) == ("c8", "Shot")
    np.testing.assert_allclose(sh.get("out.rsf")[0, 0], gathers, atol=1e-5)
    keys = "d1", "label1", "o2", "label2", "label3"
    assert [sh.header("out.rsf")[key] for key in keys] == ["0.002", "Time", "100", "Offset", "Shot"]
    assert "win=16,8" in sh("sfmenddreamlet < c.rsf inv=y win=16", status=1).stderr


def test_round_trips_can_be_chained_and_a_percentile_spans_all_six_axes(sh):
    sh.put("in.rsf", planes((9, 20, 40), (1, 1)))
    trip = "sfmenddreamlet | sfmenddreamlet inv=y | "
    sh(f"< in.rsf {trip * 2} sfmenddreamlet | sfmendthresh keep=5 mode=hard > c.rsf")
    expected = seismend.dreamlet(sh.get("in.rsf"))
    assert abs(sh.get("c.rsf")[sh.get("c.rsf") != 0]).min() == pytest.approx(
        np.quantile(abs(expected), 0.95), 0.01
    )


def test_stored_dreamlet_coefficients_of_format_1_still_open(sh):
    sh(f"sfmenddreamlet inv=y < '{STORED}/dreamlet1.rsf' > out.rsf")
    gather = seismend.read_rsf(STORED / "seislet1-gather.rsf")[0]
    assert seismend.snr(sh.get("out.rsf").squeeze(), gather) > 100


def test_the_wavelet_along_time_makes_the_seislet_sparser():
    gather = ricker(np.arange(256) - 60 - 0.7 * np.arange(33)[:, None], 60)
    dip = np.full(gather.shape, 0.7)
    across, both = (seismend.seislet(gather, dip, unit=True, time=time) for time in (False, True))
    assert np.linalg.norm(across) == pytest.approx(np.linalg.norm(gather), rel=0.4)
    assert abs(both).sum() < 0.5 * abs(across).sum()
    assert seismend.snr(seismend.seislet(both, dip, unit=True, time=True, inv=True), gather) > 100


def test_stored_seislet_coefficients_of_a_longer_gather_open_to_single_precision():
    """Here a few positions on the coarse levels depend on the last bit of the shift maps."""
    stored = seismend.read_rsf(STORED / "seislet1-shot.rsf")[0]
    dip = np.arange(1, 49)[:, None] * 9 / (np.arange(500) + 190)
    gather = seismend.synth("shot", n1=500, n2=48)
    assert seismend.snr(seismend.seislet(stored, dip, inv=True), gather) > 115

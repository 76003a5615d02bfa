import numpy as np
import pytest

import seismend
from seismend import SeismendWarning
from seismend.solvers.offgrid import OffGrid, interpolator
from support.gathers import ricker


def wavefield(points):
    """Two crossing events at `points`: (..., axes), in cells, the fastest axis first."""
    events = (25, (1.1, 0.4)), (50, (-0.7, 0.5))
    delays = (start + points @ np.array(slopes[: points.shape[-1]]) for start, slopes in events)
    return sum(ricker(np.arange(80) - delay[..., None], 12) for delay in delays)


def nodes(*lengths):
    return np.stack(np.indices(lengths)[::-1], axis=-1).astype(float)


@pytest.mark.parametrize(("kind", "floor"), [("linear", 18), ("sinc", 38)])
def test_interpolation(rng, kind, floor):
    points = rng.uniform(3, 12, (50, 2))
    sampled = interpolator(points[:, ::-1], (16, 18), kind) @ wavefield(nodes(16, 18)).reshape(
        -1, 80
    )
    assert seismend.snr(sampled, wavefield(points)) > floor


def test_the_true_projection_is_the_nearest_gather_that_fits(rng):
    points = np.arange(1, 19, 2.0)[:, None] + rng.uniform(-0.8, 0.8, (9, 1))
    matrix = interpolator(points, (20,), "linear").toarray()
    estimate, traces = rng.standard_normal((20, 3), "f4"), rng.standard_normal((9, 3), "f4")
    expected = np.linalg.pinv(matrix) @ (traces - matrix @ estimate)
    for exact in True, False:
        found = OffGrid(points, (20,), "linear", exact).correction(estimate, traces)
        assert (seismend.snr(found, expected) > 50) == exact


@pytest.mark.parametrize(
    ("transform", "lengths"),
    [("fk", (14, 24)), ("fx", (14, 24)), ("dreamlet", (40,)), ("seislet", (40,))],
)
def test_the_true_projection_beats_binning(rng, transform, lengths):
    grid = nodes(*lengths)
    points = grid + rng.uniform(-0.49, 0.49, grid.shape)
    seen = seismend.sample(wavefield(points), type="random", keep=65)[0]
    exact, nearest = (
        seismend.snr(
            seismend.pocs(seen, coord=points, transform=transform, project=way), wavefield(grid)
        )
        for way in ("exact", "nearest")
    )
    assert exact > nearest + 4


def test_primal_dual_with_the_true_projection_beats_epocs(rng):
    points = rng.uniform(0, (23, 13), (220, 2))
    settings = {"coord": points, "grid": (24, 14), "x0": (0, 0), "dx": (1, 1), "transform": "fk"}
    exact, epocs = (
        seismend.snr(seismend.pocs(wavefield(points), **settings, **more), wavefield(nodes(14, 24)))
        for more in ({"solver": "pd"}, {"project": "epocs", "momentum": 0, "mode": "hard"})
    )
    assert exact > epocs > 10


def test_traces_outside_the_grid_are_left_out():
    points = np.arange(30.0)[:, None] + 0.2
    with pytest.warns(SeismendWarning, match="10 of 30 traces lie outside"):
        found = seismend.pocs(wavefield(points), coord=points, grid=20, x0=0, dx=1, transform="fx")
    assert seismend.snr(found, wavefield(nodes(20))) > 25


def test_the_program_takes_the_grid_from_the_header_or_from_grid(sh, rng):
    points = nodes(40) + rng.uniform(-0.4, 0.4, (40, 1))
    sh.put("in.rsf", wavefield(points), o2=500, d2=-10)
    sh.put("xy.rsf", 500 - 10 * points)
    sh("sfmendpocs < in.rsf transform=fk coord=xy.rsf > a.rsf")
    sh("sfmendpocs < in.rsf transform=fk coord=xy.rsf grid=40 x0=110 dx=10 > b.rsf")
    assert seismend.snr(sh.get("a.rsf"), wavefield(nodes(40))) > 25
    assert seismend.snr(sh.get("b.rsf")[::-1], wavefield(nodes(40))) > 25
    assert (sh.header("b.rsf")["o2"], sh.header("b.rsf")["d2"]) == ("110", "10")

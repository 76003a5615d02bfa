"""Steep dips, near offsets, and a velocity that varies with place."""

import numpy as np
import pytest

import seismend
from cases.land import Land
from cases.surveys import field
from seismend.flows import fielddata
from seismend.geometry.velocity import Velocity, VelocityField
from support import surveys
from support.gathers import ricker

pytestmark = pytest.mark.filterwarnings("ignore::seismend.SeismendWarning")


def test_steep_planes_and_diffractions_are_followed(tmp_path):
    land = Land(3, steep=True, diffractions=True, half_width=125, reflectors=8, samples=130)
    case = land.dead_traces(0.2)
    case.write(tmp_path / "in.sgy")
    result = seismend.Survey.read(tmp_path / "in.sgy").mend(statics="none")
    assert "% dips" in result.summary()
    scores = result._found.estimate.scores
    assert scores["dips"] > scores["scattered"] + 1.5
    assert case.snr(result.samples) > 11.5


def midpoint_gather(offsets):
    """Primaries, and slower multiples that cross them."""
    events = (0.2, 1500, 1), (0.4, 1500, -0.6), (0.43, 2300, 0.7), (0.6, 1500, 0.4)
    times = 0.004 * np.arange(220)
    return sum(
        size * ricker(times - np.hypot(time, offsets / speed)[:, None], 1 / 22)
        for time, speed, size in events
    ).astype("f4")


@pytest.mark.parametrize(("first", "step"), [(0, 25), (-800, 25), (800, -25)])
def test_radon_fills_the_near_offsets_of_a_gather(sh, first, step):
    offsets = first + step * np.arange(33.0)
    truth, live = midpoint_gather(offsets), np.abs(offsets) > 130
    sh.put("in.rsf", truth * live[:, None], d1=0.004, o2=first, d2=step)
    sh("sfmend < in.rsf method=radon > out.rsf")
    found = seismend.read_rsf(sh.folder / "out.rsf")[0]
    np.testing.assert_array_equal(found[live], truth[live])
    assert seismend.snr(found, truth, live) > 14


def test_radon_says_what_it_assumes_and_refuses_a_cube():
    gather = midpoint_gather(25.0 * np.arange(24)) * (np.arange(24) > 2)[:, None]
    with pytest.warns(seismend.SeismendWarning, match="zero offset"):
        seismend.mend(gather, method="radon")
    with pytest.raises(seismend.SeismendError, match="dim=2"):
        seismend.mend(np.array([gather] * 3), method="radon", x0=0, dx=25)


def test_the_near_offsets_of_a_line_are_filled_in_midpoint_gathers(tmp_path):
    shot, channel = (x.ravel() for x in np.indices((26, 24)))
    sources, receivers = 25 * shot + 0j, 25 * (shot - channel) + 0j
    truth, live = midpoint_gather(25.0 * channel)[:, :170], channel > 4
    result = surveys.write(tmp_path / "in.sgy", sources, receivers, truth, live).mend()
    assert "radon by midpoint" in result.summary()
    assert seismend.snr(result.samples, truth, live) > 11.6


def test_a_velocity_follows_its_trend_between_functions():
    points = np.indices((4, 3)).reshape(2, -1).T * 100.0
    slowness = (1 + points @ [1e-3, 2e-3])[:, None] * [1, 0.5]
    velocity = Velocity(np.array([0, 99]), slowness[5], 0, VelocityField(points, slowness))
    for point in [130, 60], [200, 100], [20, 190]:
        expected = (1 + np.dot(point, [1e-3, 2e-3])) * np.array([1, 0.5])
        np.testing.assert_allclose(velocity.at(np.array(point)).slowness, expected, rtol=0.02)


def test_a_velocity_that_varies_with_place_reaches_the_engine(tmp_path, rng):
    sources, receivers = surveys.line(40, 12, 60.0)
    middle, offset = (sources + receivers).real / 2, np.abs(receivers - sources)
    arrivals = np.hypot(0.2, offset / (1500 + middle))
    truth = ricker(0.004 * np.arange(150) - arrivals[:, None], 1 / 24).astype("f4")
    x, y = surveys.ORIGIN.real, surveys.ORIGIN.imag
    rows = [f"{x + m},{y},{t},{1500 + m}" for m in range(0, 2801, 400) for t in (0, 1)]
    (tmp_path / "v.csv").write_text("\n".join(["x,y,time,velocity", *rows]))
    survey = surveys.write(tmp_path / "in.sgy", sources, receivers, truth, rng.random(480) < 0.8)
    found = survey.mend(velocity=tmp_path / "v.csv", effort="quick")._found
    covariance, geometry = found.estimate.recording.covariance, found.geometry
    known = np.concatenate([np.flatnonzero(survey.live), np.flatnonzero(~survey.live)])
    for row in 10, 200, 350:
        slowness = covariance.model.velocity_at(geometry.coordinates[[row]]).slowness[0]
        true = 1500 + middle[known[geometry.order[row]]]
        assert geometry.unit / (0.004 * slowness) == pytest.approx(true, rel=0.03)


def test_a_planned_shot_is_expected_to_have_a_static_of_its_own(tmp_path, rng):
    sources, receivers = surveys.line(16, 20, fixed=True)
    shot, station = np.indices((16, 20)).reshape(2, -1)
    delays = 0.004 * (
        rng.permutation(np.arange(16) % 2 * 2 - 1)[shot] + rng.normal(size=20)[station]
    )
    truth, kept = surveys.earth(sources, receivers, delays=delays), ~np.isin(shot, [4, 11])
    survey = surveys.write(tmp_path / "in.sgy", sources[kept], receivers[kept], truth[kept])
    plan = (surveys.ORIGIN + np.column_stack([sources, receivers])[~kept]).view(float)
    result = survey.mend(at=plan, effort="quick")
    assert abs(result.snr - seismend.snr(result.samples, truth[~kept])) < 3


def test_near_offsets_of_field_shots_keep_their_first_arrivals(tmp_path):
    """Under the envelope of the nearest recorded trace they would have under 3 dB."""
    case = field(fielddata.viking_line, lambda seed, shot, channel: channel >= 114, 0)
    case.write(tmp_path / "in.sgy")
    assert case.snr(seismend.Survey.read(tmp_path / "in.sgy").mend().samples) > 3.8

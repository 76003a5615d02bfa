"""`Survey`, and the kinds of geometry that it must make sense of."""

import numpy as np
import pytest

import seismend
from seismend import SeismendError, SeismendWarning
from seismend.experiments.land import crossing_lines
from seismend.geometry.irregular import Irregular
from support import surveys
from support.gathers import ricker
from support.surveys import ORIGIN, earth, line


def coordinates(*ends):
    return np.column_stack([ORIGIN + x for x in ends]).view(float)


def test_read_look_mend_write_and_report(sh, rng):
    ends = line()
    truth, live = earth(*ends), rng.random(280) < 0.8
    survey = surveys.write(sh.folder / "in.sgy", *ends, truth, live)
    np.testing.assert_array_equal(survey.samples, truth * live[:, None])
    np.testing.assert_allclose(np.hstack([survey.sources, survey.receivers]), coordinates(*ends))
    assert (survey.live.tolist(), survey.headers["fldr"][-1], survey.dt) == (
        live.tolist(),
        114,
        0.004,
    )
    result = survey.mend(effort="quick")
    true = seismend.snr(result.samples[~live], truth[~live])
    assert true > 30
    assert result.snr < true + 3
    assert result.new.tolist() == result.error.any(axis=1).tolist() == (~live).tolist()
    assert "held-out SNR" in result.report()
    result.write(sh.folder / "python.sgy")
    assert result.summary() in sh("sfmendsurvey segy=in.sgy to=program.sgy effort=quick").stderr
    assert (sh.folder / "python.sgy").read_bytes() == (sh.folder / "program.sgy").read_bytes()
    with pytest.raises(SeismendError, match="overwrite"):
        result.write(sh.folder / "in.sgy")


def crooked(x):
    return x + 60j * np.sin(x / 150)


STATIONS = 25.0 * np.arange(24)
KINDS = {
    "a 2D line": line(),
    "a crooked line": [crooked(x.real) for x in line(24, 20)],
    "a cross-spread": [x.ravel() for x in np.meshgrid(STATIONS + 310j, 290 + 1j * STATIONS)],
    "streamers": surveys.streamers(),
    "a 3D land survey": crossing_lines(),
    "a single gather": [np.zeros(24) + 0j, STATIONS + 50 + 0j],
}


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("exchanged", [1, -1])
def test_each_kind_of_survey_is_named(kind, exchanged):
    given = coordinates(*(x * np.exp(0.7j) for x in KINDS[kind][::exchanged])).round(2)
    assert Irregular(given, len(given), prestack=True).kind == kind


def test_a_line_has_gathers_in_every_domain():
    given = coordinates(*line())
    names = {x.name for x in Irregular(given, len(given), prestack=True).domains}
    assert names == {"shot", "receiver", "offset", "midpoint", "cube"}


@pytest.mark.parametrize("shift", [10, 20 / 3, 7.3])
def test_an_aliased_shot_is_predicted_between_its_nodes(shift):
    def shot(x):
        times = np.arange(500) - 0.3 * x[:, None]
        return sum(
            a * ricker(times - t, 10) for a, t in ((1, 30), (-0.7, 75), (0.8, 100), (0.5, 170))
        )

    x = 20.0 * np.arange(50)
    found = seismend.mend_at(shot(x), x, x[5:-5] + shift)
    assert seismend.snr(found.data, shot(x[5:-5] + shift)) > 25


def test_a_few_targets_are_as_good_as_many_and_their_snr_is_true(tmp_path):
    sources, receivers = line()
    survey = surveys.write(tmp_path / "in.sgy", sources, receivers, earth(sources, receivers))
    three = sources[127:130], receivers[127:130] + 10
    result = survey.mend(at=coordinates(*three))
    true = seismend.snr(result.samples, earth(*three))
    assert true > 30
    assert result.snr < true + 3
    copies = survey.mend(at=coordinates(sources[:5], receivers[:5]))
    np.testing.assert_array_equal(copies.samples, survey.samples[:5])
    assert copies.snr is None


@pytest.mark.filterwarnings("ignore:.*expected below")
@pytest.mark.parametrize("kind", ["a 2D line", "a crooked line", "a single gather"])
def test_a_direction_that_was_never_sampled_is_stated_as_poor(tmp_path, kind):
    sources, receivers = KINDS[kind]
    survey = surveys.write(tmp_path / "in.sgy", sources, receivers, earth(sources, receivers))
    beside = sources[5:-5] + 90j, receivers[5:-5] + 90j
    assert survey.mend(at=coordinates(*beside), effort="quick").snr < 8


def test_dead_traces_get_their_coordinates_from_their_numbers(tmp_path, rng):
    sources, receivers = surveys.streamers()
    truth = earth(sources, receivers)
    live = (rng.random(len(sources)) < 0.9) & (sources != sources[300])
    live[[13, 14, 27]] = False, True, True  # the last channel of a cable
    zeroed = [np.where(live, x, -ORIGIN) for x in (sources, receivers)]
    numbers = {"fldr": 1 + np.arange(len(live)) // 42, "tracf": 1 + np.arange(len(live)) % 42}
    with pytest.warns(SeismendWarning, match="get them from record and channel numbers"):
        survey = surveys.write(tmp_path / "in.sgy", *zeroed, truth, live, offset=0, **numbers)
    result = survey.mend(effort="quick")
    result.write(tmp_path / "out.sgy")
    out, new = surveys.read(tmp_path / "out.sgy"), result.new
    assert new.sum() > 0.9 * (~live).sum()
    assert abs((out["gx"] + 1j * out["gy"]) / 100 - ORIGIN - receivers)[new].max() < 3
    assert seismend.snr(result.samples[new], truth[new]) > 20


def test_rounded_coordinates_are_refined(tmp_path, rng):
    sources, receivers = line(step=0.5)
    truth, live = earth(40 * sources, 40 * receivers), rng.random(280) < 0.8
    with pytest.warns(SeismendWarning, match="rounded to 1;"):
        survey = surveys.write(tmp_path / "in.sgy", sources, receivers, truth, live, scale=1)
    np.testing.assert_allclose(np.diff(survey.receivers[:20, 0]), 0.5, atol=0.01)
    assert seismend.snr(survey.mend().samples[~live], truth[~live]) > 30


@pytest.mark.parametrize("kind", ["zero offset", "walkaway", "over and under"])
def test_depth_tells_traces_apart(tmp_path, rng, kind):
    if kind == "over and under":
        sources, receivers = (x.repeat(2) for x in line(8, 20))
        depths = np.tile([8, 20], 160)
        truth = earth(sources, receivers, delays=-depths / 1500) - earth(
            sources, receivers, delays=depths / 1500
        )
    else:
        shot, level = (x.ravel() for x in np.indices((1, 60) if kind == "zero offset" else (30, 5)))
        sources, receivers, depths = 15 * shot + 80j * shot.any(), 0j * shot, 200 + 10 * level
        paths = (np.hypot(abs(sources), z)[:, None] for z in (depths, 1700 - depths))
        truth = sum(ricker(np.arange(200) - x / 9, 10) for x in paths)
    live = rng.random(len(truth)) < 0.8
    result = surveys.write(
        tmp_path / "in.sgy", sources, receivers, truth, live, gelev=-depths
    ).mend()
    true = seismend.snr(result.samples[~live], truth[~live])
    assert true > 20
    assert result.snr < true + 3


def test_denoising_and_repair_work_at_true_coordinates(tmp_path, rng):
    ends = line()
    truth, live = earth(*ends), rng.random(280) < 0.8
    noisy = truth + 0.1 * rng.standard_normal(truth.shape, "f4")
    result = surveys.write(tmp_path / "in.sgy", *ends, noisy, live).mend(denoise=True)
    assert seismend.snr(result.samples[live], truth[live]) > seismend.snr(noisy, truth) + 8
    assert float(result.summary().split("noise of ")[1].split()[0]) == pytest.approx(0.1, rel=0.1)

    at, spoiled = np.column_stack([x.real for x in ends]), truth + (noisy - truth) / 10
    spoiled[150] *= -1
    with pytest.warns(SeismendWarning, match="1 reversed"):
        np.testing.assert_array_equal(
            seismend.mend_at(spoiled, at, at, prestack=True).data, spoiled
        )
    repaired = seismend.mend_at(spoiled, at, at[149:152], prestack=True, repair=True)
    np.testing.assert_array_equal(repaired.data[::2], spoiled[149:152:2])
    np.testing.assert_allclose(repaired.data[1], -spoiled[150], atol=1e-6)
    assert "Taken out" in repaired.report()


def test_coord_takes_denoise_edits_and_report(sh, rng):
    x = np.arange(60) + rng.uniform(-0.3, 0.3, 60)
    truth = earth(np.zeros(60), 8.0 * np.arange(60))
    gather = earth(0 * x, 8 * x) + 0.03 * rng.standard_normal(truth.shape, "f4")
    gather[30] *= -1
    sh.put("in.rsf", gather)
    sh.put("x.rsf", x[:, None])
    run = "sfmend < in.rsf coord=x.rsf grid=60 x0=0 dx=1 denoise=y edits=e.csv report=r.html"
    said = sh(f"{run} > out.rsf").stderr
    assert "1 reversed" in said
    assert "noise of 0.0" in said
    assert (sh.folder / "e.csv").read_text().splitlines()[1].startswith(f"31,{x[30]:.3f}"[:8])
    assert "Taken out" in (sh.folder / "r.html").read_text()
    assert seismend.snr(sh.get("out.rsf"), truth) > 22


@pytest.mark.parametrize(
    "keywords", [{"dx": 2}, {"method": "kriging", "win": 20}, {"method": "flattened", "overlap": 4}]
)
def test_no_parameter_is_silently_ignored(keywords):
    seen = earth(np.zeros(30), 10.0 * np.arange(30)) * (np.arange(30) != 9)[:, None]
    with pytest.warns(SeismendWarning, match="no effect"):
        seismend.mend(seen, **keywords)

"""The report of a survey: its fold, stacks and leakage are those of the traces that are written."""

import numpy as np
import pytest

import seismend
from seismend.pictures import survey_report
from seismend.reporting import filling_stacks, midpoint_bins
from support import surveys

SOURCES, RECEIVERS = surveys.crossing(half=200, lines=100)
TURN = np.exp(0.4j)


@pytest.fixture
def shown(monkeypatch):
    """What a result's page would be drawn from."""
    monkeypatch.setattr(survey_report, "page", lambda shown, *_: shown)
    return lambda result: result.report()


def noisy(traces, decibels=10):
    noise = np.random.default_rng(1).normal(0, traces.std() / 10 ** (decibels / 20), traces.shape)
    return (traces + noise).astype("f4")


@pytest.fixture(scope="module")
def gridded(tmp_path_factory):
    """A turned survey, on a grid of another angle, with four offsets in each bin."""
    path, traces = tmp_path_factory.mktemp("grid") / "in.sgy", surveys.earth(SOURCES, RECEIVERS, 90)
    survey = surveys.write(path, TURN * SOURCES, TURN * RECEIVERS, noisy(traces))
    return survey.mend(axes="mx,my,hx,hy", dx=(30, 20, 200, 200), angle=10, effort="quick")


def test_a_grid_has_its_own_bins_and_not_the_recorded_fold(gridded, shown):
    page = shown(gridded)
    coverage = page.coverage
    assert coverage.is_grid
    assert coverage.steps == pytest.approx((30, 20))
    assert np.angle(coverage.corners[0, 1] - coverage.corners[0, 0], True) == pytest.approx(
        10, 0.01
    )
    assert (coverage.before.sum(), coverage.after.sum()) == (len(SOURCES), len(gridded.new))
    assert len(np.unique(coverage.after[coverage.after > 0])) == 1
    middle = surveys.ORIGIN + TURN * np.mean(SOURCES + RECEIVERS) / 2
    centres = (coverage.corners[1:, 1:] + coverage.corners[:-1, :-1]) / 2
    assert abs(np.average(centres, weights=coverage.before) - middle) < 3
    assert page.expected == pytest.approx((gridded.snr, gridded.snr_low, gridded.snr_high))


def test_the_leakage_is_the_noise_and_not_the_geology(gridded, shown):
    sections = shown(gridded).stacks.sections
    before, after, leakage = (x[np.isfinite(sum(sections.values()))] for x in sections.values())
    assert seismend.snr(after, before) > 6
    assert 0.003 < np.square(leakage).sum() / np.square(before).sum() < 0.1
    assert abs(np.corrcoef(leakage, after)[0, 1]) < 0.3


def test_a_large_survey_is_stacked_about_its_middle(gridded, shown, monkeypatch):
    whole = shown(gridded)
    monkeypatch.setattr(filling_stacks, "READ", 90 * 300)
    monkeypatch.setattr(filling_stacks, "PREDICTED", 90 * 60)
    monkeypatch.setattr(midpoint_bins, "CELLS", 6)
    part = shown(gridded)
    everywhere, inside = (x.stacks.slices.panels for x in (whole, part))
    assert 9 <= inside["After"][..., 0].size < everywhere["After"][..., 0].size / 2
    assert np.isin(inside["Before"].round(5), everywhere["Before"].round(5)).all()
    assert 0 < np.isfinite(inside["Leakage"]).sum() < np.isfinite(inside["Before"]).sum()
    assert part.coverage.after.size <= 36
    assert part.coverage.after.max() == whole.coverage.after.max()


def test_a_line_is_stacked_with_its_recorded_and_its_kept_traces(tmp_path, shown):
    sources, receivers = surveys.line(10, 16)
    truth, live = surveys.earth(sources, receivers, 90), np.arange(160) % 16 % 5 != 2
    survey = surveys.write(tmp_path / "in.sgy", TURN * sources, TURN * receivers, truth, live)
    result = survey.mend(effort="quick")
    page = shown(result)
    bins = np.rint((sources + receivers).real / 20).astype(int) - 1
    np.testing.assert_array_equal(page.coverage.before[0], np.bincount(bins, live))
    np.testing.assert_array_equal(page.coverage.after[0], np.bincount(bins))
    assert page.stacks.slices is None
    assert page.stacks.has_moveout
    assert abs(page.stacks.ends - surveys.ORIGIN - TURN * np.array([10, 340])).max() < 1
    middle = np.array([10.0 * 17 + 0j])
    assert seismend.snr(page.stacks.sections["After"][16], surveys.earth(middle, middle, 90)[0]) > 8
    nothing = shown(survey.mend(effort="quick", minsnr=100))
    np.testing.assert_array_equal(nothing.coverage.after, nothing.coverage.before)
    assert nothing.expected is None


def test_a_stack_shows_its_holes_before_and_none_after(shown):
    points = (np.arange(12) + 1j * np.arange(10)[:, None]).ravel() * 25
    truth, live = surveys.earth(points, points, 90), np.random.default_rng(0).random(120) < 0.8
    places = np.column_stack([points.real, points.imag / 1000])  # in two units
    result = seismend.mend_at(truth[live], places[live], places[~live], effort="quick")
    slices = shown(result).stacks.slices
    np.testing.assert_array_equal(np.isfinite(slices.panels["Before"][..., 0]).ravel(), live)
    truth[~live] = result.data
    samples = np.rint(slices.times / 0.004).astype(int)
    np.testing.assert_allclose(slices.panels["After"].reshape(120, -1), truth[:, samples])

"""A recipe gives other runs the treatment of the run that wrote it."""

import json

import numpy as np
import pytest

import seismend
from seismend.auto.corrections.delays import Delays
from seismend.auto.corrections.matching import Matching
from seismend.auto.covariance import Covariance
from seismend.auto.editing import step
from seismend.auto.validation.selection import Selection
from support import STORED, surveys

GRID = {"axes": "mx,my,hx,hy", "dx": (50, 50, 400, 400), "effort": "quick"}
RECIPE = STORED / "recipe1.json"  # of survey2.sgy, on that grid


def forbid(monkeypatch, *methods):
    for owner, name in methods:
        monkeypatch.setattr(owner, name, lambda *_, name=name: pytest.fail(f"{name} was called"))


def ends_in(result, path):
    result.write(path)
    out = surveys.read(path)
    return out, [(out[f"{x}x"] + 1j * out[f"{x}y"]) / 100 - surveys.ORIGIN for x in "sg"]


def test_a_stored_recipe_gives_its_grid_and_learns_nothing_however_it_was_saved(
    tmp_path, monkeypatch
):
    forbid(monkeypatch, (Covariance, "learnt"), (Selection, "__init__"))
    survey = seismend.Survey.read(STORED / "survey2.sgy")
    result = survey.mend(recipe=RECIPE)
    out, ends = ends_in(result, tmp_path / "out.sgy")
    reached = seismend.snr(out["samples"], surveys.earth(*ends, 50))
    assert len(out) == 100
    assert 17 < result.snr_low < reached
    assert "<h1" in result.report()
    text = json.dumps(json.loads(RECIPE.read_text()), indent=1, sort_keys=True)
    (tmp_path / "r.json").write_text(text.replace(".0,", ","), "utf-16", newline="\r\n")
    np.testing.assert_array_equal(
        survey.mend(recipe=tmp_path / "r.json", **GRID).samples, out["samples"]
    )


def test_a_recipe_that_contradicts_the_run_or_was_changed_is_refused(tmp_path):
    survey, path = seismend.Survey.read(STORED / "survey2.sgy"), tmp_path / "r.json"
    for keywords, cause in [
        ({"dx": (25, 25)}, "dx= differs"),
        ({"effort": "thorough"}, "written with effort=quick"),
        ({"velocity": 1500}, "its own moveout"),
    ]:
        with pytest.raises(seismend.SeismendError, match=cause):
            survey.mend(recipe=RECIPE, **keywords)
    text = RECIPE.read_text()
    for content, cause in [
        (text.replace('"version": 1', '"version": 99'), "later seismend"),
        (text.replace('"d": 50.0', '"d": 25.0'), "was changed"),
        (text[:3000], r"no whole JSON file: line \d+"),
        ("[1, 2]", "is no recipe"),
    ]:
        path.write_text(content)
        with pytest.raises(seismend.SeismendError, match=cause):
            survey.mend(recipe=path)
    with pytest.raises(seismend.SeismendError, match="file in use"):
        survey.mend(recipe=RECIPE, recipeout=RECIPE)


def test_a_recipe_that_does_not_suit_the_data_is_refused(tmp_path):
    ends = surveys.crossing(half=250, lines=166)
    delays = np.random.default_rng(0).normal(0, 0.006, 999)[
        np.unique(ends[0], return_inverse=True)[1]
    ]
    for at, samples, cause in [
        (ends, surveys.earth(*ends, 60), "60 samples at 4 ms"),
        (ends, surveys.earth(*ends, 50, interval=0.008), "dominant frequency is"),
        (ends, surveys.earth(*ends, 50, delays), "dB by delays"),
        (line := surveys.line(8, 12, 45), surveys.earth(*line, 50), "form a 2D line"),
    ]:
        survey = surveys.write(tmp_path / "in.sgy", *at, samples, np.arange(len(samples)) % 7 > 0)
        at = np.column_stack([surveys.ORIGIN + x[::7] + 1 for x in at]).view(float)
        with pytest.raises(seismend.SeismendError, match=f"does not suit.*{cause}"):
            survey.mend(recipe=RECIPE, at=at)


def test_bad_traces_are_sought_again_unless_the_input_is_the_very_same(tmp_path, monkeypatch):
    ends, recipe = surveys.crossing(half=250, lines=166), tmp_path / "r.json"
    samples = surveys.earth(*ends, 50)
    keywords = {"effort": "quick", "repair": True}
    surveys.write(tmp_path / "in.sgy", *ends, samples).mend(recipeout=recipe, **keywords)
    with monkeypatch.context() as patch:
        forbid(patch, (step._Editor, "__call__"))
        assert not seismend.Survey.read(tmp_path / "in.sgy").mend(recipe=recipe, repair=True).faults
    samples[120] *= -1  # with the same peak
    result = surveys.write(tmp_path / "in.sgy", *ends, samples).mend(recipe=recipe, repair=True)
    assert [(x.trace, x.kind) for x in result.faults] == [(120, "reversed")]


def test_swaths_meet_without_a_seam(tmp_path):
    sources, receivers = surveys.crossing(half=700, lines=140)
    narrow = abs((sources + receivers).real) < 300
    sources, receivers = sources[narrow], receivers[narrow]
    samples = surveys.earth(sources, receivers, 60)
    samples += 0.02 * np.random.default_rng(0).standard_normal(samples.shape)
    recipe, seams = tmp_path / "r.json", []
    for side, keywords in (-1, {"recipeout": recipe}), (1, {"recipe": recipe}):
        kept = side * (sources + receivers).imag / 2 > -270
        survey = surveys.write(tmp_path / "in.sgy", sources[kept], receivers[kept], samples[kept])
        out, ends = ends_in(survey.mend(**GRID, **keywords, angle=0), tmp_path / "out.sgy")
        seams.append(out[abs(sum(ends).imag / 2) < 26])
    for word in "cdp", "iline", "xline", "sx", "gy":
        np.testing.assert_array_equal(seams[0][word], seams[1][word])
    assert len(seams[0]) > 20
    assert seismend.snr(seams[0]["samples"], seams[1]["samples"]) > 40


def test_statics_are_kept_for_the_same_records_and_solved_for_a_monitor(tmp_path, monkeypatch):
    sources, receivers = surveys.streamers(12)
    shot, recipe = np.unique(sources, return_inverse=True)[1], tmp_path / "r.json"
    live = np.random.default_rng(0).random(len(shot)) < 0.8

    def mended(seed, kept, size=1, **keywords):
        delays = np.random.default_rng(seed).normal(0, 0.005, 12)[shot]
        truth = size * surveys.earth(sources, receivers, 90, delays)[kept]
        survey = surveys.write(
            tmp_path / "in.sgy", sources[kept], receivers[kept], truth, live[kept]
        )
        return seismend.snr(survey.mend(effort="quick", **keywords).samples, truth, live[kept])

    base = mended(1, shot >= 0, recipeout=recipe)
    assert mended(2, shot >= 0, 1e6, recipe=recipe) > base - 5 > 15
    forbid(monkeypatch, (Delays, "fit"), (Matching, "fit"))
    assert abs(mended(1, shot >= 0, recipe=recipe) - base) < 0.2
    assert mended(1, shot >= 2, recipe=recipe) > base - 3

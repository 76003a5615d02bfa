"""How a survey is written down changes nothing."""

from functools import cache

import numpy as np
import pytest

import seismend
from seismend.experiments.land import crossing_lines
from support import surveys

pytestmark = pytest.mark.filterwarnings("ignore::seismend.SeismendWarning")


@cache
def survey_of(kind):
    if kind == "stack":
        points = (25 * np.arange(18) + 25j * np.arange(15)[:, None]).ravel()
        ends = points, points
    elif kind == "land":
        ends = crossing_lines(1)
        ends = [x[abs(ends[0] + ends[1]) < 190] for x in ends]
    else:
        ends = surveys.line() if kind == "line" else surveys.streamers()
    generator, truth = np.random.default_rng(len(kind)), surveys.earth(*ends)
    recorded = truth + 0.01 * generator.standard_normal(truth.shape, "f4")
    return *ends, truth, recorded, generator.random(len(truth)) < 0.7


def snr_of(folder, kind, *changes):
    sources, receivers, truth, recorded, live = survey_of(kind)
    order, keywords = np.arange(len(live)), {}
    if "order" in changes:
        order = np.random.default_rng(0).permutation(order)
    if "map" in changes:  # turned, moved, and in feet
        sources, receivers = (x * np.exp(2.2j) / 0.3048 for x in (sources, receivers))
        keywords = {"origin": -7000 + 90_000j}
    if "ends" in changes:
        sources, receivers = receivers, sources
    if "silence" in changes:
        recorded = np.pad(recorded, ((0, 0), (0, 400)))
    arrays = (x[order] for x in (sources, receivers, recorded, live))
    result = surveys.write(folder / "in.sgy", *arrays, **keywords).mend()
    found = result.samples[np.argsort(order)][~live, : truth.shape[1]]
    return min(seismend.snr(found, truth[~live]), 40)


@pytest.mark.parametrize("kind", ["line", "stack", "streamers", "land"])
def test_order_map_ends_and_silence(tmp_path, kind):
    plain = snr_of(tmp_path, kind)
    assert plain > 20
    changes = "order", "map", "ends", "silence"
    # All are made at once. Only a failure tries them one by one, to name the culprit.
    assert snr_of(tmp_path, kind, *changes) == pytest.approx(plain, abs=0.5), {
        change: snr_of(tmp_path, kind, change) for change in changes
    }


@pytest.mark.parametrize("kind", ["line", "stack", "streamers", "land"])
def test_a_target_depends_neither_on_the_others_nor_on_memory(tmp_path, kind):
    sources, receivers, _, recorded, live = survey_of(kind)
    survey = surveys.write(tmp_path / "in.sgy", sources[live], receivers[live], recorded[live])
    ends = [surveys.ORIGIN + x[~live] for x in (sources, receivers)[kind == "stack" :]]
    at, few = np.column_stack(ends).view(float), slice(30, 33)
    among, alone = (survey.mend(at=x, preserve=True) for x in (at, at[few]))
    assert np.linalg.norm(among.samples[few] - alone.samples) < np.linalg.norm(alone.error)
    paged = survey.mend(at=at, preserve=True, memory=1)
    np.testing.assert_array_equal(paged.samples, among.samples)

"""Raw spreads, whose few traces at the source hold most of the energy."""

import numpy as np
import pytest

import seismend
from support import surveys
from support.gathers import ricker

pytestmark = pytest.mark.filterwarnings("ignore::seismend.SeismendWarning")
SHOT, CHANNEL = (x.ravel() for x in np.indices((40, 40)))
ENDS = 2.0 * SHOT + 0j, 2.0 * CHANNEL + 0j
AT_SOURCE = SHOT == CHANNEL


def spread(rng):
    """Ground roll and scattering that die away, and at the source a louder wavelet of its own."""
    apart, times = np.abs(SHOT - CHANNEL)[:, None], np.arange(64)
    scattered = np.apply_along_axis(
        np.convolve, 1, rng.normal(0, 0.25, (len(SHOT), 64)), ricker(np.arange(-8, 9), 8), "same"
    )
    traces = (ricker(times - 12 - apart, 8) + scattered * np.exp(-times / 40)) / (1 + apart) ** 1.5
    late = rng.normal(0, 0.3, (40, 1))
    traces[AT_SOURCE] = 12 * (ricker(times - 6 - late, 5) - ricker(times - 9 - late, 5))
    return traces.astype("f4")


@pytest.mark.parametrize("dead", ["traces", "shots"])
def test_traces_at_the_source_come_from_those_at_the_next_sources(tmp_path, rng, dead):
    truth = spread(rng)
    live = rng.random(len(truth)) > 0.35 if dead == "traces" else SHOT % 3 != 1
    survey = surveys.write(tmp_path / "in.sgy", *ENDS, truth, live)
    result = survey.mend(effort="quick", recipeout=tmp_path / "recipe.json")
    assert seismend.snr(result.samples[AT_SOURCE], truth[AT_SOURCE], live[AT_SOURCE]) > 6
    true = seismend.snr(result.samples, truth, live)
    assert result.snr_low - 1 < true
    again = survey.mend(recipe=tmp_path / "recipe.json")
    assert seismend.snr(again.samples, truth, live) == pytest.approx(true, abs=0.2)

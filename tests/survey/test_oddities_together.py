"""Whatever oddities a survey has, a run refuses it in one line or tells the truth about it.

SEISMEND_SEEDS=500 runs that many surveys.
"""

import os

import numpy as np
import pytest

import seismend
from support.oddities import OddSurvey
from support.surveys import read

MARGIN = 3  # dB, by which the truth may lie outside the stated range


@pytest.mark.filterwarnings("ignore::seismend.SeismendWarning")
@pytest.mark.parametrize("seed", range(int(os.environ.get("SEISMEND_SEEDS", "4"))))
def test_a_run_refuses_or_keeps_the_traces_and_states_its_snr(tmp_path, seed):
    survey = OddSurvey.of(seed)
    survey.write(path := tmp_path / "in.sgy")
    try:
        result = seismend.Survey.read(path).mend(effort="quick")
    except seismend.SeismendError as error:
        refusal = str(error)
    else:
        refusal = None
    if refusal:
        assert "one_wrong_unit" in survey.names, refusal
        assert "\n" not in refusal
        return
    before, new = read(path), result.new
    is_recorded = (before["trid"] != 2) & (before["flag"] == 0)
    is_recorded &= np.isfinite(before["samples"]).all(axis=1)
    assert not new[is_recorded].any()
    np.testing.assert_array_equal(result.samples[is_recorded], before["samples"][is_recorded])
    true = seismend.snr(result.samples[new], survey.truth[survey.order][new])
    assert result.snr_low - MARGIN <= true <= result.snr_high + MARGIN, survey.names

"""Field surveys, from SEG-Y to SEG-Y. The floors lie about 1 dB under what is reached."""

import numpy as np
import pytest

import seismend
from cases.surveys import SURVEYS
from support.segy import Read


@pytest.mark.parametrize(("name", "floor"), [("viking-channels", 10.0), ("texas-random", 2.0)])
@pytest.mark.filterwarnings("ignore::seismend.SeismendWarning")
def test_hidden_traces_of_a_field_line_come_back(tmp_path, name, floor):
    case = SURVEYS[name](0)
    case.write(tmp_path / "in.sgy")
    result = seismend.Survey.read(tmp_path / "in.sgy").mend()
    result.write(tmp_path / "out.sgy")
    before, after = Read(tmp_path / "in.sgy"), Read(tmp_path / "out.sgy")
    np.testing.assert_array_equal(after.samples[case.live], before.samples[case.live])
    assert (after.flag[~case.live] == 1).mean() > 0.95
    assert seismend.snr(after.samples * case.gain, case.truth * case.gain, case.live) > floor
    assert abs(result.snr - case.snr(after.samples)) < 3

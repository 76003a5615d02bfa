"""An edit must be unlikely for a sound trace at that offset."""

import numpy as np
import pytest

from seismend.auto.editing.peers import Peers
from seismend.gathers.edits import Edit


@pytest.mark.parametrize(("gain", "is_edited"), [(1, False), (10, True)])
def test_beyond_the_last_arrival_only_a_louder_trace_is_edited(rng, gain, is_edited):
    traces, predicted = rng.standard_normal((2, 40, 100), "f4")
    traces[20] *= gain
    mended = traces.copy()
    mended[20] = 0.1 * predicted[20]
    edits = [Edit(20, "useless", 20.0)]
    assert Peers(traces, np.arange(40.0), 8).unlikely(edits, mended, predicted) == edits * is_edited

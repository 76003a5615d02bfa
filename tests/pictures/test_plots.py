import numpy as np
import pytest

import seismend
from support.gathers import planes


def images(figure):
    return [image for frame in figure.axes for image in frame.images]


def test_panels_share_a_clip_and_carry_their_axes():
    gather = planes()
    keys = {"d1": 0.002, "label1": "Time", "unit1": "s", "o2": 100, "d2": 10}
    found = images(seismend.plot(gather, gather / 9, ref=gather, pclip=100, headers=[keys] * 2))
    assert len(found) == 3
    assert {image.get_clim() for image in found} == {(-abs(gather).max(), abs(gather).max())}
    np.testing.assert_allclose(found[2].get_array().T, gather / 9 - gather)
    assert found[0].get_extent() == pytest.approx([95, 505, 0.319, -0.001])
    assert found[0].axes.get_ylabel() == "Time (s)"


@pytest.mark.parametrize("traces", [40, 45])
def test_a_plane_wave_peaks_at_its_frequency_and_wavenumber(traces):
    wave = np.cos(2 * np.pi * (25 * 0.004 * np.arange(100) - 0.2 * np.arange(traces)[:, None]))
    (image,) = images(seismend.plot(wave, type="fk"))
    values, (left, right, bottom, top) = image.get_array(), image.get_extent()
    row, column = np.unravel_index(values.argmax(), values.shape)
    assert top + (row + 0.5) * (bottom - top) / len(values) == pytest.approx(25)
    assert left + (column + 0.5) * (right - left) / traces == pytest.approx(0.2)


def test_cube_shows_three_slices(rng):
    cube = rng.random((4, 6, 8))
    shown = {
        image.get_array().shape: image.get_array()
        for image in images(seismend.plot(cube, type="cube"))
    }
    np.testing.assert_array_equal(shown[8, 6], cube[2].T)
    np.testing.assert_array_equal(shown[8, 4], cube[:, 3].T)
    np.testing.assert_array_equal(shown[4, 6], cube[..., 4])


def test_curves_have_a_legend():
    (frame,) = seismend.plot([1, 2, 3], [3, 2], type="curve", title="a:b").axes
    assert [text.get_text() for text in frame.get_legend().get_texts()] == ["a", "b"]
    assert frame.lines[1].get_xydata().tolist() == [[1, 3], [2, 2]]

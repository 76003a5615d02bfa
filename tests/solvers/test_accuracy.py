"""How well the methods fill data whose missing traces are known."""

import numpy as np
import pytest

import seismend
from cases.gathers import gather
from seismend.solvers.linear import linear
from support.gathers import decimated, planes

PAPER = {"transform": "seislet", "keep": 8, "niter": 200, "fhi": 15, "update": 3, "init": "zero"}


def case(name):
    made = gather(name)
    return made.truth, made.seen


def test_the_papers_run():
    truth, seen = case("hyperbolas-regular")
    assert seismend.snr(seismend.pocs(seen, **PAPER), truth) >= 28


def test_seislet_pocs_with_its_own_defaults():
    truth, seen = case("hyperbolas-regular")
    assert seismend.snr(seismend.pocs(seen, transform="seislet"), truth) >= 34


@pytest.mark.parametrize("step", [4])
def test_an_aliased_shot_is_filled_where_linear_interpolation_fails(step):
    truth = seismend.synth("shot")
    seen, _ = decimated(truth, step)
    assert seismend.snr(seismend.mend(seen), truth) > seismend.snr(linear(seen), truth) + 15


@pytest.mark.filterwarnings("ignore:.*new traces (cannot|are expected)")
def test_noise_is_not_passed_off_as_events(rng):
    seen, live = decimated(rng.standard_normal((60, 300), "f4"))
    assert seismend.mend(seen)[~live].std() < 0.4


@pytest.mark.filterwarnings("ignore:.*new traces (cannot|are expected)")
def test_a_wild_trace_spoils_only_its_neighbourhood():
    truth = planes((81, 160))
    seen, _ = decimated(truth)
    seen[70, 50] = 1e6
    with pytest.warns(seismend.SeismendWarning, match="spikes"):
        assert seismend.snr(seismend.mend(seen)[:30], truth[:30]) > 30


def test_pocs_starts_from_a_given_estimate():
    truth = planes()
    seen = decimated(truth)[0]
    result = seismend.pocs(seen, transform="seislet", init=3 * truth, keep=100, niter=1)
    np.testing.assert_allclose(result[1::2], 3 * truth[1::2], atol=1e-4)


@pytest.mark.parametrize(
    ("method", "settings", "name", "floor"),
    [
        ("pocs", {"transform": "dreamlet"}, "layers-jitter", 40),
        ("pocs", {"transform": "dreamlet"}, "viking-jitter", 15.6),
        ("pocs", {"transform": "dreamlet"}, "cube-random", 15.5),
        ("pocs", {"transform": "fk", "solver": "pd"}, "cube-random", 14.5),
        ("pocs", {"transform": "seislet", "nslope": 2}, "crossing-regular", 28),
        ("denoise", {}, "layers-noisy", 20),
        ("denoise", {}, "gomshot-noisy", 11.8),
        ("spitz", {}, "gomshot-regular", 19),
        ("mwni", {}, "viking-regular", 14.5),
        ("mwni", {}, "five-random", 20),
    ],
)
def test_each_method_with_its_defaults(method, settings, name, floor):
    truth, seen = case(name)
    assert seismend.snr(getattr(seismend, method)(seen, **settings), truth) >= floor


def test_two_slope_fields_beat_one_where_events_cross():
    truth = seismend.synth("crossing")
    seen = decimated(truth, 4)[0]
    one, two = (seismend.snr(seismend.pocs(seen, nslope=n), truth) for n in (1, 2))
    assert two > one + 6

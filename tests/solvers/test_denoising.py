import pytest

import seismend
from seismend.gathers.filters import lowpass
from seismend.solvers.noise import estimate_noise
from seismend.transforms.catalogue import CATALOGUE
from support.gathers import planes


def test_adaptive_beats_weighted_pocs_which_beats_pocs():
    truth = seismend.synth("layers")
    seen = seismend.sample(truth, type="jitter", snr=3.95)[0]
    plain, weighted = (
        seismend.snr(
            seismend.pocs(seen, transform="dreamlet", mode="hard", pmin=0.04, alpha=a), truth
        )
        for a in (1, 0.6)
    )
    assert seismend.snr(seismend.denoise(seen), truth) > weighted + 3 > plain + 6


@pytest.mark.parametrize("sigma", [0.03, 0.3])
def test_noise_is_measured_under_events_that_are_everywhere(rng, sigma):
    noisy = planes((80, 400), (2.3,)) + sigma * rng.standard_normal((80, 400), "f4")
    noisy[:, :100] = 0
    found = estimate_noise(*seismend.sample(noisy, type="random"))
    assert found.sigma == pytest.approx(sigma, rel=0.1)


def test_band_limited_noise_is_removed_too(rng):
    truth = planes((60, 400))
    noisy = truth + 0.4 * lowpass(rng.standard_normal(truth.shape, "f4"), 0.15)
    assert seismend.snr(seismend.denoise(noisy), truth) > seismend.snr(noisy, truth) + 6


@pytest.mark.parametrize("transform", CATALOGUE)
def test_every_transform_denoises(transform):
    truth = planes((48, 160), (0.3,))
    noisy = seismend.sample(truth, keep=100, snr=3)[0]
    assert seismend.snr(seismend.denoise(noisy, transform=transform, niter=5), truth) > 6.3


def test_sigma_is_in_the_units_of_the_data_and_clean_data_stay_clean():
    truth = planes()
    seen = seismend.sample(truth, type="jitter", snr=6)[0]
    scaled = seismend.denoise(1e12 * seen, sigma=2e11) / 1e12
    assert seismend.snr(scaled, seismend.denoise(seen, sigma=0.2)) > 40
    assert seismend.snr(seismend.denoise(truth[::2], ratio=2), truth) > 28

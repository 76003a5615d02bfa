"""Which part of the recorded traces is noise, and whether the predictors leave it out."""

from seismend.auto.recording import ONLY_NOISE, Recording
from seismend.solvers.noise import WHITE
from seismend.solvers.steady_noise import SteadyNoise

NOISY = 0.03  # the noise's share of the power, from which targets gain by denoising unasked
SAME = 1.3  # factor between two measures of the noise, within which the predictors do not care


def with_white_noise(recording: Recording) -> Recording:
    """Denoising, if that is asked for or white noise is strong."""
    is_noisy = _may_denoise(recording) and NOISY < recording.white_share < ONLY_NOISE
    if not (recording.options.denoise or is_noisy):
        return recording
    return recording.knowing(noise=recording.measured_noise)


def with_steady_noise(recording: Recording, found: SteadyNoise | None) -> Recording:
    """With the noise that predictions have shown, unless that is white, and so known already."""
    if found is None or recording.white > WHITE * found.variance:
        return recording
    if any(x.evens_time for x in recording.removed):  # as it was recorded, it came with the shot
        return recording
    noise = recording.noise
    if noise or (_may_denoise(recording) and found.share > NOISY):
        is_known = found.variance / SAME < recording.noise_variance < found.variance * SAME
        noise = noise if is_known else found.spectrum
    return recording.knowing(noise=noise, steady=found)


def _may_denoise(recording: Recording) -> bool:
    """Traces that were scaled one by one have no one level of noise."""
    return not (recording.options.method or any(x.after_editing for x in recording.removed))

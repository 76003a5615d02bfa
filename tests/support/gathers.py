"""Small gathers whose right answers are known exactly."""

import numpy as np


def ricker(time, period):
    phase = (np.pi * time / period) ** 2
    return (1 - 2 * phase) * np.exp(-np.minimum(phase, 60))


def planes(shape=(41, 160), slopes=(1.3,), period=12.0):
    """Parallel events that fill the record; `slopes` are in NumPy's order of the spatial axes."""
    *spatial, samples = shape
    delay = np.tensordot(slopes, np.indices(spatial), 1)[..., None]
    generator = np.random.default_rng(1)
    starts = np.arange(-delay.max() - period, samples - delay.min() + period, 1.3 * period)
    events = (
        generator.uniform(0.4, 1)
        * generator.choice((-1, 1))
        * ricker(np.arange(samples) - start - generator.uniform(0, period) - delay, period)
        for start in starts
    )
    return sum(events).astype(np.float32)


def decimated(gather, step=2, first=0):
    live = np.arange(gather.shape[-2]) % step == first
    return gather * live[:, None], live

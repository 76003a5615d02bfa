"""A synthetic land survey whose truth is known.

python land_survey.py make land.sgy       writes it
python land_survey.py score filled.sgy    compares the new traces with the truth at their places
"""

import sys

import numpy as np
import segyio
from segyio import su

import seismend
from seismend.arrays import Array

TIMES = 0.004 * np.arange(120)
ORIGIN, TURN = 500_000 + 4_200_000j, np.exp(1j * np.radians(20))  # places are x + iy, in metres
POND, POND_RADIUS = 420 + 380j, 110
LONGEST = 300  # offset, on either axis


def wavefield(source: Array, receiver: Array) -> Array:
    """Three dipping reflections after moveout correction, with some azimuthal moveout left."""
    midpoint, offset = ((source + receiver) / 2 - ORIGIN) / TURN, (receiver - source) / TURN
    traces = np.zeros((len(source), len(TIMES)))
    for apex, dip, strength in (
        (0.1, 6e-5 + 2e-5j, 1.0),
        (0.26, -8e-5 + 4e-5j, -0.8),
        (0.3, 3e-5j, 0.6),
    ):
        time = (
            apex + (midpoint * dip.conjugate()).real + 6e-8 * offset.real**2 + 3e-8 * offset.imag**2
        )
        phase = (np.pi * 25 * (TIMES - time[:, None])) ** 2
        traces += strength * (1 - 2 * phase) * np.exp(-phase)
    return traces.astype(np.float32)


def make(path: str) -> None:
    """Receiver lines along x and source lines along y, 100 m apart, with a station every 50 m."""
    stations, lines = np.meshgrid(25 + 50 * np.arange(16), 100 * np.arange(9))
    receivers, sources = ((a + 1j * b).ravel() for a, b in ((stations, lines), (lines, stations)))
    source, receiver = np.meshgrid(*(x[abs(x - POND) > POND_RADIUS] for x in (sources, receivers)))
    offset = receiver - source
    near = (abs(offset.real) < LONGEST) & (abs(offset.imag) < LONGEST)
    source, receiver = (ORIGIN + TURN * x[near] for x in (source, receiver))
    spec = segyio.spec()
    spec.format, spec.samples, spec.tracecount = 1, 1000 * TIMES, len(source)
    with segyio.create(path, spec) as file:
        file.trace = wavefield(source, receiver)
        for i, (s, g) in enumerate(zip(source, receiver, strict=True)):
            words = {su.sx: s.real, su.sy: s.imag, su.gx: g.real, su.gy: g.imag}
            centimetres = {byte: round(100 * value) for byte, value in words.items()}
            file.header[i] = centimetres | {
                su.scalco: -100,
                su.offset: round(abs(g - s)),
                su.trid: 1,
            }


def score(path: str) -> None:
    with segyio.open(path, ignore_geometry=True) as file:
        sx, sy, gx, gy = (file.attributes(byte)[:] / 100 for byte in (su.sx, su.sy, su.gx, su.gy))
        new, traces = file.attributes(233)[:] == 1, file.trace.raw[:]
    source, receiver = sx + 1j * sy, gx + 1j * gy
    truth = wavefield(source, receiver)
    under = abs(((source + receiver) / 2 - ORIGIN) / TURN - POND) < POND_RADIUS
    for name, chosen in ("new traces", new), ("those under the pond", new & under):
        print(f"{chosen.sum()} {name}: {seismend.snr(traces[chosen], truth[chosen]):.1f} dB")


if __name__ == "__main__":
    {"make": make, "score": score}[sys.argv[1]](sys.argv[2])

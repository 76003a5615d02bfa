"""A synthetic land survey whose truth is known.

python land_survey.py make land.sgy       writes it, with the stations in a pond dead
python land_survey.py shoot field.sgy     writes a part of it as field records, with SPS files
python land_survey.py score filled.sgy    compares the new traces with the truth at their locations
"""

import sys
from pathlib import Path

import numpy as np
import segyio
from segyio import su

import seismend
from seismend.arrays import Array
from seismend.experiments import land

ORIGIN, TURN = 500_000 + 4_200_000j, np.exp(1j * np.radians(20))  # locations are x + iy, in metres
POND, POND_RADIUS = 30 + 20j, 70


def make(path: str) -> None:
    sources, receivers = land.crossing_lines()
    live = np.minimum(abs(sources - POND), abs(receivers - POND)) > POND_RADIUS
    shots = np.unique(sources, return_inverse=True)[1]
    spec = segyio.spec()
    spec.format, spec.samples, spec.tracecount = (
        5,
        1000 * land.DT * np.arange(land.SAMPLES),
        len(live),
    )
    with segyio.create(path, spec) as file:
        file.trace = land.wavefield(sources, receivers) * live[:, None]
        for i, (s, g) in enumerate(
            zip(ORIGIN + TURN * sources, ORIGIN + TURN * receivers, strict=True)
        ):
            words = {su.sx: s.real, su.sy: s.imag, su.gx: g.real, su.gy: g.imag}
            others = {
                su.scalco: -100,
                su.offset: round(abs(g - s)),
                su.trid: 2 - int(live[i]),
                su.fldr: shots[i] + 1,
            }
            file.header[i] = {byte: round(100 * value) for byte, value in words.items()} | others


def shoot(path: str) -> None:
    """The headers have only a record and a channel. Every ninth record was never shot."""
    sources, receivers = land.crossing_lines()
    near = (abs(sources) < 260) & (abs(receivers) < 300)
    shots, records = np.unique(sources[near], return_inverse=True)
    stations, channels = np.unique(receivers[near], return_inverse=True)
    for kind, points in ("S", shots), ("R", stations):
        cards = [
            f"{kind}{1:10.2f}{number:10.2f}  1{'':22}{x.real:9.1f}{x.imag:10.1f}{85:6.1f}\n"
            for number, x in enumerate(ORIGIN + TURN * points, 1)
        ]
        head = "H20 Description of grid units   Metres\n"
        Path(path).with_suffix(f".{kind.lower()}ps").write_text(head + "".join(cards))
    relations = [
        f"X{1:6}{record:8}11{1:10.2f}{record:10.2f}1"
        f"{channel:5}{channel:5}1{1:10.2f}{channel:10.2f}{channel:10.2f}1\n"
        for record, channel in zip(records + 1, channels + 1, strict=True)
    ]
    Path(path).with_suffix(".xps").write_text("".join(relations))
    shot = records % 9 != 4
    spec = segyio.spec()
    spec.format = 5
    spec.samples = 1000 * land.DT * np.arange(land.SAMPLES)
    spec.tracecount = shot.sum()
    with segyio.create(path, spec) as file:
        file.trace = land.wavefield(sources[near][shot], receivers[near][shot])
        for i, (record, channel) in enumerate(zip(records[shot], channels[shot], strict=True)):
            file.header[i] = {su.fldr: record + 1, su.tracf: channel + 1}


def read(path: str) -> tuple[Array, Array, Array, Array]:
    """The traces, their sources and receivers, and which are new."""
    with segyio.open(path, ignore_geometry=True) as file:
        sx, sy, gx, gy = (file.attributes(x)[:] / 100 for x in (su.sx, su.sy, su.gx, su.gy))
        sources, receivers = ((x - ORIGIN) / TURN for x in (sx + 1j * sy, gx + 1j * gy))
        return file.trace.raw[:], sources, receivers, file.attributes(233)[:] == 1


def score(path: str) -> None:
    traces, sources, receivers, new = read(path)
    snr = seismend.snr(traces[new], land.wavefield(sources[new], receivers[new]))
    print(f"{new.sum()} new traces: {snr:.1f} dB")


if __name__ == "__main__":
    {"make": make, "shoot": shoot, "score": score}[sys.argv[1]](sys.argv[2])

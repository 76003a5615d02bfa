"""A synthetic land survey whose truth is known.

python land_survey.py make land.sgy       writes it, with the stations in a pond dead
python land_survey.py shoot field.sgy     writes a part of it as field records, with SPS files
python land_survey.py score filled.sgy    compares the new traces with the truth at their locations
"""

import sys
from pathlib import Path

import numpy as np

import seismend
from seismend.arrays import Array
from seismend.experiments import land
from seismend.segy.plain_file import read_traces, write_traces

ORIGIN, TURN = 500_000 + 4_200_000j, np.exp(1j * np.radians(20))  # locations are x + iy, in metres
POND, POND_RADIUS = 30 + 20j, 70


def make(path: str) -> None:
    sources, receivers = land.crossing_lines()
    live = np.minimum(abs(sources - POND), abs(receivers - POND)) > POND_RADIUS
    shots = np.unique(sources, return_inverse=True)[1]
    s, g = ORIGIN + TURN * sources, ORIGIN + TURN * receivers
    words = {"sx": 100 * s.real, "sy": 100 * s.imag, "gx": 100 * g.real, "gy": 100 * g.imag}
    words |= {"scalco": -100, "offset": abs(g - s), "trid": 2 - live, "fldr": shots + 1}
    write_traces(path, land.wavefield(sources, receivers) * live[:, None], land.DT, words)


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
    traces = land.wavefield(sources[near][shot], receivers[near][shot])
    write_traces(path, traces, land.DT, {"fldr": records[shot] + 1, "tracf": channels[shot] + 1})


def read(path: str) -> tuple[Array, Array, Array, Array]:
    """The traces, their sources and receivers, and which are new."""
    traces, words = read_traces(path)
    ends = ((words[f"{x}x"] + 1j * words[f"{x}y"]) / 100 for x in "sg")
    sources, receivers = ((x - ORIGIN) / TURN for x in ends)
    return traces, sources, receivers, words["uint1"] == 1


def score(path: str) -> None:
    traces, sources, receivers, new = read(path)
    snr = seismend.snr(traces[new], land.wavefield(sources[new], receivers[new]))
    print(f"{new.sum()} new traces: {snr:.1f} dB")


if __name__ == "__main__":
    {"make": make, "shoot": shoot, "score": score}[sys.argv[1]](sys.argv[2])

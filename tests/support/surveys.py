"""Small surveys whose right answers are known at any coordinates, which are x + iy in metres."""

import numpy as np

import seismend
from support.gathers import ricker

ORIGIN = 412_000 + 6_120_000j
LONG = {"tracl": 1, "fldr": 9, "tracf": 13, "cdp": 21, "offset": 37, "gelev": 41, "selev": 45}
LONG |= {"sx": 73, "sy": 77, "gx": 81, "gy": 85, "flag": 233}
LONG |= {"cdpx": 181, "cdpy": 185, "iline": 189, "xline": 193}
SHORT = {"trid": 29, "scalel": 69, "scalco": 71, "sstat": 99, "gstat": 101, "tstat": 103}
SHORT |= {"counit": 89, "ns": 115, "dt": 117}


def line(shots=14, channels=20, step=20.0, fixed=False):
    """Sources and receivers of a rolling spread, or of a `fixed` one."""
    shot, channel = (x.ravel() for x in np.indices((shots, channels)))
    return step * shot + 0j, step * (channel + 0.5 if fixed else shot + channel + 1) + 0j


def streamers(shots=14):
    shot, cable, channel = (x.ravel() for x in np.indices((shots, 3, 14)))
    sources = 31 * shot + 8j * np.sin(shot / 3)
    return sources, sources + 40j * (cable - 1) - (60 + 25 * channel) * np.exp(
        0.08j * np.cos(shot / 4)
    )


def crossing(half=300, lines=150, stations=50, seed=0):
    """Sources and receivers on crossing lines, with midpoints within `half` / 2 of the origin."""
    along, across = np.meshgrid(
        np.arange(25 - half, half, stations), np.arange(-half, half + 1, lines)
    )
    rng = np.random.default_rng(seed)
    ends = (
        x.ravel() + rng.normal(0, 4, (x.size, 2)) @ [1, 1j]
        for x in (across + 1j * along, along + 1j * across)
    )
    sources, receivers = (x.ravel() for x in np.meshgrid(*ends, indexing="ij"))
    sides = [
        np.maximum(abs(x.real), abs(x.imag)) for x in (sources + receivers, receivers - sources)
    ]
    kept = (sides[0] < half) & (sides[1] < 300)
    return sources[kept], receivers[kept]


def earth(sources, receivers, samples=110, delays=0.0, interval=0.004):
    """Three dipping, folded reflectors with their moveout. `delays` are in seconds."""
    middle, offset, traces = (sources + receivers) / 2, abs(receivers - sources), 0
    for time, dip, size in (
        (0.1, 5e-5 + 2e-5j, 1),
        (0.19, -7e-5 + 4e-5j, -0.8),
        (0.28, 8e-5 - 5e-5j, 0.7),
    ):
        apex = time + (middle * dip).real + 0.004 * np.sin(middle.real / 70 + 40 * time)
        arrival = np.hypot(apex, offset / (2000 + 1500 * time)) + delays
        traces = traces + size * ricker(interval * np.arange(samples) - arrival[:, None], 1 / 24)
    return traces.astype("f4")


def record(samples):
    words = {name: (">i4", byte - 1) for name, byte in LONG.items()}
    words |= {name: (">i2", byte - 1) for name, byte in SHORT.items()}
    return np.dtype(words | {"samples": ((">f4", samples), 240)})


def write(path, *arguments, **words):
    """As `save`, and returns it as a Survey."""
    save(path, *arguments, **words)
    return seismend.Survey.read(path)


def save(path, sources, receivers, samples, live=True, scale=100, origin=ORIGIN, **words):
    """SEG-Y, with each source a record."""
    traces = np.zeros(len(samples), record(samples.shape[1]))
    live = np.broadcast_to(live, len(samples))
    for end, points in ("s", sources), ("g", receivers):
        stored = scale * (origin + points)
        traces[end + "x"] = np.floor(stored.real + 0.5)
        traces[end + "y"] = np.floor(stored.imag + 0.5)
    records = np.unique(sources, return_inverse=True)[1]
    usual = {"fldr": 101 + records, "offset": np.rint(abs(receivers - sources)), "trid": 2 - live}
    usual |= {"tracf": [1 + (records[:i] == x).sum() for i, x in enumerate(records)]}
    usual |= {
        "scalco": -scale,
        "ns": samples.shape[1],
        "dt": 4000,
        "samples": samples * live[:, None],
    }
    for name, values in (usual | words).items():
        traces[name] = values
    binary = np.zeros(200, ">i2")
    binary[[8, 10, 12, 150, 151]] = traces["dt"][0], samples.shape[1], 5, 0x0100, 1
    path.write_bytes(" ".encode("cp037") * 3200 + binary.tobytes() + traces.tobytes())


def read(path):
    raw = path.read_bytes()
    return np.frombuffer(raw, record(int.from_bytes(raw[3220:3222], "big")), offset=3600)


def set_word(path, byte, kind, values):
    """In each trace of a SEG-Y file; `kind` is a NumPy type."""
    words = np.memmap(path, np.uint8, offset=3600).reshape(len(values), -1)
    stored = np.asarray(values).astype(kind)[:, None].view(np.uint8)
    words[:, byte - 1 : byte - 1 + stored.shape[1]] = stored
    words.flush()

"""The public field data of `datasets`, as arrays with time last.

Each function raises `DataUnavailable` if its file is not on this machine and cannot be downloaded.
"""

import struct
from pathlib import Path
from typing import NamedTuple

import numpy as np

from seismend.arrays import Array, Floats
from seismend.flows.datasets import EXTRACTS, HAMMER_RECORDS, in_named_folder, locate
from seismend.io.rsf.by_name import read_rsf
from seismend.segy.plain_file import read_traces

FOOT = 0.3048  # metres


class FieldLine(NamedTuple):
    """Prestack traces and where they were recorded. A trace of zeros was not recorded.

    `traces` has the shape (gathers, channels, samples). `sources` and `receivers` have the shape
    (gathers, channels), and hold x + iy in metres. `dt` is the sample interval and `start` the time
    of the first sample, in seconds.
    """

    traces: Floats
    sources: Array
    receivers: Array
    dt: float
    start: float


def texas_line() -> FieldLine:
    """A raw land line: 18 shots into 33 channels 67 m apart, resampled from 2 to 4 ms.

    It is from the book of Mousa and Al-Shuhail, under CC BY 4.0.

    >>> line = texas_line()
    >>> line.traces.shape, line.dt, round(float(line.receivers[0, 1].real))
    ((18, 33, 751), 0.004, 67)
    """
    if path := _extract("texas_line.npz"):
        return _stored(path)
    from scipy.io import loadmat

    book = loadmat(locate("Book_Seismic_Data.mat"), squeeze_me=True)
    # The coordinates are in feet. Their scalars vary from trace to trace, and mean nothing.
    sources, receivers = (FOOT * book["H"][x].astype(complex).reshape(18, 33) for x in ("sx", "gx"))
    return FieldLine(_decimated(book["D"].T.reshape(18, 33, -1), 2), sources, receivers, 0.004, 0)


def hammer_line() -> FieldLine:
    """A raw near-surface line: 31 shots into 60 channels 1 m apart, resampled to 1 ms.

    Several shots were triggered early, and are left so.

    >>> hammer_line().traces.shape
    (31, 60, 400)
    """
    if path := _extract("hammer_line.npz"):
        return _stored(path)
    records = np.array([_seg2(locate(name)) for name in HAMMER_RECORDS])
    shots, stations = (np.loadtxt(locate(f"{x}.geo"))[:, 1] + 0j for x in ("shots", "receivers"))
    sources, receivers = np.meshgrid(shots, stations, indexing="ij")
    traces = _decimated(records, 4)[..., 200:600]  # the recorder started 0.2 s before the blow
    return FieldLine(traces, sources, receivers, 0.001, 0)


def valhall_node() -> FieldLine:
    """An ocean-bottom receiver gather of 9 sail lines by 53 shots, from 1.6 s on.

    The file has no coordinates, so these are nominal: shots 50 m apart on both axes.

    >>> valhall_node().traces.shape
    (9, 53, 700)
    """
    if path := _extract("valhall_node.npz"):
        return _stored(path)
    shots = np.fromfile(locate("crg_sailline_638-646.bin"), "<f4").reshape(53, 9, 1999)
    line, shot = np.indices((9, 53))
    traces = np.ascontiguousarray(shots.swapaxes(0, 1)[..., 400:1100])
    return FieldLine(traces, 50 * (shot + 1j * line), np.full((9, 53), 64 + 1540j), 0.004, 1.6)


def viking_line() -> FieldLine:
    """Four marine shots of the Mobil AVO Viking Graben line, into 120 channels 25 m apart.

    >>> viking_line().traces.shape
    (4, 120, 600)
    """
    traces, words = read_traces(locate("viking_small.segy"))
    sx, gx = (words[x].reshape(4, 120) + 0j for x in ("sx", "gx"))
    return FieldLine(traces.reshape(4, 120, -1), sx, gx, 0.004, 0)


def mississippi_shot() -> Floats:
    """A Mississippi Canyon marine shot, at 4 ms.

    >>> mississippi_shot().shape
    (180, 2048)
    """
    return _floats(np.load(locate("gom_data.npz"))["data"].T)


def gulf_cmp() -> Floats:
    """A Gulf of Mexico CMP gather after NMO and a stretch mute, at 4 ms.

    >>> gulf_cmp().shape
    (92, 1751)
    """
    return _floats(np.fromfile(locate("gom_cdp_nmo.su"), ">f4").reshape(92, -1)[:, 60:])


def stratton_shot() -> Floats:
    """A Stratton land shot with aliased ground roll, at 3 ms.

    >>> stratton_shot().shape
    (80, 1001)
    """
    return _floats(np.load(locate("cub4_sample.npy")).T)


def hammer_shot() -> Floats:
    """One raw shot of `hammer_line`, at 0.5 ms.

    >>> hammer_shot().shape
    (60, 768)
    """
    if path := _extract("refraction_shot.npy"):
        return _floats(np.load(path))
    return _floats(_seg2(locate("Rec_00016.seg2"))[:, 700:2236:2])


def stacked_section() -> Floats:
    """The first 256 traces of a noisy 2D field stack.

    >>> stacked_section().shape
    (256, 512)
    """
    return _floats(read_rsf(_extract("stack.rsf") or locate("eseisdsdreal.rsf"))[0][:256])


def stacked_cube() -> Floats:
    """Ten lines of a 3D field stack, at 4 ms.

    >>> stacked_cube().shape
    (10, 100, 300)
    """
    return _floats(np.fromfile(locate("real3d.bin"), "<f4").reshape(10, 100, 300))


def radar_profile() -> Floats:
    """The first 700 samples of a common-offset radar profile, less each trace's mean.

    >>> radar_profile().shape
    (531, 700)
    """
    words = np.fromfile(locate("gpr_profile.dt1"), "<i2").reshape(531, -1)
    traces = _floats(words[:, 64:764])  # each trace has a header of 128 bytes
    return _floats(traces - traces.mean(axis=1, keepdims=True))


def fibre_record() -> Floats:
    """A distributed acoustic sensing (DAS) record from a borehole at FORGE.

    >>> fibre_record().shape
    (960, 500)
    """
    return _floats(np.fromfile(locate("forge0723.bin"), "<f4").reshape(960, 500))


def c3_shot() -> Floats:
    """A split-spread shot of the SEG C3 model, at 8 ms.

    >>> c3_shot().shape
    (201, 500)
    """
    return _floats(np.load(locate("reference_gather.npy")).T)


def rank_reduction_volume(name: str) -> Floats:
    """The 5D synthetic `yc` or `ob` of the papers on damped rank reduction, at 4 ms.

    >>> rank_reduction_volume("yc").shape
    (10, 10, 10, 10, 100)
    """
    from scipy.io import loadmat

    stored = loadmat(locate(f"{name}_synth5d.mat"))
    return _floats(np.moveaxis(stored[{"yc": "data5d", "ob": "synth5d"}[name]], 0, -1))


def _extract(name: str) -> Path | None:
    return in_named_folder(name, EXTRACTS[name])


def _stored(path: Path) -> FieldLine:
    with np.load(path) as file:
        arrays = file["traces"], file["sources"], file["receivers"]
        return FieldLine(*arrays, float(file["dt"]), float(file["start"]))


def _floats(samples: Array) -> Floats:
    return np.ascontiguousarray(samples, np.float32)


def _decimated(traces: Array, factor: int) -> Floats:
    from scipy.signal import resample_poly

    return _floats(resample_poly(traces.astype(float), 1, factor, axis=-1))


def _seg2(path: Path) -> Floats:
    """The traces of a little-endian SEG-2 record of 32-bit floats."""
    raw = path.read_bytes()
    (count,) = struct.unpack_from("<H", raw, 6)
    traces = []
    for start in struct.unpack_from(f"<{count}I", raw, 32):
        header_bytes, _, samples = struct.unpack_from("<HII", raw, start + 2)
        traces.append(np.frombuffer(raw, "<f4", samples, start + header_bytes))
    return np.array(traces)

"""Going through every input once: to reach it later, to find the live traces, and to hash it."""

import hashlib
import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from seismend.arrays import Array, Flags, check_shape, squeezed
from seismend.gathers.layout import live_among, trace_mask
from seismend.io.rsf.reader import Source
from seismend.io.rsf.volume import PIECE, Volume


@dataclass(frozen=True)
class Inputs:
    """`volumes` has `data`, `mask` and the other files. `typical` is the live traces' RMS."""

    volumes: dict[str, Volume]
    live: Flags
    typical: float
    digests: dict[str, str]


def read_mask(source: Source, shape: tuple[int, ...], dim: int) -> Flags:
    """One flag for each trace of data of `shape`, in bounded memory."""
    if squeezed(source.shape) == squeezed(shape):
        return np.concatenate([x.any(axis=1) for x in source.traces(PIECE)]).reshape(shape[:-1])
    return trace_mask(source.read(), shape, dim)


def examine(
    data: Source,
    files: Mapping[str, Source],
    output: tuple[int, ...],
    dim: int,
    folder: Path,
    hashed: bool,
) -> Inputs:
    """Whatever cannot be read out of order is copied to `folder`."""
    shape, volumes, digests = data.shape, {}, {}

    def take(
        name: str, source: Source, wanted: tuple[int, ...], look: Callable[[Array], None]
    ) -> None:
        check_shape(name, source.shape, wanted)
        digest = hashlib.sha256()

        def see(traces: Array) -> None:
            look(traces)
            if hashed:
                digest.update(traces.data)

        volumes[name] = Volume.of(source, wanted, folder / f"{name}.input", see)
        digests[name] = digest.hexdigest()

    flags, powers = [], []

    def measure(traces: Array) -> None:
        powers.append(np.einsum("ij,ij->i", traces, traces, dtype=float) / shape[-1])
        flags.append(np.array([np.isfinite(traces).all(axis=1), traces.any(axis=1)]))

    take("data", data, shape, measure)
    # The usual shape first; then one gather's or section's for all, or two slope fields.
    allowed = {
        "coord": [(*shape[:-1], dim - 1), (*shape[-dim:-1], dim - 1)],
        "shift": [output[:-1]],
        "dip": [output, output[-2:], (2, *output)],
    }
    for name, source in files.items():
        if name != "mask":
            shapes = allowed.get(name, [output])
            fits = (x for x in shapes if squeezed(x) == squeezed(source.shape))
            take(name, source, next(fits, shapes[0]), lambda traces: None)
    mask = read_mask(files["mask"], shape, dim) if "mask" in files else None
    finite, holds_data = np.concatenate(flags, axis=1).reshape(2, *shape[:-1])
    live = np.ascontiguousarray(live_among(finite, holds_data, mask, "the input"))
    (folder / "mask.input").write_bytes(live.data)
    volumes["mask"] = Volume(folder / "mask.input", 0, "?", live.shape)
    typical = math.sqrt(np.concatenate(powers)[live.ravel()].mean())
    return Inputs(volumes, live, typical, digests | {"mask": hashlib.sha256(live.data).hexdigest()})

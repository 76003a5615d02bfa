"""Independent gathers, straight through: each is passed on before the next is read."""

import math
from collections.abc import Callable, Iterator

import numpy as np

from seismend.arrays import Array, Flags
from seismend.errors import collected_warnings
from seismend.gathers.layout import live_among
from seismend.gathers.progress import Progress
from seismend.gathers.runner import warn_of_gathers
from seismend.io.rsf.reader import Source
from seismend.streaming import remarks


def pass_through(
    source: Source,
    mask: Flags | None,
    gather: tuple[int, ...],
    output: tuple[int, ...],
    at_once: int,
    fill: Callable[..., Array],
    only_fills: bool,
    progress: Progress,
) -> Iterator[Array]:
    """`fill(samples, live, progress=)` takes `at_once` gathers to the shape `output`."""
    traces, total = math.prod(gather[:-1]), math.prod(source.shape[: -len(gather)])
    finite, holds_data = np.zeros((2, total, traces), bool)
    wanted = holds_data if mask is None else mask.reshape(total, traces)
    said, first, passed = [], 0, 0

    def advance(share: float) -> None:
        progress((first + share * (part.stop - first)) / total)

    for piece in source.traces(at_once * math.prod(gather)):
        piece = piece.reshape(-1, traces, gather[-1])
        part = slice(first, first + len(piece))
        finite[part], holds_data[part] = np.isfinite(piece).all(axis=-1), piece.any(axis=-1)
        if (live := wanted[part] & finite[part]).any():
            with collected_warnings() as texts:
                filled = fill(
                    piece.reshape(-1, *gather), live.reshape(-1, *gather[:-1]), progress=advance
                )
            said.append(texts)
            # Dead gathers wait for a live one, so that an input with none never looks finished.
            yield from (np.zeros(output, np.float32) for _ in range(first - passed))
            yield filled
            passed = part.stop
        first = part.stop
    progress(1.0)
    warn_of_gathers(
        live_among(finite, holds_data, None if mask is None else wanted, "the input"), only_fills
    )
    remarks.pass_on(said)
    yield from (np.zeros(output, np.float32) for _ in range(total - passed))

"""The three methods of the paper on a gather `true`, which both examples compare."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from booktools import Beats, Drawing, Errors, Figure, Row

from seismend.arrays import Array
from seismend.proj import Flow

POCS = "mendpocs transform=dreamlet mode=hard momentum=0"


def Noisy(snr: float) -> None:
    """`noisy` has all the traces, and `seen` half of the same."""
    Flow("noisy", "true", f"mendsample type=jitter keep=100 snr={snr}")
    Flow("seen", "true", f"mendsample type=jitter keep=50 snr={snr}")


def Compare(
    what: str, pmin: float, published: Sequence[str], traces: Sequence[int], dt: float, number: int
) -> None:
    """`number` is that of the paper's figure of the results. That of the `traces` follows it."""
    methods = {
        "POCS": ("pocs", f"{POCS} pmin={pmin}"),
        "Weighted POCS": ("weighted", f"{POCS} pmin={pmin} alpha=0.6"),
        "Adaptive": ("adaptive", "menddenoise"),
    }
    panels: dict[str, str] = {}
    for (title, (name, command)), paper in zip(methods.items(), published, strict=True):
        Flow(name, "seen", command)
        Errors(name)
        Row(title, name, "seen", paper=paper, mend="denoise=y")
        panels |= {title: name, f"{title}, residual": f"{name}-error"}
    caption = f"Results on {what}, and their differences from the clean data."
    Figure(f"results{number}", panels, "columns=2", caption, str(number))

    def wiggles(figure: Any, *gathers: Array) -> None:
        figure.set_size_inches(11, 6)
        frames = figure.subplots(1, len(traces), sharey=True)
        for frame, letter, trace in zip(frames, "abc", traces, strict=True):
            time, size = dt * np.arange(gathers[0].shape[1]), np.abs(gathers[0][trace - 1]).max()
            for place, gather in enumerate(gathers, 1):
                frame.plot(place + gather[trace - 1] / size / 2, time, "k", linewidth=0.5)
            frame.set(title=f"({letter}) Trace {trace}", xticks=[1, 2, 3, 4], ylim=(time[-1], 0))
        frames[0].set_ylabel("Time in the window (s)")

    caption = (
        "Single traces: 1 is clean, 2 is from POCS, 3 weighted POCS and 4 the adaptive method."
    )
    Drawing(f"traces{number + 1}", "true pocs weighted adaptive", wiggles, caption, str(number + 1))
    claim = f"On {what}, the adaptive method beats weighted POCS, which beats POCS"
    Beats(claim, ", ".join(published[::-1]) + " dB", "adaptive", "weighted", "pocs")

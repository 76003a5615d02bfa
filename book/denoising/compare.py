"""The three methods of the paper on a gather `true`, which both examples compare."""

from collections.abc import Sequence

import numpy as np
from booktools import Compute, Curves, Figure, Row

from seismend.proj import Flow

POCS = "mendpocs transform=dreamlet mode=hard momentum=0"


def Compare(snr: float, pmin: float, published: Sequence[str], traces: Sequence[int]) -> None:
    Flow("seen", "true", f"mendsample type=jitter keep=50 snr={snr}")
    methods = {
        "POCS": ("pocs", f"{POCS} pmin={pmin}"),
        "Weighted POCS": ("weighted", f"{POCS} pmin={pmin} alpha=0.6"),
        "Adaptive": ("adaptive", "menddenoise"),
    }
    results = {title: name for title, (name, _) in methods.items()}
    for (title, (name, command)), paper in zip(methods.items(), published, strict=True):
        Flow(name, "seen", command)
        Compute(f"{name}-error", f"{name} true", np.subtract)
        Row(title, name, "seen", paper=paper, mend="denoise=y")
    Figure("results", {"Input": "seen", **results}, "", f"Half of the traces, at {snr} dB.")
    residuals = {title: f"{name}-error" for title, name in results.items()}
    Figure("residuals", {"True": "true", **residuals}, "", "The truth, and each method's residual.")

    for trace in traces:
        curves = {}
        for offset, (title, name) in enumerate({"True": "true", **results}.items()):
            curves[title] = f"{name}{trace}"
            Compute(
                curves[title], name, lambda x, i=trace, k=offset: x[i - 1] - k, label="Amplitude"
            )
        Curves(f"trace{trace}", curves, f"Trace {trace}, each version one unit below the last.")

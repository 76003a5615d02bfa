"""The parts of a report that show the stations' terms, and what they did for the stack."""

from collections.abc import Mapping

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from seismend.arrays import Array
from seismend.geometry.axes import Axis
from seismend.pictures import plots, report

KINDS = "Sources", "Receivers", "Channels", "Files"  # by `end`, from 1
NARROW = 0.03  # the width of the stations over their length, below which they form a line
PURPOSES = {
    "given statics": "the statics of the headers or of a table",
    "delays": "large delays of stations",
    "envelope": "amplitude against time and offset",
    "matching": "gains, phases, bandwidths and fine delays of stations",
    "balance": "the level of each trace",
}


def parts(
    stations: Mapping[str, Array], stacks: Mapping[str, Array], time: Axis
) -> dict[str, tuple[str, str]]:
    """From the columns of a table of `stations`, and `stacks` of the shape (bins, samples)."""
    panels = [
        plots.Panel.of(x, [time, Axis(len(x), 1, 1, "Midpoint bin")], name)
        for name, x in stacks.items()
    ]
    style = plots.Style.of(panels, 99, None, "gray", "Amplitude")
    return {
        "Terms of the stations": (
            "A positive delay is a late arrival. What varies as slowly as the geology cannot be"
            " told from it, so the long wavelengths of the terms are uncertain.",
            report.image(_maps(stations), "terms of the stations"),
        ),
        "Stack with and without the terms": (
            "Recorded traces along the middle of the survey, with the same moveout and clip in"
            " both panels. Raw records get an automatic gain first.",
            report.image(plots.draw(panels, ["section"], style), "stack before and after"),
        ),
    }


def gains(decibels: Mapping[str, float], tested: bool = True) -> tuple[str, str]:
    """A text and a table of what each correction gained, if any were `tested`."""
    if not decibels:
        return "No correction was needed." if tested else "The terms were given, not tested.", ""
    rows = "".join(
        f"<tr><td>{name}</td><td>{PURPOSES.get(name, '')}</td><td>{x:.1f}</td></tr>\n"
        for name, x in decibels.items()
    )
    head = "<tr><th>correction</th><th>of</th><th>gained, dB</th></tr>"
    text = "Each gain is measured on held-out traces, after the corrections above it."
    return text, f"<table>\n{head}\n{rows}</table>"


def _maps(stations: Mapping[str, Array]) -> Figure:
    """A row for each kind of station."""
    ends = np.unique(stations["end"]).astype(int)
    figure = Figure(figsize=(12, 0.3 + 3.2 * len(ends)), dpi=110, layout="constrained")
    measures = {
        "delay, ms": stations["delay_ms"],
        "gain, dB": 20 * np.log10(stations["gain"]),
        "phase, degrees": stations["phase_deg"],
    }
    for end, frames in zip(ends, figure.subplots(len(ends), 3, squeeze=False), strict=True):
        own = stations["end"] == end
        for frame, (name, values) in zip(frames, measures.items(), strict=True):
            if end > 2:
                _profile(frame, stations["record"][own], values[own], "Number")
            else:
                _map(frame, stations["x"][own], stations["y"][own], values[own])
            frame.set_title(f"{KINDS[end - 1]}: {name}")
    for frame in figure.axes:
        frame.tick_params(labelsize=7)
    return figure


def _map(frame: Axes, x: Array, y: Array, values: Array) -> None:
    """Or a profile, if the stations form a line."""
    sizes = np.linalg.eigvalsh(np.cov(x, y, bias=True))
    if sizes[0] <= NARROW**2 * sizes[1]:
        _profile(frame, *((x, values, "x") if np.ptp(x) >= np.ptp(y) else (y, values, "y")))
        return
    top = max(float(np.percentile(np.abs(values), 99)), 1.0)  # so that nothing looks like nothing
    size = np.clip(6000 / len(x), 1, 30)
    dots = frame.scatter(x, y, size, values, cmap="coolwarm", vmin=-top, vmax=top, linewidths=0)
    frame.figure.colorbar(dots)
    frame.set_aspect("equal", "datalim")
    frame.locator_params(nbins=4)
    frame.ticklabel_format(style="plain", useOffset=False)


def _profile(frame: Axes, along: Array, values: Array, label: str) -> None:
    top = 1.1 * max(float(np.abs(values).max()), 1.0)
    frame.axhline(0, color="0.8")
    frame.plot(along, values, ".")
    frame.set(xlabel=label, ylim=(-top, top))
    frame.locator_params("x", nbins=4)
    frame.ticklabel_format(style="plain", useOffset=False)

"""Draws the manual's pictures: `python docs/make_pictures.py`.

It takes about a minute, and needs the public field data.
"""

import importlib
import re
import subprocess
import sys
import tempfile
from pathlib import Path

import land_survey
import numpy as np
from matplotlib.figure import Figure

import seismend
from seismend.experiments import land
from seismend.flows import fielddata

HERE = Path(__file__).resolve().parent


def field() -> None:
    truth = fielddata.mississippi_shot()[:, 440:1140]
    seen = seismend.sample(truth, type="regular", keep=50)[0]
    filled, clip = seismend.mend(seen), np.quantile(np.abs(truth), 0.98)
    figure = Figure(figsize=(10, 4), dpi=90, layout="constrained")
    panels = {
        "Every second trace": seen,
        f"sfmend: {seismend.snr(filled, truth):.1f} dB": filled,
        "Error": filled - truth,
    }
    for frame, (title, panel) in zip(
        figure.subplots(1, 3, sharey=True), panels.items(), strict=True
    ):
        frame.imshow(
            panel.T,
            "gray",
            aspect="auto",
            vmin=-clip,
            vmax=clip,
            extent=(0, len(truth), 4.56, 1.76),
        )
        frame.set(title=title, xlabel="Trace")
    figure.axes[0].set_ylabel("Time (s)")
    figure.savefig(HERE / "field.png")


def raw(folder: Path) -> None:
    """A shot of the hammer line, of whose traces four in ten were hidden."""
    sys.path.append(str(HERE.parent / "benchmarks"))
    case = importlib.import_module("cases.surveys").SURVEYS["hammer-random"](0)
    case.write(folder / "raw.sgy")
    filled = seismend.Survey.read(folder / "raw.sgy").mend().samples
    shot = np.flatnonzero(case.sources == np.unique(case.sources)[12])
    panels = {
        "Raw, with traces missing": case.seen,
        f"sfmendsurvey: {case.snr(filled, balanced=True):.1f} dB on the line": filled,
        "As recorded": case.truth,
    }
    figure = Figure(figsize=(10, 4), dpi=90, layout="constrained")
    frames = figure.subplots(1, 3, sharey=True)
    extent = 0, len(shot), case.start + case.dt * filled.shape[1], case.start
    for frame, (title, panel) in zip(frames, panels.items(), strict=True):
        shown = (panel * case.gain)[shot].T
        frame.imshow(shown, "gray", aspect="auto", vmin=-2, vmax=2, extent=extent)
        frame.set(title=title, xlabel="Channel")
    frames[0].set_ylabel("Time (s)")
    figure.savefig(HERE / "raw.png")


def tutorial(folder: Path) -> None:
    land_survey.make(str(folder / "land.sgy"))
    command = [sys.executable, "-m", "seismend.programs.Mmendsurvey", "segy=land.sgy", "to=out.sgy"]
    subprocess.run(command, cwd=folder, check=True)
    traces, sources, receivers, new = land_survey.read(str(folder / "out.sgy"))
    figure = Figure(figsize=(11, 3.4), dpi=90, layout="constrained")
    chart, *frames = figure.subplots(1, 4)
    for locations, style, label in (sources, "C1*", "sources"), (receivers, "kv", "receivers"):
        locations = np.unique(locations)
        locations = locations[np.abs(locations - land_survey.POND) > land_survey.POND_RADIUS]
        chart.plot(locations.real, locations.imag, style, markersize=3, label=label)
    chart.set(title="Live stations", aspect="equal")
    chart.legend(fontsize=7, loc="lower left")
    shot = np.flatnonzero(sources == sources[np.abs(sources + 150).argmin()])
    error = traces[shot] - land.wavefield(sources[shot], receivers[shot])
    panels = {
        "One shot": traces[shot] * ~new[shot, None],
        "Filled": traces[shot],
        "Error, times 10": 10 * error,
    }
    for frame, (title, panel) in zip(frames, panels.items(), strict=True):
        frame.imshow(panel.T, "gray", aspect="auto", vmin=-1, vmax=1, interpolation="none")
        frame.set(title=title, xlabel="Trace", ylabel="Sample")
    figure.savefig(HERE / "tutorial.png")


def speed() -> None:
    """From the rows on two threads of the first table of performance.md."""
    text = (HERE / "performance.md").read_text("utf-8")
    found = re.findall(r"^\| ([\w-]+) \| (\w+) \| 2 \| [\d.]+ \| ([\d.]+) \|", text, re.M)
    rows = [(f"{work}, {effort}", rate) for work, effort, rate in found]
    figure = Figure(figsize=(8, 0.9 + 0.3 * len(rows)), dpi=90, layout="constrained")
    frame = figure.subplots()
    frame.bar_label(
        frame.barh([name for name, _ in rows], [float(x) for _, x in rows]),
        padding=3,
    )
    frame.set(xlabel="Million new samples a second, on two cores")
    frame.invert_yaxis()
    figure.savefig(HERE / "speed.png")


if __name__ == "__main__":
    field()
    speed()
    with tempfile.TemporaryDirectory() as scratch:
        tutorial(Path(scratch))
        raw(Path(scratch))

"""Figures that several books draw in Python."""

from collections.abc import Mapping, Sequence
from typing import Any

from booktools import Drawing


def FlowCharts(
    name: str,
    charts: Mapping[str, tuple[Sequence[str], Sequence[tuple[int, int]]]],
    caption: str,
    number: str,
) -> None:
    """Side by side. Under its title each has its steps, and its loops from a step to an earlier."""

    def draw(figure: Any) -> None:
        longest = max(len(steps) for steps, _ in charts.values())
        figure.set_size_inches(5.5 * len(charts), 0.7 * longest + 0.6)
        frames = figure.subplots(1, len(charts), squeeze=False)[0]
        for frame, (title, (steps, loops)) in zip(frames, charts.items(), strict=True):
            frame.set(title=title, xlim=(-1.05, 1.4), ylim=(longest - 0.5, -0.5))
            frame.axis("off")
            for row, step in enumerate(steps):
                frame.fill_between([-1, 1], row - 0.28, row + 0.28, color="0.93", edgecolor="k")
                frame.text(0, row, step, ha="center", va="center", fontsize="small")
                if row:
                    _arrow(frame, (0, row - 0.72), (0, row - 0.28))
            for last, first in loops:
                frame.plot([1, 1.2, 1.2], [last, last, first], "k", linewidth=1)
                _arrow(frame, (1.2, first), (1, first))
                frame.text(1.25, (first + last) / 2, "repeat", rotation=90, va="center")

    Drawing(name, "", draw, caption, number)


def _arrow(frame: Any, start: tuple[float, float], end: tuple[float, float]) -> None:
    frame.annotate("", end, start, arrowprops={"arrowstyle": "->", "shrinkA": 0, "shrinkB": 0})

"""How much time `plane_waves` spends on a window."""

from dataclasses import dataclass


@dataclass(frozen=True)
class WavePlan:
    """What is spent on a window.

    `scans` are updates that pool all frequencies, and the `updates` follow them. For each, the plan
    has the share of the frequencies that it solves where the signal is strongest.
    """

    traces: int  # live ones in it
    periods: float  # its length
    laps: tuple[float, float]  # the shares by which it overlaps the next in space and in time
    unsolved: float  # share of the energy in the frequencies that are left out
    cells: float  # slopes to a period across the window
    scans: tuple[float, ...]
    updates: tuple[float, ...]
    blur: float = 0.0  # share of a weight that each update gives to each neighbouring slope
    run: int = 8  # columns, of which each but the first starts from the one before

"""Stations as lines: which follow each other, and which stand side by side. Points are x + iy."""

import numpy as np

from seismend.arrays import Array
from seismend.geometry.search import Search, nearest

OFF_STEP = 0.1  # of a step; how far, typically, points on a regular line may be from its nodes


def pairs(locations: Array) -> Array:
    return np.stack([locations.real, locations.imag], axis=1)


def nearest_among(known: Array, locations: Array) -> tuple[Array, Array]:
    """For each place, the distance to the nearest of the `known` ones, and which that is."""
    return nearest(pairs(known), pairs(locations), kernel=False)


def main_direction(locations: Array) -> complex:
    """Of unit size; that in which the locations are spread the most."""
    return complex(np.exp(0.5j * np.angle(np.sum((locations - locations.mean()) ** 2))))


def thickness(locations: Array) -> float:
    """Their spread across the main direction, over that along it."""
    turned = locations / main_direction(locations)
    return float(turned.imag.std() / (turned.real.std() + 1e-30))


def lines_of(locations: Array) -> tuple[list[Array], float]:
    """The rows of distinct `locations` in each line, in order; and the usual spacing in one."""
    if len(locations) < 2:
        return [np.arange(len(locations))], 0.0
    steps = locations[Search(pairs(locations)).nearest(pairs(locations), 2)[1][:, 1]] - locations
    spacing = float(np.median(np.abs(steps)))
    direction = np.exp(0.5j * np.angle(np.sum((steps / (np.abs(steps) + 1e-30)) ** 2)))
    if (
        abs(np.mean((steps / (np.abs(steps) + 1e-30)) ** 4)) > 0.8
    ):  # a square grid has two directions
        direction = np.exp(0.25j * np.angle(np.sum(steps**4)))
        direction *= 1j if np.abs((steps / direction).imag).mean() > 0.6 * spacing else 1
    across = (locations / direction).imag
    order = np.argsort(across, kind="stable")
    lines = np.split(order, np.flatnonzero(np.diff(across[order]) > 0.7 * spacing) + 1)
    if len(lines) > len(locations) / 2 or (
        thickness(locations) < 0.6 and _is_one_line(locations, spacing)
    ):
        lines, direction = [order], main_direction(locations)
    return [
        rows[np.argsort((locations[rows] / direction).real, kind="stable")] for rows in lines
    ], spacing


def _is_one_line(locations: Array, spacing: float) -> bool:
    """Whether the locations, in their order along the main direction, mostly follow each other."""
    steps = np.abs(np.diff(locations[np.argsort((locations / main_direction(locations)).real)]))
    if np.median(steps) >= 1.3 * spacing and np.mean(steps < 1.3 * spacing) <= 0.3:
        return False
    # A narrow grid passes that test too, but there the nearest few are not in line.
    some = pairs(locations[:: len(locations) // 50 + 1])
    near = Search(pairs(locations)).nearest(some, min(7, len(locations)))[1]
    return bool(np.median([thickness(locations[x]) for x in near]) < 0.4)


def nodes_along(locations: Array) -> Array | None:
    """The number of each of a line's locations among its evenly spaced nodes, if it has such."""
    gaps = np.abs(np.diff(locations))
    if len(gaps) < 3 or not gaps.all():
        return None
    step = np.median(gaps[gaps < 1.4 * np.quantile(gaps, 0.1)])
    counts = np.rint(gaps / step)
    if counts.min() < 1 or np.sqrt(np.mean((gaps / step - counts) ** 2)) > OFF_STEP:
        return None
    return np.cumsum([0, *counts]).astype(int)

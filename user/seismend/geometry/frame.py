"""From a survey's map to its own axes, so that no result depends on how the map was laid."""

import math
from dataclasses import dataclass, replace

import numpy as np

from seismend.arrays import Array, Flags
from seismend.errors import SeismendError, warn
from seismend.geometry import lattices, lines

STRAIGHT = 0.004  # the most thickness of a straight line
FAR = 3  # half-widths of the survey, from its middle; a target beyond is on another map
ALONG = 0.05  # the sine of an angle within which two lines are one
OTHER_SPACING = 1.5  # factor, beyond which stations are not those that a frame was made for
SAME_SPACING = 1.2  # and within which its own spacing serves for them


@dataclass(frozen=True)
class SurveyFrame:
    """A survey's own axes: about the `centre`, with x toward `turn`, as x + iy on the map.

    Its `ends` come in this order, and have these `spacings`, of which the least is the `unit`. That
    of a line `follows_line`, and so is of no use to one that runs another way.
    """

    ends: tuple[str, ...]
    spacings: tuple[float, ...]
    unit: float
    centre: complex
    turn: complex
    follows_line: bool = False

    def for_survey(self, own: "SurveyFrame", straight: bool) -> "SurveyFrame":
        """This one as far as it suits a survey that has its `own`, and may be `straight`."""
        if max(own.unit / self.unit, self.unit / own.unit) > OTHER_SPACING:
            raise SeismendError(
                f"recipe= does not suit these traces: their stations are {own.unit:.3g} apart, and"
                f" the recipe's were {self.unit:.3g}; write one from them"
            )
        spacings = tuple(
            x if x / SAME_SPACING <= y <= x * SAME_SPACING else y
            for x, y in zip(self.spacings, own.spacings, strict=True)
        )
        found, angle = replace(self, spacings=spacings), own.turn / self.turn
        if self.follows_line and abs(angle.imag) > ALONG:
            return replace(found, centre=own.centre, turn=own.turn)
        if straight:  # it must lie just on its x axis
            turn = own.turn * math.copysign(1, angle.real)
            along = ((self.centre - own.centre) / turn).real
            return replace(found, centre=own.centre + along * turn, turn=turn)
        return found


def own_frame(ends: list[Array], recorded: Flags, unit: float) -> tuple[complex, complex, bool]:
    """The middle of the traces' `ends`, as x + iy; their x axis; and whether all are in line."""
    centre = np.mean([x[recorded].mean() for x in ends])
    ends = [(x - centre) / unit for x in ends]
    points = np.unique(np.concatenate([x[recorded] for x in ends]))
    points = points[:: len(points) // 50_000 + 1]
    straight, turn = lines.thickness(points) < STRAIGHT, lines.main_direction(points)
    spread = max((np.unique(x[recorded]) for x in ends[::-1]), key=len)
    if not straight and not is_line(spread):
        turn = np.exp(1j * math.radians(lattices.find_angle(100 * lines.pairs(spread))))
    # Of the turns that keep those axes, take the one toward which the survey leans.
    middle = np.mean([x[recorded] for x in ends], axis=0)
    lean = np.mean(ends[-1][recorded] - ends[0][recorded]) * np.mean(np.abs(middle) ** 2)
    lean += np.mean(middle * np.abs(middle) ** 2)
    turns = [turn * x for x in ((1, -1) if straight or is_line(spread) else (1, 1j, -1, -1j))]
    turn = max(turns, key=lambda x: (lean / x).real)
    return complex(centre), complex(turn), straight


def is_line(stations: Array) -> bool:
    """Whether these distinct positions follow each other, straight or crooked."""
    if len(stations) < 3 or lines.thickness(stations) < STRAIGHT:
        return True
    return len(stations) < 20_000 and len(lines.lines_of(stations)[0]) == 1


def check_near(known: Array, targets: Array, key: str, one_unit: bool) -> None:
    """Refuse `targets` that are far from the `known` coordinates, as they are on another map."""
    low, high = np.quantile(known, [0.001, 0.999], axis=0)
    centre, reach = (low + high) / 2, (high - low) / 2
    reach = np.where((reach > 0) & (not one_unit), reach, reach.max() or np.inf)
    if (far := (np.abs(targets - centre) > FAR * reach).any(axis=1)).any():
        first, middle = (
            ", ".join(f"{x:.8g}" for x in point) for point in (targets[far][0], centre)
        )
        message = (
            f"{far.sum()} of the {len(far)} targets of {key}= are far outside the survey:"
            f" ({first}), where its middle is ({middle})"
        )
        if far.mean() > 0.5:
            raise SeismendError(f"{message}; check their units and their map")
        warn(f"{message}; they fade to zero")

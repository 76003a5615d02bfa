"""A table of a few points, by their place on the map or by their bins' numbers."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from seismend.arrays import Array
from seismend.errors import SeismendError, warn
from seismend.io.navigation.any_format import words_in
from seismend.io.navigation.relations import Relations
from seismend.io.text.spreadsheets import table_in
from seismend.placing.locating import conversion
from seismend.placing.positions import Positions
from seismend.segy.coordinates import LENGTH

_NAMES = {"iline": "inline", "xline": "crossline", "cdpx": "x", "cdpy": "y"}


@dataclass(frozen=True)
class MapPoints:
    """`points` are x + iy on the survey's map, to within `rounding`. `numbers` are xline, iline.

    What the table has no columns for is None.
    """

    points: Array | None
    numbers: Array | None
    cdps: Array | None
    rounding: float

    @classmethod
    def read(cls, key: str, path: str, survey: Positions, unnamed: Sequence[str]) -> "MapPoints":
        """The file that `key=` names. Without names, its columns are the `unnamed` words."""
        table, metres, projection = table_in(path), survey.table.metres, survey.table.projection
        columns, unit = words_in(table, (*_NAMES, "cdp"), unnamed, metres or 1.0)
        if columns and not any(table.names):
            names = ", ".join(_NAMES[x] for x in unnamed)
            warn(f"{key}={path} names no columns, so they are taken to be {names}")
        for word, column in columns.items():
            if (lacking := ~np.isfinite(column)).any():
                raise SeismendError(
                    f"row {lacking.argmax() + 1} of the numbers in {key}={path} lacks its"
                    f" {_NAMES.get(word, word)}; correct it"
                )
        if unit and projection.counit != LENGTH:
            raise SeismendError(f"{path} has lengths, but the survey has longitudes; see counit")
        points, numbers, rounding = None, None, 0.0
        if columns.keys() >= {"cdpx", "cdpy"}:
            factor = conversion(Relations(path, 0, {}, unit), metres)
            given = columns["cdpx"] + 1j * columns["cdpy"]
            points = projection.locations(factor * given)
            digits = next(n for n in range(7) if n == 6 or (given.round(n) == given).all())
            rounding = min(factor * 10.0**-digits, 1)
        if columns.keys() >= {"xline", "iline"}:
            numbers = np.column_stack([columns["xline"], columns["iline"]])
        return cls(points, numbers, columns.get("cdp"), rounding)

"""Records of 80 columns, as SPS and UKOOA have them. Columns count from 1, as in the standards."""

import re
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from seismend.arrays import Array, Flags
from seismend.errors import SeismendError
from seismend.io.text.decoding import CARD, lines_of
from seismend.io.text.numerals import FOOT, METRES, are_alike

Span = tuple[int, int]  # the first and the last column
BLANK = ord(" ")
_FILLERS = [*b" -*"]  # Fortran writes stars for a number that does not fit


@dataclass(frozen=True)
class Cards:
    """`text` has a row of 80 characters for each of these `lines` of a file."""

    path: str
    text: Array
    lines: Array

    def __len__(self) -> int:
        return len(self.lines)

    def __getitem__(self, rows: Array | slice) -> "Cards":
        return Cards(self.path, self.text[rows], self.lines[rows])

    def are(self, kind: str) -> Flags:
        return np.asarray(self.text[:, 0] == ord(kind))

    def blank(self, span: Span) -> Flags:
        return np.asarray((self.text[:, span[0] - 1 : span[1]] == BLANK).all(axis=1))

    def field(self, span: Span) -> Array:
        """As byte strings."""
        return self.text[:, span[0] - 1 : span[1]].copy().view(f"S{span[1] - span[0] + 1}")[:, 0]

    def numbers(self, span: Span, what: str, default: float | None = None) -> Array:
        """A field that is blank, or filled with dashes or stars, has the `default`, if any."""
        void = np.isin(self.text[:, span[0] - 1 : span[1]], _FILLERS).all(axis=1)
        given = ~void | (default is None)
        found = np.full(len(self), default or 0, float)
        fields = self.field(span)[given]
        try:
            found[given] = fields.astype(float)
        except ValueError:
            found[given] = [_number(x) for x in fields]
        if (bad := given & ~(np.abs(found) < 1e10)).any():
            text = self.field(span)[bad.argmax()].decode("latin-1").strip()
            self.refuse(bad, f"has '{text}' for {what} in columns {span[0]}-{span[1]}")
        return found

    def refuse(self, bad: Flags, cause: str) -> None:
        if bad.any():
            raise SeismendError(
                f"line {self.lines[bad.argmax()]} of {self.path} {cause}; correct it"
            )

    def headers(self) -> list[str]:
        return [bytes(row).decode("latin-1") for row in self.text[self.are("H")]]


def _number(field: bytes) -> float:
    try:
        return float(field)
    except ValueError:
        return np.nan


def cards_in(path: str) -> Iterator[Cards]:
    """Some at a time, without the empty lines."""
    first = 1
    for lines in lines_of(path, cards=True):
        codes = np.array(lines, f"U{CARD}").view(np.uint32).reshape(len(lines), CARD)
        text = np.where(codes == 0xA0, BLANK, codes).clip(BLANK, 255).astype(np.uint8)
        cards = Cards(path, text, first + np.arange(len(lines)))
        first = first + len(lines)
        if len(cards := cards[~cards.blank((1, CARD))]):
            yield cards


def unit_in(*values: str) -> float | None:
    """The metres of the unit that header records name, or give as a factor."""
    for value in map(str.lower, values):
        factor = re.search(r"\d*\.\d+", value)
        if factor and 0 < float(factor[0]) <= 1000:
            return float(factor[0])
    for value in map(str.lower, values):
        if named := re.search(r"f(ee|oo)t|\bft\b|(met(re|er))", value):
            is_american = re.search(r"\bu\.?s\b|survey|american", value)
            return 1.0 if named[2] else METRES["usft"] if is_american else FOOT
    return None


def one_unit(units: dict[str, float | None]) -> float | None:
    """Of files that belong together."""
    stated = {metres: path for path, metres in units.items() if metres}
    if not all(are_alike(x, min(stated)) for x in stated):
        paths = " and ".join(stated.values())
        raise SeismendError(
            f"{paths} state different units, such as feet and metres; make them agree"
        )
    return next(iter(stated), None)

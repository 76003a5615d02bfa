"""The text of an RSF header, and of `par=` files, which share its grammar."""

import codecs
import math
import re
from collections.abc import Iterator, Mapping
from numbers import Integral, Real

from seismend.arrays import describe
from seismend.errors import SeismendError
from seismend.geometry.axes import Axis

MOST_AXES = 9
MOST_IN_ALL = 10**14  # samples

Keys = Mapping[str, object]

# A quote protects blanks up to the next quote, or to the end of the line.
_WORD = re.compile(r'(?:[^\s"]+|"[^"\r\n]*"?)+', re.ASCII)
_WHOLE = re.compile(r"[-+]?\d{1,30}", re.ASCII)
_NUMBER = re.compile(r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?", re.ASCII)
_LONGEST_VALUE = 4000  # Madagascar cuts lines at 4095 bytes


def decode(raw: bytes) -> str:
    """Text from which `encode` gives back every byte, whatever their encoding, less a BOM."""
    if raw.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return raw.decode("utf-16", "replace")
    return raw.decode("utf-8-sig", "surrogateescape")


def encode(text: str) -> bytes:
    return text.encode("utf-8", "surrogateescape")


def unquote(value: str) -> str:
    first, last = value.find('"'), value.rfind('"')
    return value if first < 0 else value[first + 1 : last if last > first else None]


def assignments(text: str) -> Iterator[tuple[str, str]]:
    for word in _WORD.findall(text):
        key, equals, value = word.partition("=")
        if equals and key:
            yield key, unquote(value)


def spaced_keys(text: str) -> list[str]:
    """Words that look like keys, but set nothing because a blank stands before their `=`.

    One that a later word sets is only a remark.
    """
    text = re.sub(r'"[^"\r\n]*"', "", text)
    last = {x[1]: x.end() for x in re.finditer(r"(?<![\w=\"])(\w{1,40})[ \t]+=", text)}
    set_at = {x[1]: x.start() for x in re.finditer(r"(?<!\S)(\w{1,40})=", text)}
    return [key for key, end in last.items() if set_at.get(key, -1) < end]


def _spell(key: str, value: object) -> str:
    if isinstance(value, Integral):
        return str(int(value))
    if isinstance(value, Real):
        return f"{float(value):.15g}"
    text = str(value)
    if re.fullmatch(r"[nod]\d", key) and _NUMBER.fullmatch(text):
        return text  # Madagascar reads a quoted number as 0
    if re.search(r'["\r\n]', text) or len(text) > _LONGEST_VALUE:
        raise SeismendError(f"{key} cannot be stored in a header: shorten it, and drop its quotes")
    return f'"{text}"'


class Header(Mapping[str, str]):
    """The last value of each key. `text` is the whole history."""

    def __init__(self, text: str = "") -> None:
        self.text = text
        self._keys = dict(assignments(text))

    @classmethod
    def of(cls, keys: Keys) -> "Header":
        return keys if isinstance(keys, Header) else cls().extended(keys)

    def __getitem__(self, key: str) -> str:
        return self._keys[key]

    def __iter__(self) -> Iterator[str]:
        return iter(self._keys)

    def __len__(self) -> int:
        return len(self._keys)

    def __repr__(self) -> str:
        return f"Header({self._keys})"

    def extended(self, keys: Keys, history: str = "") -> "Header":
        """This header, and after it a block that sets `keys`."""
        # Control characters in a damaged history could pass for the end of the header, or for data.
        before = (
            re.sub("[\\0\\4]", "?", self.text).rstrip("\r\n") + "\n\n" if self.text.strip() else ""
        )
        block = "".join(f"\t{key}={_spell(key, value)}\n" for key, value in keys.items())
        return Header(before + (history and f"{history}\n\n") + block)

    def number(self, key: str) -> float | None:
        """The number that a value starts with, as Madagascar reads it."""
        match = _NUMBER.match(self.get(key, ""))
        return float(match[0]) if match and math.isfinite(float(match[0])) else None

    @property
    def shape(self) -> tuple[int, ...]:
        """In NumPy's order, up to the highest axis that is named."""
        named = [axis for axis in range(1, MOST_AXES + 1) if f"n{axis}" in self]
        if 1 not in named:
            raise SeismendError("the header has no n1=; add the number of samples in a trace")
        shape = tuple(self._length(f"n{axis}") for axis in range(named[-1], 0, -1))
        if math.prod(shape) > MOST_IN_ALL:
            raise SeismendError(f"the header has {describe(shape)}, which is too large; correct it")
        return shape

    def _length(self, key: str) -> int:
        match = _WHOLE.match(self.get(key, "1"))
        if not match or int(match[0]) < 1:
            raise SeismendError(f"the header has {key}={self[key][:40]}; make it 1 or more")
        return int(match[0])

    def axes(self, shape: tuple[int, ...]) -> list[Axis]:
        """The axes of samples of `shape`, time first."""
        return [
            Axis(
                n,
                self.number(f"o{axis}") or 0.0,
                self.number(f"d{axis}") or 1.0,
                self.get(f"label{axis}", ""),
                self.get(f"unit{axis}", ""),
            )
            for axis, n in enumerate(reversed(shape), 1)
        ]


def axis_keys(*axes: Axis) -> dict[str, object]:
    """The keys, lengths apart, that describe axes 1, 2, ..."""
    return {
        f"{name}{number}": getattr(axis, name)
        for number, axis in enumerate(axes, 1)
        for name in ("o", "d", "label", "unit")
    }

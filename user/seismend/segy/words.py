"""The words of trace headers. Headers are rows of bytes, big-endian whatever the file was."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from seismend.arrays import Array
from seismend.errors import SeismendError

SIZE = 240  # bytes in a trace header


@dataclass(frozen=True)
class Word:
    """`byte` is its first, counting from 1."""

    byte: int
    width: int
    signed: bool = True

    @property
    def span(self) -> slice:
        return slice(self.byte - 1, self.byte - 1 + self.width)

    @property
    def dtype(self) -> str:
        return f">{'i' if self.signed else 'u'}{self.width}"

    def __str__(self) -> str:
        return f"bytes {self.byte}-{self.byte + self.width - 1}"

    @property
    def _advice(self) -> str:
        if self.width == 2 and 95 <= self.byte <= 113:
            return "this time or static is stored under the time scalar, bytes 215-216; check that"
        return "check the axes, and the scalar if it is a length"

    def read(self, headers: Array) -> Array:
        stored = np.ascontiguousarray(headers[:, self.span]).view(self.dtype)[:, 0]
        return stored.astype(self.dtype[1:])

    def write(self, headers: Array, values: ArrayLike, rows: Array | slice = slice(None)) -> None:
        whole, limits = np.atleast_1d(np.rint(values)), np.iinfo(self.dtype)
        if len(beyond := whole[~((whole >= limits.min) & (whole <= limits.max))]):
            raise SeismendError(f"{beyond[0]:.0f} does not fit {self} of a header; {self._advice}")
        headers[rows, self.span] = whole.astype(self.dtype)[:, None].view(np.uint8)


# The standard's words in their order, as runs of one width. The names are those of Seismic Unix,
# and after byte 180, where it has none, those that other programs have made usual.
_RUNS = (
    (4, "tracl tracr fldr tracf ep cdp cdpt"),
    (2, "trid nvs nhs duse"),
    (4, "offset gelev selev sdepth gdel sdel swdep gwdep"),
    (2, "scalel scalco"),
    (4, "sx sy gx gy"),
    (2, "counit wevel swevel sut gut sstat gstat tstat laga lagb delrt muts mute ns dt"),
    (2, "gain igc igi corr sfs sfe slen styp stat stae tatyp afilf afils nofilf nofils"),
    (2, "lcf hcf lcs hcs year day hour minute sec timbas trwf grnors grnofr grnlof gaps otrav"),
    (4, "cdpx cdpy iline xline sp"),
    (2, "scalsp trunit"),
    (4, "tdcm"),
    (2, "tdcp tdunit triden sctrh stype"),
    (4, "sedm"),
    (2, "sede"),
    (4, "smm"),
    (2, "sme smunit"),
    (4, "uint1 uint2"),
)


def _standard_words() -> dict[str, Word]:
    words, byte = {}, 1
    for width, names in _RUNS:
        for name in names.split():
            words[name] = Word(byte, width, signed=name not in ("ns", "dt"))
            byte += width
    return words


WORDS = _standard_words()
STANDARD = {word.byte: word for word in WORDS.values()}
TIME_SCALAR = STANDARD[215]
# SU has floats up to byte 208, and then shorts. The last two words stay whole, for our flag.
_SU_TAIL = [Word(byte, 4) for byte in (*range(181, 209, 4), 233, 237)]
_SU_TAIL += [Word(byte, 2) for byte in range(209, 233, 2)]


def word_named(name: str, role: str, others: str = "") -> Word:
    """From a name, a first byte, or `BYTE:WIDTH`. `others` are further choices, for the error."""
    byte, colon, width = name.partition(":")
    if name in WORDS:
        return WORDS[name]
    if byte.isdecimal() and (width in ("1", "2", "4") or not colon):
        word = Word(int(byte), int(width)) if colon else STANDARD.get(int(byte), Word(int(byte), 4))
        if 1 <= word.byte <= SIZE + 1 - word.width:
            return word
    raise SeismendError(
        f"{name} is no {role}; give a header word such as iline, xline, fldr, tracf, cdp or offset,"
        f" its first byte, or BYTE:WIDTH{others}"
    )


def swapping(su: bool, custom: Sequence[Word] = ()) -> Array:
    """The order of a header's bytes that changes its byte order. It is its own inverse."""
    order = np.arange(SIZE)
    usual = [x for x in STANDARD.values() if not su or x.byte < 181] + _SU_TAIL * su
    taken = {byte for word in custom for byte in range(SIZE)[word.span]}
    for word in [*(x for x in usual if taken.isdisjoint(range(SIZE)[x.span])), *custom]:
        order[word.span] = np.arange(SIZE)[word.span][::-1]
    return order


def scale_of(scalar: Array) -> Array:
    """SEG-Y's scalar multiplies if it is positive, and divides if it is negative."""
    size = np.maximum(np.abs(scalar.astype(float)), 1)
    return np.asarray(np.where(scalar < 0, 1 / size, size))


def are_time_scalars(values: Array, revision: int | None) -> bool:
    """Whether a file's values in those bytes are. Before revision 1 the bytes were free.

    A number that passes through 10 or 100 is none. In revision 0 only a divisor is believed.
    """
    sizes = np.abs(values := np.unique(values).astype(int))
    return bool(
        np.isin(sizes, (0, *10 ** np.arange(5))).all() and (revision != 0 or values.max() <= 1)
    )


def time_scale_of(scalar: Array) -> Array:
    """Only a power of ten counts."""
    return scale_of(np.where(np.isin(np.abs(scalar), 10 ** np.arange(5)), scalar, 1))

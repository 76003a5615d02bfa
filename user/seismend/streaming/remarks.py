"""The warnings of a survey's blocks, gathered so that each kind is given once."""

import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from seismend.errors import SeismendWarning, warn

# What a single block's lack of missing or live traces gives rise to; the survey has its own.
_OF_A_BLOCK = ("no trace is missing", "gathers have no live trace")


@contextmanager
def collected() -> Iterator[list[str]]:
    """The list is filled as the block ends."""
    texts: list[str] = []
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", SeismendWarning)
        yield texts
    messages = (str(w.message) for w in caught if w.category is SeismendWarning)
    texts += [text for text in messages if not any(x in text for x in _OF_A_BLOCK)]


def pass_on(by_block: Sequence[Sequence[str]]) -> None:
    kinds: dict[str, list[str]] = {}
    for text in (text for texts in by_block for text in texts):
        kinds.setdefault("".join(c for c in text if not c.isdigit()), []).append(text)
    for texts in kinds.values():
        warn(f"in {len(texts)} of {len(by_block)} blocks, such as: {texts[0]}")

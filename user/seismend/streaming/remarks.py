"""The warnings of a survey's blocks, gathered so that each kind is given once."""

import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from seismend.errors import SeismendWarning, warn


@contextmanager
def collected() -> Iterator[list[str]]:
    """The list is filled as the block ends. A `SurveyWarning` is left out."""
    texts: list[str] = []
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", SeismendWarning)
        yield texts
    texts += [str(w.message) for w in caught if w.category is SeismendWarning]


def pass_on(by_block: Sequence[Sequence[str]]) -> None:
    kinds: dict[str, list[str]] = {}
    for text in (text for texts in by_block for text in texts):
        kinds.setdefault("".join(c for c in text if not c.isdigit()), []).append(text)
    for texts in kinds.values():
        warn(f"in {len(texts)} of {len(by_block)} blocks, such as: {texts[0]}")

"""The warnings of a survey's blocks, gathered so that each kind is given once."""

from collections.abc import Sequence

from seismend.errors import warn


def pass_on(by_block: Sequence[Sequence[str]]) -> None:
    kinds: dict[str, list[str]] = {}
    for text in (text for texts in by_block for text in texts):
        kinds.setdefault("".join(c for c in text if not c.isdigit()), []).append(text)
    for texts in kinds.values():
        warn(f"in {len(texts)} of {len(by_block)} blocks, such as: {texts[0]}")

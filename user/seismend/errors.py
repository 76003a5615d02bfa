"""The one exception and the one warning that seismend raises on purpose, and its notices."""

import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

# Each is told of a delay that is no mistake. A program prints it; the API stays silent.
listeners: list[Callable[[str], None]] = []
_given: set[str] = set()
_collected: ContextVar[list[str] | None] = ContextVar("warnings", default=None)
Relay = Callable[[str, "type[SeismendWarning] | None"], None]
_relay: ContextVar[Relay | None] = ContextVar("relay", default=None)


class SeismendError(ValueError):
    """Input that cannot be used. The message is one line: what is wrong and what to do."""


class SeismendWarning(UserWarning):
    """Input that was used, though perhaps not as its owner meant."""


class SurveyWarning(SeismendWarning):
    """One that means something only for a whole survey, not for a block of it."""


def warn(message: str, kind: type[SeismendWarning] = SeismendWarning) -> None:
    if (texts := _collected.get()) is None and (relay := _relay.get()):
        relay(message, kind)
    elif texts is None:
        warnings.warn(message, kind, stacklevel=3)
    elif kind is SeismendWarning:
        texts.append(message)


def warn_once(message: str, cause: str) -> None:
    """Of the process rather than of the data, so it is no block's warning."""
    if message not in _given:
        _given.add(message)
        warnings.warn(f"{message} ({cause})", SeismendWarning, stacklevel=3)


@contextmanager
def collected_warnings() -> Iterator[list[str]]:
    """The block's warnings go to this list instead, whatever other threads do meanwhile.

    A `SurveyWarning` is left out.
    """
    texts: list[str] = []
    token = _collected.set(texts)
    try:
        yield texts
    finally:
        _collected.reset(token)


@contextmanager
def relayed(relay: Relay) -> Iterator[None]:
    """For work that another process reports on. A notice goes to the `relay` with no kind."""
    token = _relay.set(relay)
    try:
        yield
    finally:
        _relay.reset(token)


def notify(message: str) -> None:
    if relay := _relay.get():
        relay(message, None)
        return
    for listener in listeners:
        listener(message)

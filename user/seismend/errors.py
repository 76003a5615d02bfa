"""The one exception and the one warning that seismend raises on purpose, and its notices."""

import warnings
from collections.abc import Callable

# Each is told of a delay that is no fault. A program prints it; the API stays silent.
listeners: list[Callable[[str], None]] = []


class SeismendError(ValueError):
    """Input that cannot be used. The message is one line: what is wrong and what to do."""


class SeismendWarning(UserWarning):
    """Input that was used, though perhaps not as its owner meant."""


class SurveyWarning(SeismendWarning):
    """One that means something only for a whole survey, not for a block of it."""


def warn(message: str, kind: type[SeismendWarning] = SeismendWarning) -> None:
    warnings.warn(message, kind, stacklevel=3)


def notify(message: str) -> None:
    for listener in listeners:
        listener(message)

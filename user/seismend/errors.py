"""The one exception and the one warning that seismend raises on purpose."""

import warnings


class SeismendError(ValueError):
    """Input that cannot be used. The message is one line: what is wrong and what to do."""


class SeismendWarning(UserWarning):
    """Input that was used, though perhaps not as its owner meant."""


def warn(message: str) -> None:
    warnings.warn(message, SeismendWarning, stacklevel=3)

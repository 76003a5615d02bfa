"""Saying early how long a long run will take."""

import time

from seismend.errors import notify

PATIENCE, LONG = 10, 60  # seconds: after which the rest is foretold, if it is longer than this


class Forecast:
    """Says once, when enough of `total` blocks of `what` are finished, how long the rest take."""

    def __init__(self, what: str, total: int) -> None:
        self._what, self._total = what, total
        self._began, self._done, self._said = time.monotonic(), 0, False

    def count(self) -> float:
        """One more is finished. Returns the share that is."""
        self._done += 1
        spent, share = time.monotonic() - self._began, self._done / self._total
        # Blocks that run side by side finish together, so the first few say little.
        if not self._said and spent > (PATIENCE if self._done > 3 else LONG):
            self._said = True
            if (left := spent / share - spent) > LONG:
                notify(f"{self._what} will take about {left / 60:.0f} min more")
        return share

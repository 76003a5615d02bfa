"""Telling a flow that a program failed, wherever in a pipe it stood.

The flow names a folder. A program puts a file there as it starts, and takes it away when it has
done its work, so even one that is killed leaves the evidence.
"""

import os
from contextlib import suppress

VARIABLE = "SEISMEND_RECEIPTS"


class Receipt:
    def __init__(self) -> None:
        folder = os.environ.pop(VARIABLE, None)
        self._path = folder and os.path.join(folder, str(os.getpid()))
        if self._path:
            with suppress(OSError):  # as on another machine of a cluster
                open(self._path, "w").close()

    def settle(self) -> None:
        if self._path:
            with suppress(OSError):
                os.remove(self._path)

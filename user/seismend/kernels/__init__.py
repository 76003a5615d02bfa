"""Compiled loops. One that takes rows `first` to `stop` can be threaded by `parallel.split`."""

from seismend.kernels import sources  # noqa: F401 - before any kernel is read

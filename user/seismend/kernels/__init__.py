"""Compiled loops. One that takes rows `first` to `stop` can be threaded by `parallel.split`."""

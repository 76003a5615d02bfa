"""Numba kernels. Each works on rows `first` to `stop`, so that `parallel.split` can thread it."""

"""Compiled numerical loops. `runtime.split` threads one that takes rows `first` to `stop`."""

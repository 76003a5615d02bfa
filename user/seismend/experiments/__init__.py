"""Making experiments: synthetic gathers, sampling patterns, and the linear baseline."""

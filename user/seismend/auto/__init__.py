"""Filling with nothing to tune: candidates are scored on held-out traces, and blended."""

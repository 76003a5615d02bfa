"""Sparsifying transforms. Solvers know them only through `base.Transform`."""

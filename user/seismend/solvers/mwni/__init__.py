"""Minimum weighted norm interpolation (Liu and Sacchi, 2004), window by window.

At each frequency, weights P(k) on the wavenumbers are a covariance C between traces. The spectrum
of least weighted norm that fits the live traces y is P F (C + noise)^-1 y: their conditional mean.
The weights are then learnt from it, and the step repeats.
"""

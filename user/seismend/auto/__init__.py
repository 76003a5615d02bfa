"""Filling a gather with nothing to tune, in four steps that `procedure` puts together.

`holdout` picks live traces to hide. `choose` keeps the `candidates` that predict them well.
`blend` weighs those. `estimate` turns the held-out errors into the error of the new traces.
"""

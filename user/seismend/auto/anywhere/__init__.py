"""Predicting traces wherever they are wanted from traces wherever they lie, with nothing to tune.

`learning` fits the kriging to a sample of the `recorded` traces. `holdout` finds how far its own
variance is off. `grids` offers the gather methods where traces lie on one, and `plan` cuts the work
into `parts` that stand alone.
"""

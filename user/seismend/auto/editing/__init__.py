"""Finding bad traces and erratic noise, as what the neighbours do not predict.

`editor` judges whole traces, and `erratic` finds noise in a band or a stretch of one. `predictors`
predict each trace from the others.
"""

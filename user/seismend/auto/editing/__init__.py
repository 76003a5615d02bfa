"""Finding bad traces and erratic noise, as what the neighbours do not predict.

`editor` judges whole traces, and `erratic` finds noise in a band or a stretch of one, and `bursts`
that which is no louder than the signal. `leave_out` predicts each trace from the others, and
`peers` rejects the edits that are usual at an offset. `step` runs all this on the blocks of a
recording. `gross` comes before the corrections, and takes out what needs no prediction to be seen.
"""

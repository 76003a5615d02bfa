"""Local slopes of a 2D gather, in samples a trace, positive where events arrive later rightward.

A slope field has the gather's shape. As with Madagascar's `sfdip`, row i describes the interval
between traces i and i + 1; the last row continues the others.
"""

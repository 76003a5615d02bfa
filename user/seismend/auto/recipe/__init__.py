"""What a run at true coordinates has learnt, in records that another run applies.

`learnt` has the whole, `station_terms` the statics and `stored_tests` the predictors and weights.
"""

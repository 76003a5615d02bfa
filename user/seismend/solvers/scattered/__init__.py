"""Kriging of traces at their true places, steered along the local events.

Wanted traces are taken in `blocks`, each with a few hundred recorded neighbours. Those are cut into
short `segments` that follow the events, as `steering` finds them. What remains varies smoothly with
place, and `kriging` predicts it at each frequency. `space` says which places are near each other.
"""

"""Kriging of traces at their true coordinates, steered along the local events.

The targets are taken in `blocks`, each with a few hundred recorded neighbours. Those are cut into
short `segments` that follow the events, as `steering` finds them. What remains varies smoothly with
position, and `kriging` predicts it at each frequency. `space` says which traces are near.
"""

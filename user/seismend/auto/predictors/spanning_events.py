"""The few events that span a noisy volume, with what they leave predicted by a local method.

In strong noise a small window holds too little evidence. An event that is fitted to all traces at
once has that of thousands.
"""

from dataclasses import replace

import numpy as np

from seismend.arrays import Array
from seismend.auto.predictors.predictor import Predicted, Predictor, predictors_for
from seismend.auto.recording import InMemory, Recording
from seismend.gathers.filters import smooth
from seismend.solvers.events.pursuit import FEWEST, Events, some_of

NODES = 14  # along each axis of the grid on which a survey's slopes are scanned
NOTHING_LEFT = 1.04  # the power of the rest, over the noise's, below which it is only noise


class SpanningEvents(Predictor):
    screens_noise_on = ("points",)
    ignores = ("win", "overlap")

    def suits(self, recording: Recording) -> bool:
        if not (recording.noise and recording.noise.sigma) or recording.root.live.sum() < FEWEST:
            return False
        return _events_of(recording.root).are_the_signal

    def predict(self, recording: Recording, rows: Array) -> Predicted:
        events, places = _events_of(recording.root), _places(recording)
        known = _fitted_rows(recording)
        if recording.hidden is not None:
            cache, key = recording.root.cache, (id(events), recording.hidden.tobytes())
            if key not in cache:  # the regions of a fold hide the same traces
                cache[key] = events.refitted(recording.read(known), places[known])
            events = cache[key]
        mean = events.traces(places[rows])
        if events.left > NOTHING_LEFT and recording.policy.events_on_nodes:
            live = np.flatnonzero(recording.live)
            left = InMemory(live, recording.read(live) - events.traces(places[live]))
            rest = replace(recording, read=left, cache={})
            local = next(x for x in predictors_for(recording) if x.method != self.method)
            found = replace(local, method=f"{local.method} of the rest").predict(rest, rows)
            return Predicted(mean + found.mean, found.variance)
        power = smooth(np.square(mean), round(recording.period), 1)
        error = recording.noise_variance * events.error(len(known)) / len(known)
        return Predicted(mean, power * np.float32(error / (power.sum(axis=1).mean() + 1e-30)))


def _events_of(recording: Recording) -> Events:
    """They are found once, on all recorded traces. A test fits them again, without its own."""
    assert recording.noise
    if (key := (SpanningEvents, id(recording.noise))) not in recording.cache:
        rows, places = _fitted_rows(recording), _places(recording)
        nodes = np.rint(places[rows] - places[rows].min(axis=0)).astype(int)
        recording.cache[key] = Events.of(recording.read(rows), places[rows], nodes, recording.noise)
    events: Events = recording.cache[key]
    return events


def _fitted_rows(recording: Recording) -> Array:
    rows = np.flatnonzero(recording.live)
    return np.asarray(rows[some_of(len(rows), recording.length)])


def _places(recording: Recording) -> Array:
    """In nodes: those of the grid, or of one that is laid over a survey's midpoints and offsets."""
    geometry = recording.geometry
    if not recording.policy.events_on_nodes:
        known = geometry.coordinates[recording.root.live, :4]
        return np.asarray(
            geometry.coordinates[:, :4] * (NODES - 1) / np.ptp(known, axis=0).clip(NODES)
        )
    return geometry.points

"""The traces that the engine hid from itself, as a report shows them."""

import numpy as np

from seismend.assessing.amplitudes import strongest_reflector
from seismend.pictures.survey_report import Hidden, Reflector
from seismend.reporting.delivery import Delivery

PICKED = 1500  # the most traces on which amplitudes are picked
SHOWN = 150  # and that are drawn


def hidden_traces(delivery: Delivery, strongest: int) -> Hidden | None:
    """In order of offset, and without the stations' terms.

    Raw traces are loudest in their noise. They are picked where the stack is `strongest`.
    """
    found, recording = delivery.found, delivery.found.estimate.recording
    rows, predicted = found.estimate.held_out()
    if not len(rows):
        return None
    offsets = found.geometry.offsets(rows)
    some = np.argsort(offsets, kind="stable")[:: len(rows) // PICKED + 1]
    numbers, offsets = found.geometry.order[rows[some]], offsets[some]
    recorded = found.read(numbers)
    if (is_edited := np.isin(numbers, [x.trace for x in found.edits])).any():
        recorded[is_edited] = found.recorded(
            numbers[is_edited]
        )  # no prediction should have a burst
    recorded, predicted = (delivery.without_terms(x, numbers) for x in (recorded, predicted[some]))
    reflector = None
    if found.geometry.prestack:
        velocity, judged = recording.covariance.model.velocity, slice(*recording.options.judged)
        judged = slice(strongest, strongest + 1) if delivery.is_raw else judged
        picks = strongest_reflector(
            recorded, predicted, offsets, velocity, recording.period, judged
        )
        if picks:
            sources, receivers = delivery.ends(delivery.known[numbers[picks.traces]])
            time = delivery.time.coordinates[picks.time]
            reflector = Reflector(time, receivers - sources, picks.recorded, picks.predicted)
    shown = slice(None, None, len(numbers) // SHOWN + 1)
    gain = delivery.gain(recorded[shown])
    return Hidden(gain * recorded[shown], gain * predicted[shown], reflector)

"""`assess` for traces off the grid: the nodes are predicted from their true coordinates."""

import math

import numpy as np

from seismend.assessing.assessment import Findings
from seismend.auto.at_coordinates import AtCoordinates
from seismend.auto.recording import Options
from seismend.geometry.irregular import Irregular
from seismend.parameters.placement import Placement


def off_the_grid(layout: Placement, index: int, options: Options, repair: bool) -> Findings:
    """Of one gather. A node on which a trace was recorded is live."""
    receivers, shape = (layout.receivers or [])[index], layout.survey.gather_shape[:-1]
    nodes, cells = np.argwhere(np.ones(shape)), np.arange(math.prod(shape))
    geometry = Irregular(np.concatenate([receivers.positions, nodes]), len(receivers.traces))
    found = AtCoordinates(geometry, receivers.traces.__getitem__, options, repair)
    edited, estimate = np.array([x.trace for x in found.edits], int), found.estimate

    rows, predicted = (
        estimate.held_out()
    )  # shown at their nodes, if they are the traces binned there
    numbers = geometry.order[rows]
    at = np.ravel_multi_index(
        tuple(np.floor(receivers.positions[numbers] + 0.5).astype(int).T), shape
    )
    binned = layout.survey.by_gather(layout.survey.samples)[index].reshape(len(cells), -1)
    shown = np.flatnonzero((binned[at] == receivers.traces[numbers]).all(axis=1))
    shown = shown[np.unique(at[shown], return_index=True)[1]]
    return Findings(
        found.samples(cells),
        found.error(cells),
        found.energies(cells),
        ~found.made,
        at[shown],
        predicted[shown],
        [x._replace(trace=int(receivers.numbers[x.trace])) for x in found.edits],
        receivers.traces[edited],
        found.recorded(edited),
        estimate.scores,
        estimate.weights,
        estimate.sigma,
        estimate.is_tested,
    )

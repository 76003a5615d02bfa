"""The whole procedure for traces that are in memory: learn, edit, plan and predict."""

import numpy as np

from seismend.arrays import Array, Floats
from seismend.auto.anywhere.checking import Checks
from seismend.auto.anywhere.learning import learn
from seismend.auto.anywhere.parts import Filled
from seismend.auto.anywhere.plan import Plan
from seismend.auto.anywhere.recorded import Recorded
from seismend.auto.effort import EFFORTS
from seismend.gathers.bias import bias_of, unbiased
from seismend.gathers.engine import Progress
from seismend.gathers.faults import Fault
from seismend.geometry.velocity import Velocity

PART = 2**24  # samples


def predict(
    traces: Floats,
    places: Array,
    wanted: Array,
    prestack: bool,
    velocity: Velocity | None,
    effort: str,
    progress: Progress | None,
) -> tuple[Filled, list[Fault]]:
    bias = bias_of(traces, np.ones(len(traces), bool))
    traces = unbiased(traces, bias)
    recorded = Recorded(places, traces.__getitem__, prestack)
    model, mended, faults = learn(recorded, EFFORTS[effort], velocity), traces.copy(), []
    checks = Checks(recorded, model)
    for index in range(len(checks)):
        found, rows = checks.part(index).check(recorded.read)
        mended[[fault.trace for fault in found]] = rows
        faults += found
    kept = np.setdiff1d(np.arange(len(traces)), [x.trace for x in faults if x.kind == "useless"])
    recorded = Recorded(places[kept], mended[kept].__getitem__, prestack)
    if len(faults) > len(traces) / 100:
        model = learn(recorded, EFFORTS[effort], velocity)
    plan, pieces = Plan(recorded, model, wanted, effort, PART), []
    for index in range(len(plan.rows)):
        pieces.append(plan.part(index).fill(recorded.read))
        if progress:
            progress((index + 1) / len(plan.rows))
    filled, order = Filled.joined(pieces).with_bias(bias), np.argsort(np.concatenate(plan.rows))
    return Filled(*(x[order] for x in vars(filled).values())), sorted(faults)

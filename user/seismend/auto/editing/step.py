"""Editing a recording block by block, and reading it as it should have been."""

from dataclasses import dataclass

import numpy as np

from seismend.arrays import Array, Floats
from seismend.auto.editing.editor import FEWEST, POOR
from seismend.auto.editing.leave_out import edit_scattered, edit_section
from seismend.auto.editing.peers import Peers
from seismend.auto.executor import Block, Executor, Results, blocks_of
from seismend.auto.predictors.predictor import predictors_for, screens
from seismend.auto.recording import Read, Recording
from seismend.auto.validation.folds import quick_predictions
from seismend.gathers.edits import KINDS, Edit, without_spikes
from seismend.gathers.progress import in_parts
from seismend.geometry.domains import Domain, Section

HALO = 16  # neighbours of each trace that are read with its block; more cost time


@dataclass(frozen=True)
class Repaired:
    read: Read
    repairs: Results

    def __call__(self, rows: Array) -> Floats:
        self.repairs.fill_in("samples", rows, traces := self.read(rows))
        return traces


def edited(
    recording: Recording, executor: Executor, suspects: Array | None = None
) -> tuple[Recording, list[Edit]]:
    """With its traces repaired, and the useless ones no longer live. Edits count its rows.

    If the `suspects` are known, blocks that have none of those rows are passed over.
    """
    live = recording.live.copy()
    domains = recording.geometry.domains if recording.policy.edited_on_slopes else []
    step = _Editor(recording, next(iter(domains), None))
    if not step.domain and live.sum() >= FEWEST:
        _ = recording.covariance  # once, and not on each worker
    blocks = [
        x for x in blocks_of(recording, live) if suspects is None or np.isin(x, suspects).any()
    ]
    found = executor.map("editing", step, blocks)
    columns = found.rows.tolist(), found.column("kind"), found.column("size").tolist()
    edits = sorted(
        Edit(row, list(KINDS)[kind], size) for row, kind, size in zip(*columns, strict=True)
    )
    if not edits:
        return recording, []
    live[[x.trace for x in edits if x.kind == "useless"]] = False
    return recording.changed(Repaired(recording.read, found), live, relearn=False), edits


@dataclass(frozen=True)
class _Editor:
    """Along the slopes in the gathers of a `domain`, which withstands aliasing; else by kriging."""

    recording: Recording
    domain: Domain | None

    def __call__(self, rows: Array) -> Block:
        recording, known = self.recording, rows
        sections = self.domain.sections(recording.live, rows, None) if self.domain else []
        if sections:
            known = np.unique(np.concatenate([rows, *(x.known for x in sections)]))
        elif len(rows) < recording.live.sum():
            covariance = recording.covariance
            near = covariance.neighbours.nearest(covariance.points(rows), HALO)
            known = np.union1d(rows, covariance.known[near])
        geometry, recorded = recording.geometry, recording.read(known)
        offsets = geometry.offsets(known) if geometry.prestack and not self.domain else None
        traces, edits = without_spikes(recorded)
        if offsets is not None and edits:
            peers = Peers(recorded, offsets, recording.period)
            cut_off = [x.trace for x in edits if peers.is_cut_off(x.trace)]
            traces[cut_off] = recorded[cut_off]
            edits = [x for x in edits if x.trace not in cut_off]
        del recorded

        def along(section: Section) -> list[Edit]:
            at, order = np.searchsorted(known, section.known), np.argsort(section.known_cells)
            gather = np.zeros((*section.shape, traces.shape[1]), np.float32)
            live = np.zeros(section.shape, bool)
            gather[section.known_cells], live[section.known_cells] = traces[at], True
            found = edit_section(gather, live)
            traces[at[order]] = found.traces
            return [x._replace(trace=int(at[order][x.trace])) for x in found.edits]

        edits += [x for some in in_parts(along, sections) for x in some]
        if not self.domain and len(known) >= FEWEST:
            covariance = recording.covariance
            found = edit_scattered(covariance.model, traces, covariance.coordinates[known], offsets)
            sound = self._predictable(traces, known, np.array(found.useless, int))
            found.traces[sound] = traces[sound]
            traces, edits = found.traces, edits + [x for x in found.edits if x.trace not in sound]
        edits = [
            x
            for x, own in zip(edits, np.isin(known[[x.trace for x in edits]], rows), strict=True)
            if own
        ]
        at = np.array([x.trace for x in edits], int)
        kinds = np.array([list(KINDS).index(x.kind) for x in edits], int)
        return {
            "rows": known[at],
            "kind": kinds,
            "size": np.array([x.size for x in edits]),
            "samples": traces[at],
        }

    def _predictable(self, traces: Floats, known: Array, useless: Array) -> Array:
        """A second opinion, since the editor follows only one event at a time."""
        offered = predictors_for(self.recording) if len(useless) else []
        others = [x for x in offered if x.domain and screens(x, self.recording) and not x.for_gaps]
        if not others:
            return useless[:0]
        hidden = np.zeros_like(self.recording.live)
        hidden[known[useless]] = True
        misfits = np.square(
            quick_predictions(self.recording.view(hidden), others, known[useless]) - traces[useless]
        )
        sizes = np.square(traces[useless]).sum(axis=1)
        return np.asarray(useless[misfits.sum(axis=2).min(axis=0) < POOR * sizes])

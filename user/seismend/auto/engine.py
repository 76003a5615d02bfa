"""From recorded traces to an estimate of the targets, on a grid or at true coordinates.

remove corrections -> edit -> cross-validate -> predict and blend -> restore corrections
"""

from dataclasses import dataclass, replace

import numpy as np

from seismend.arrays import Array, Flags, Floats, unit_gain
from seismend.auto.corrections.trial import Trials
from seismend.auto.editing.gross import without_gross_errors
from seismend.auto.editing.misplaced import misplaced
from seismend.auto.editing.step import edited
from seismend.auto.estimate import Estimate
from seismend.auto.executor import Executor, Results, blocks_of
from seismend.auto.filling import Filler
from seismend.auto.noise_level import with_steady_noise, with_white_noise
from seismend.auto.predictors.predictor import check_forced
from seismend.auto.recipe.learnt import LearntRecipe
from seismend.auto.recording import SAMPLED, Options, Read, Recording
from seismend.auto.validation import splitter
from seismend.auto.validation.validation import validate
from seismend.gathers.progress import stage
from seismend.geometry.geometry import Geometry

LOUDEST = 1e12  # a spike is clipped here, so that its square fits single precision
# By which a gather's share of live traces, and its modelled error, may differ from its reference's.
DENSER, HARDER = 1.3, 2.0
TAME = 0.8  # share of the traces, the quietest, that set the scale; the rest may be wild


@dataclass(frozen=True)
class _Scaled:
    read: Read
    gain: float

    def __call__(self, rows: Array) -> Floats:
        with np.errstate(over="ignore"):
            traces = np.asarray(self.read(rows) * self.gain, np.float32)
        return traces.clip(-LOUDEST, LOUDEST, out=traces)


def mend(
    geometry: Geometry,
    live: Flags,
    targets: Flags,
    read: Read,
    options: Options,
    executor: Executor | None = None,
    reference: Estimate | None = None,
    learnt: LearntRecipe | None = None,
) -> Estimate:
    """`live` and `targets` flag rows of the `geometry`, and `read` gives the live ones.

    The `reference` is the estimate of another gather on the same grid. If that is like this one,
    its cross-validation serves for both; or, if this one is to be `shared` too, only its choice of
    predictors does. What an earlier run has `learnt` is not learnt again.
    """
    executor, rows = executor or Executor(), np.flatnonzero(live)
    some = read(rows[:: len(rows) // SAMPLED + 1])
    peaks = np.sort(np.abs(some).max(axis=1))
    gain = unit_gain(peaks[: max(round(TAME * len(peaks)), np.argmax(peaks > 0) + 1)])
    length, dtype = some.shape[1], some.dtype
    del some
    options = replace(options, model=learnt.covariance) if learnt else options
    recording = Recording.of(geometry, live, read, length, options).changed(_Scaled(read, gain))
    recording, gross = without_gross_errors(recording)
    policy = recording.policy
    if options.method:
        check_forced(options.method, recording)

    follows = reference is not None and not options.shared
    trials = Trials([x.name for x in reference.corrections] if reference and follows else None)
    trials = learnt.trials() if learnt else trials
    suspects = learnt.suspects if learnt else None
    tested = targets & (not options.acquisition.corrected)
    recording = trials.corrected(recording, tested, after_editing=False)
    with stage(0.1 * recording.sampled_share):
        if lost := misplaced(recording) if suspects is None or len(suspects) else []:
            live = live & ~np.isin(np.arange(len(live)), [x.trace for x in lost])
            recording = recording.changed(recording.read, live)
    with stage(policy.editing_time if follows else 0.2):
        recording, edits = edited(recording, executor, suspects)
    edits, targets = sorted(gross + edits + lost), targets | (live & ~recording.live)
    recording, kept = trials.corrected(recording, targets, after_editing=True), trials.kept
    if learnt:
        recording = learnt.checked(recording, targets)
    elif policy.two_scales and (targets.any() or options.denoise):
        recording = recording.on_two_scales()
    if options.in_swaths and not learnt:
        recording = recording.knowing(learnt=recording.covariance.for_swaths())
    if targets.any() or options.denoise:
        recording = with_white_noise(recording)
        if policy.noise_by_kriging:
            recording = with_steady_noise(recording, recording.noise_beside_kriging())

    corrections, wanted = [x.correction for x in kept], targets
    targets = _to_predict(recording, wanted)
    blocks = blocks_of(recording, targets)
    like = reference if reference and _is_like(recording, targets, reference) else None
    if like and follows:
        relative_error = _relative_error(like.results)
        filler = Filler(
            recording, corrections, like.filler.tests[:1], like.recording, relative_error
        )
        with stage(1):
            results = executor.map("predicting", filler, blocks)
        if _alike(_relative_error(results), relative_error, HARDER):
            return Estimate(filler, results, edits, kept, length, gain, dtype)
    with stage(0.6 * recording.sampled_share):
        chosen = like.filler.tests[0] if like and not follows else None
        if learnt and blocks:
            tests = learnt.applied(recording, targets, corrections)
        else:
            tests = validate(recording, targets, corrections, chosen) if blocks else []
    if tests and not policy.noise_by_kriging:
        before, recording = recording, with_steady_noise(recording, tests[0].noise(recording))
        if recording.noise is not before.noise:  # other predictors suit, and with other settings
            targets = _to_predict(recording, wanted)
            blocks = blocks_of(recording, targets)
            with stage(0.5):
                tests = validate(recording, targets, corrections, None)
        elif recording is not before:
            tests = [x.unweighed() for x in tests]
    filler = Filler(recording, corrections, tests, recording)
    with stage(1):
        results = executor.map("predicting", filler, blocks)
    return Estimate(filler, results, edits, kept, length, gain, dtype)


def _to_predict(recording: Recording, targets: Flags) -> Flags:
    """With the recorded traces if those are denoised, or if the Wiener pass needs them."""
    wiener = recording.policy.wiener
    is_whole = recording.options.denoise or (recording.noise and wiener and wiener.unasked)
    return targets | recording.live if is_whole else targets


def _is_like(recording: Recording, targets: Flags, reference: Estimate) -> bool:
    other, tests = reference.recording, reference.filler.tests
    if not (tests and targets.any()) or tests[0].split.is_gap or other.length != recording.length:
        return False
    if other.steady or (other.noise is None) != (recording.noise is None):
        return False
    splits = splitter.split(recording, targets)
    is_plain = len(splits) == 1 and not splits[0].is_gap
    return is_plain and _alike(recording.live.mean(), other.live.mean(), DENSER)


def _relative_error(results: Results) -> float:
    return float(np.median(results.column("relative_error")))


def _alike(one: float, other: float, factor: float) -> bool:
    return bool(max(one, other) <= factor * min(one, other))

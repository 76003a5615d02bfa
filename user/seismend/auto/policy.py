"""Every decision that depends on the kind of geometry, its dimensions or the effort.

A geometry and an effort go in, and a frozen `Policy` comes out. A run looks it up once and hands it
down in its `Recording`. Code below reads a field, and does not ask what it is running on.

The tables have a column for each of six kinds of geometry:

- on a grid: a *gather* (one spatial axis), a *cube* (two), or a *volume* (three or four);
- at true coordinates: a *spread* (one dimension, such as a single shot), a *line* (two, such as
  the shots of a 2D line), or a *survey* (three or more).
"""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any, Literal

from seismend.auto.effort import QUICK, Effort, KrigingEffort, Tier
from seismend.geometry.geometry import Geometry


@dataclass(frozen=True)
class WienerPass:
    """The last pass for noise, in the dreamlet domain."""

    traces: int  # across a window
    noise_factor: float  # an estimate holds some noise, so its power overstates the signal's
    leaked: float  # share of the noise that the predictors keep, having learnt their spectra on it
    unasked: bool  # whether it also runs where only the new traces are denoised


@dataclass(frozen=True, kw_only=True)
class Policy:
    """What one run does. BY_KIND has the values of the fields down to `neighbourhoods`."""

    # The recording.
    in_blocks: bool  # targets are predicted block by block, and the traces are paged to disk
    may_be_raw: bool  # much of the energy may be incoherent, which a test by kriging tells
    may_be_checkered: bool  # the sampling may be periodic although no line is missing
    scans_velocity: bool  # the times are known, so that moveout can be sought
    refines_covariance: bool  # after a correction, the last covariance is the first guess
    noise_by_kriging: bool  # coloured noise is measured before the tests, and not by them
    two_scales: bool  # kriging's covariance may get a second part, which is short in midpoint

    # Corrections and editing.
    channel_terms: bool  # with only one kind of station, channels get terms of their own
    pilot_traces: int  # in a pilot trace; fewer lie to one side of a trace, and flatten the dips
    across_azimuths: bool  # statics are sought with a covariance that ignores the azimuth
    least_scaled: float  # share of the misfit that gains must explain, for terms to be sought
    tried_by: Literal["any", "gather or kriging", "kriging"]  # the predictor that tests them
    trial_folds: int  # on which a correction is tested, unless folds are regions
    tried_in_gaps: bool  # a correction is tested on a gap, if most targets lie in one
    edited_on_slopes: bool  # in its one gather; or else by kriging at the coordinates
    editing_time: float  # share of a run that borrows its tests; it only foretells the time

    # Which traces are held out.
    kinds: Literal["one", "by first key", "by all keys"]  # of targets, each with folds of its own
    whole_lines_from: float  # share of the targets in dead lines, above which lines are hidden
    folds: Callable[[float, bool], int]  # from the folds that are affordable, and whether noisy
    merges_gaps: bool  # targets in gaps are no kind of their own if they are few, or nearly all
    gap_tests: tuple[str, ...]  # "copy" it; "widen" it too, or only if no copy fits; by "gathers"
    measures_nearness: bool  # targets between gathers may be easier than any held-out trace
    hides_aliases: bool  # evenly spaced live traces may leave an error that no held-out one shows
    in_turn_from: float  # samples, from which folds run one at a time to spare memory

    # Choosing and blending the predictors.
    screening: Literal["all if large", "quickly", "in full"]  # see validation/selection.py
    always_kept: Literal["cheapest", "fallback"]  # the one that models the error, or reaches all
    chooses_once: bool  # the predictors of the commonest targets serve those in gaps too
    least_gain: float  # dB that a predictor must add to stay
    least_gain_if_large: float
    least_gain_if_raw: float  # a raw spread has too few held-out traces to show a small gain
    balances: bool  # errors count after an AGC, and beside those of predicting zero
    pools_by_difficulty: bool  # held-out traces are alike in offset and difficulty, not only place
    uses_disagreement: bool  # between the predictors, as a sign of error

    # The predictors' own settings.
    line_by_line: bool  # methods for lines also run along each axis of a cube or a volume
    shortest_line: int  # traces; in a shorter line of a volume, no slopes can be found
    fewest_to_krige: int  # live traces, from which the lengths of a covariance can be learnt
    radon_in: str | None  # the name of the domain in which it runs; None is any
    events_on_nodes: (
        bool  # events that span the volume are sought on its nodes, and their rest filled
    )
    noise_spectrum: bool  # plane waves take the noise as it is measured, and not as white
    closing_pocs: int  # iterations after MWNI; more take time, and gain nothing
    wiener: WienerPass | None

    # Large data are tested in boxes of so many samples in all, or in kriging's neighbourhoods.
    tested: float
    neighbourhoods: int

    # From the effort, and from the tables of predictors and corrections.
    effort: Effort
    kriging: KrigingEffort
    resumes_mwni: bool
    alias_scans: bool
    left_out: frozenset[str]  # predictors and corrections that are not tried
    if_needed: frozenset[str]  # those that are tried only where their own `suits` sees a need
    costs: Mapping[str, float]
    quick: "Policy | None" = None  # the same at no more than effort=quick, for screening


def _three_or_one(affordable: float, noisy: bool) -> int:
    return 1 if affordable < 1 else 2 if noisy else 3


def _up_to_six(affordable: float, noisy: bool) -> int:
    return int(min(max(affordable, 1), 6))


def _one(affordable: float, noisy: bool) -> int:
    return 1


def _up_to_four(affordable: float, noisy: bool) -> int:
    return int(min(1 + affordable**0.5, 4))


Y, N, INF = True, False, math.inf
_GRID_GAP, _LINE_GAP = ("copy", "widen"), ("copy", "gathers")
_GATHER_PASS = WienerPass(traces=32, noise_factor=1.5, leaked=0.0, unasked=True)
_CUBE_PASS = WienerPass(traces=16, noise_factor=10, leaked=0.1, unasked=False)

# fmt: off
BY_KIND: dict[str, tuple[Any, ...]] = {
    #                       gather  cube    volume  spread  line    survey
    "in_blocks":           (N,      N,      N,      Y,      Y,      Y),
    "may_be_raw":          (N,      N,      N,      Y,      Y,      Y),
    "may_be_checkered":    (N,      Y,      Y,      N,      N,      N),
    "scans_velocity":      (N,      N,      N,      Y,      Y,      Y),
    "refines_covariance":  (N,      N,      N,      Y,      Y,      Y),
    "noise_by_kriging":    (N,      N,      N,      Y,      Y,      Y),
    "two_scales":          (N,      N,      N,      N,      Y,      Y),

    "channel_terms":       (N,      N,      N,      N,      Y,      Y),
    "pilot_traces":        (10,     10,     28,     10,     10,     28),
    "across_azimuths":     (N,      N,      Y,      N,      N,      Y),
    "least_scaled":        (0.05,   0.05,   0.25,   0.05,   0.05,   0.25),
    "tried_by":            (*["any"] * 3,           *["gather or kriging"] * 2, "kriging"),
    "trial_folds":         (2,      2,      2,      1,      1,      1),
    "tried_in_gaps":       (N,      N,      N,      Y,      Y,      Y),
    "edited_on_slopes":    (Y,      N,      N,      Y,      N,      N),
    "editing_time":        (0.5,    0.2,    0.2,    0.2,    0.2,    0.2),

    "kinds":               (*["one"] * 3,           *["by first key"] * 2, "by all keys"),
    "whole_lines_from":    (-INF,   0.3,    0.3,    INF,    INF,    INF),
    "folds":               (_three_or_one, _up_to_six, _one, *[_up_to_four] * 3),
    "merges_gaps":         (N,      N,      N,      Y,      Y,      Y),
    "gap_tests":           (*[_GRID_GAP] * 2, ("widen",), *[_LINE_GAP] * 2, ("gathers",)),
    "measures_nearness":   (Y,      Y,      N,      Y,      Y,      N),
    "hides_aliases":       (Y,      Y,      N,      N,      N,      N),
    "in_turn_from":        (2e6,    2e6,    2e6,    INF,    INF,    INF),

    "screening":           (*["all if large"] * 3,  *["quickly"] * 2, "in full"),
    "always_kept":         (*["cheapest"] * 3,      *["fallback"] * 3),
    "chooses_once":        (Y,      Y,      Y,      N,      N,      N),
    "least_gain":          (0.03,   0.03,   0.03,   0.08,   0.08,   0.08),
    "least_gain_if_large": (0.2,    0.2,    0.2,    0.08,   0.08,   0.2),
    "least_gain_if_raw":   (0.03,   0.03,   0.03,   0,      0.08,   0.08),
    "balances":            (N,      N,      N,      Y,      Y,      Y),
    "pools_by_difficulty": (N,      N,      N,      Y,      Y,      Y),
    "uses_disagreement":   (N,      Y,      Y,      N,      Y,      Y),

    "line_by_line":        (Y,      Y,      Y,      N,      N,      N),
    "shortest_line":       (0,      0,      48,     0,      0,      0),
    "fewest_to_krige":     (21,     21,     21,     0,      0,      0),
    "radon_in":            (None,   None,   None,   None,   "midpoint", "midpoint"),
    "events_on_nodes":     (Y,      Y,      Y,      N,      N,      N),
    "noise_spectrum":      (Y,      Y,      Y,      N,      N,      N),
    "closing_pocs":        (0,      0,      2,      0,      0,      0),
    "wiener":              (_GATHER_PASS, _CUBE_PASS, *[None] * 4),
}

# The least tier of effort at which a predictor or a correction is tried: quick, normal, thorough
# or never. One that is not listed is always tried.
q, n, t, _ = Tier
TRIED = {
    #               gather cube volume spread line survey
    "short-waves": (n,     n,   n,     t,     t,   t),
    "kriging":     (q,     n,   n,     q,     q,   q),
    "level":       (n,     _,   _,     n,     _,   _),
    "flattened":   (n,     n,   n,     n,     n,   n),
    "mwni":        (n,     n,   q,     n,     t,   t),
    "dreamlet":    (n,     n,   _,     n,     _,   _),
    "radon":       (q,     _,   _,     q,     q,   q),
    "scattered":   (_,     _,   n,     q,     q,   q),
    "dips":        (_,     _,   _,     _,     q,   q),
    "events":      (_,     n,   q,     _,     _,   n),
    "flattening":  (q,     _,   _,     _,     _,   _),
    "balance":     (n,     n,   n,     _,     _,   _),
}
# The same, for data that need it. Each says in its `suits` or `fit` which data do.
TRIED_IF_NEEDED = {
    "short-waves": (_,     _,   _,     n,     n,   n),
    "kriging":     (_,     q,   _,     _,     _,   _),
    "flattened":   (q,     _,   _,     q,     q,   q),
    "mwni":        (q,     q,   q,     q,     q,   q),
    "dreamlet":    (_,     _,   _,     _,     n,   _),
    "scattered":   (_,     _,   q,     _,     _,   _),
    "balance":     (_,     _,   _,     n,     n,   n),
}
# How many times the least gain a predictor must bring, to be worth its time; 1 if it is not
# listed. In a volume, either of the two slow ones can stand alone.
COSTS = {
    "waves":       (1,     1,   1,     2,     2,   2),
    "short-waves": (0.5,   0.5, 0.5,   1,     1,   1),
    "flattened":   (1,     1,   1,     1,     1.5, 1.5),
    "mwni":        (1,     1,   17,    1,     1,   1),
    "dreamlet":    (1,     1,   1,     2,     2,   2),
    "scattered":   (17,    17,  17,    1,     1,   1),
    "dips":        (2,     2,   2,     2,     2,   2),
    "events":      (1,     1,   1,     2,     2,   2),
}
# fmt: on

GATHER, CUBE, VOLUME, SPREAD, LINE, SURVEY = range(6)


def policy_for(geometry: Geometry, effort: Effort) -> Policy:
    screening = effort if effort.tier == Tier.QUICK else QUICK
    return replace(_looked_up(geometry, effort), quick=_looked_up(geometry, screening))


def _looked_up(geometry: Geometry, effort: Effort) -> Policy:
    on_a_grid = bool(geometry.shape)
    kind = (GATHER if on_a_grid else SPREAD) + min(geometry.dimensions, 3) - 1
    fields = {name: row[kind] for name, row in BY_KIND.items()}
    for name in "least_gain", "least_gain_if_large", "least_gain_if_raw":
        fields[name] = max(fields[name], effort.least_gain)

    spared = {name for name, row in TRIED.items() if row[kind] > effort.tier}
    if_needed = {name for name, row in TRIED_IF_NEEDED.items() if row[kind] <= effort.tier}
    left_out = spared - if_needed
    if not geometry.prestack:  # there are no offsets
        left_out |= {"envelope"} if on_a_grid else {"radon", "envelope"}
    if not geometry.on_a_map or any(x.form == "cube" for x in geometry.domains):
        left_out.add("dips")  # in a cube, plane waves do the same more quickly
    return Policy(
        **fields,
        tested=(*effort.tested, INF, *effort.tested, 0)[kind],
        neighbourhoods=effort.regions if kind == SURVEY else 0,
        effort=effort,
        kriging=effort.kriging_on_grids if on_a_grid else effort.kriging,
        resumes_mwni=effort.resumes_mwni and kind == VOLUME,
        alias_scans=effort.alias_scans and not on_a_grid,
        left_out=frozenset(left_out),
        if_needed=frozenset(spared & if_needed),
        costs={name: row[kind] for name, row in COSTS.items()},
    )

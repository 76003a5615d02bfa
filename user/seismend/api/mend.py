"""The main job."""

from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Annotated

import numpy as np
from numpy.typing import ArrayLike

from seismend.api.assessment import Assessment, expected_snr, mean_by_name, overall_sigma
from seismend.api.common import (
    Coord,
    Dim,
    Effort,
    Grid,
    Mask,
    Origins,
    Overlap,
    Ratio,
    Repair,
    Steps,
    Threads,
    Win,
    several,
)
from seismend.api.options import Choice, Flag, checked
from seismend.api.settings import tiling_of
from seismend.arrays import Array
from seismend.errors import SeismendError, SurveyWarning, warn
from seismend.gathers.engine import Callback, Progress, solve
from seismend.gathers.faults import distrust
from seismend.gathers.layout import Survey, lay_out
from seismend.gathers.measures import describe_sampling
from seismend.transforms.catalogue import check_axes

if TYPE_CHECKING:
    from seismend.auto.gathers import Findings

HOPELESS = 1.5  # dB; a trace expected below this is hardly better than a zero one

Denoise = Annotated[bool, Flag("also remove random noise, from the recorded traces too")]
Method = Annotated[
    str,
    Choice(
        "auto blends those that do well; another forces one (kriging cannot denoise)",
        ("auto", "kriging", "flattened", "mwni", "dreamlet", "scattered"),
    ),
]


def mend(
    data: ArrayLike,
    mask: Mask = None,
    *,
    denoise: Denoise = False,
    repair: Repair = False,
    effort: Effort = "normal",
    method: Method = "auto",
    win: Win = None,
    overlap: Overlap = None,
    coord: Coord = None,
    grid: Grid = None,
    x0: Origins = None,
    dx: Steps = None,
    ratio: Ratio = 1,
    dim: Dim = None,
    threads: Threads = None,
    callback: Callback | None = None,
    progress: Progress | None = None,
) -> Array:
    """Fill the missing traces of `data`, of shape (..., traces, samples), with nothing to tune.

    `callback(iteration, estimate)` sees each iterate, which for this method is only the result.
    `progress(share)` is told the share of the work that is done. Recorded traces come back bit for
    bit, unless `denoise` is true.
    """
    return assess(**locals()).data


@checked
def assess(
    data: ArrayLike,
    mask: Mask = None,
    *,
    denoise: Denoise = False,
    repair: Repair = False,
    effort: Effort = "normal",
    method: Method = "auto",
    win: Win = None,
    overlap: Overlap = None,
    coord: Coord = None,
    grid: Grid = None,
    x0: Origins = None,
    dx: Steps = None,
    ratio: Ratio = 1,
    dim: Dim = None,
    threads: Threads = None,
    callback: Callback | None = None,
    progress: Progress | None = None,
) -> Assessment:
    """The same as `mend`, with the error of every sample, the expected SNR and a report."""
    if coord is not None:
        from seismend.api.off_grid import assess_off_grid

        if method != "auto" or win is not None or overlap is not None:
            raise SeismendError(
                "with coord= the method and its windows are chosen; drop method=, win= and overlap="
            )
        return assess_off_grid(
            data, mask, coord, grid, x0, dx, several(ratio), dim, effort, callback, progress
        )
    if grid is not None:
        raise SeismendError("grid= needs the places of the traces; give coord=")
    survey = lay_out(data, mask, several(ratio), dim)
    tiling = tiling_of(survey, win, overlap)
    if method == "dreamlet":
        check_axes(method, len(survey.gather_shape))
    if method == "kriging" and denoise:
        raise SeismendError(
            "method=kriging only predicts missing traces; to denoise, choose another"
        )

    from seismend.auto.gathers import GatherFiller

    filler = GatherFiller(survey, method, denoise, tiling, effort)
    filled = solve(
        survey,
        filler,
        keep_recorded=not denoise,
        edits=True,
        first=filler.first,
        only_fills=not (denoise or repair),
        callback=callback,
        progress=progress,
    )
    result = _assessment(survey, filled, filler.all_findings())
    return _repaired(result) if repair or denoise else _distrusting(result)


def _repaired(result: Assessment) -> Assessment:
    rows = [fault.trace for fault in result.faults]
    result.data.reshape(result.live.size, -1)[rows] = result._mended
    return replace(result, repaired=True)


def _distrusting(result: Assessment) -> Assessment:
    result.error[result.live] = 0
    if result.faults:
        warn(distrust(result.faults, int(result.live.sum()), repaired=False), SurveyWarning)
    return result


def _assessment(survey: Survey, filled: Array, findings: Sequence["Findings"]) -> Assessment:
    errors = [x.error for x in findings]
    mended = [x.mended for x in findings if x.mended is not None]
    energies = np.stack([x.energies for x in findings], axis=1).reshape(2, *survey.live.shape)
    return Assessment(
        data=filled,
        error=(np.stack(errors) if errors[1:] else errors[0]).reshape(filled.shape),
        snr=_verdict(*energies[:, ~survey.live]),
        live=survey.live,
        recorded=survey.samples,
        held=np.stack([x.held for x in findings]).reshape(survey.live.shape),
        predictions=np.concatenate([x.predictions for x in findings]),
        scores=mean_by_name([x.scores for x in findings], absent_is_zero=False),
        weights=mean_by_name([x.weights for x in findings], absent_is_zero=True),
        sampling=describe_sampling(next(x for x in survey.live_by_gather if x.any())),
        sigma=overall_sigma([x.sigma for x in findings]),
        _energies=energies,
        faults=tuple(fault for x in findings for fault in x.faults),
        _mended=np.concatenate(mended),
    )


def _verdict(signal: Array, error: Array) -> float | None:
    """The SNR from the energies expected of each missing trace, with a warning if many are lost."""
    hopeless = np.count_nonzero(signal < error * 10 ** (HOPELESS / 10))
    if hopeless > 0.1 * len(signal):
        warn(
            f"{hopeless} of the {len(signal)} missing traces cannot be predicted;"
            " they fade toward zero, and should not be trusted"
        )
    return expected_snr(signal.sum(), error.sum()) if len(signal) else None

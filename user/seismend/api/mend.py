"""The main job."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Annotated

import numpy as np
from numpy.typing import ArrayLike

from seismend.api.assessment import Assessment, expected_snr, mean_by_name, overall_sigma
from seismend.api.common import Dim, Mask, Overlap, Ratio, Threads, Win, several
from seismend.api.options import Choice, Flag, checked
from seismend.api.settings import tiling_of
from seismend.arrays import Array
from seismend.errors import SeismendError, warn
from seismend.gathers.engine import Callback, Progress, solve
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
        ("auto", "kriging", "flattened", "mwni", "dreamlet"),
    ),
]


def mend(
    data: ArrayLike,
    mask: Mask = None,
    *,
    denoise: Denoise = False,
    method: Method = "auto",
    win: Win = None,
    overlap: Overlap = None,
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
    method: Method = "auto",
    win: Win = None,
    overlap: Overlap = None,
    ratio: Ratio = 1,
    dim: Dim = None,
    threads: Threads = None,
    callback: Callback | None = None,
    progress: Progress | None = None,
) -> Assessment:
    """The same as `mend`, with the error of every sample, the expected SNR and a report."""
    survey = lay_out(data, mask, several(ratio), dim)
    tiling = tiling_of(survey, win, overlap)
    if method == "dreamlet":
        check_axes(method, len(survey.gather_shape))
    if method == "kriging" and denoise:
        raise SeismendError(
            "method=kriging only predicts missing traces; to denoise, choose another"
        )

    from seismend.auto.gathers import GatherFiller

    filler = GatherFiller(survey, method, denoise, tiling)
    filled = solve(survey, filler, keep_recorded=not denoise, callback=callback, progress=progress)
    return _assessment(survey, filled, filler.all_findings())


def _assessment(survey: Survey, filled: Array, findings: Sequence["Findings"]) -> Assessment:
    energies = np.stack([x.energies for x in findings], axis=1).reshape(2, *survey.live.shape)
    return Assessment(
        data=filled,
        error=np.stack([x.error for x in findings]).reshape(filled.shape),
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

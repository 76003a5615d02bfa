"""The main job."""

from collections.abc import Iterator

from numpy.typing import ArrayLike

from seismend.api.common import Dim, Mask, Ratio, Threads, several
from seismend.arrays import Array, Floats
from seismend.engine import Callback, Gather, Progress, solve
from seismend.options import checked
from seismend.survey import lay_out


@checked
def mend(
    data: ArrayLike,
    mask: Mask = None,
    *,
    ratio: Ratio = 1,
    dim: Dim = None,
    threads: Threads = None,
    callback: Callback | None = None,
    progress: Progress | None = None,
) -> Array:
    """Fill the missing traces of `data`, of shape (..., traces, samples), with nothing to tune.

    `callback(iteration, estimate)` sees each iterate, and `progress(share)` the share of the work
    that is done. Recorded traces come back bit for bit.
    """
    survey = lay_out(data, mask, several(ratio), dim)

    from seismend.solvers.kriging import krige_sections

    def method(gather: Gather) -> Iterator[Floats]:
        yield krige_sections(gather.samples, gather.live, gather.watch.advance)

    return solve(survey, method, callback=callback, progress=progress)

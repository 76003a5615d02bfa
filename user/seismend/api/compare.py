"""Several results beside the truth."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Annotated

from numpy.typing import ArrayLike

from seismend.api.experiments import snr
from seismend.api.plot import Clip, Color, Pclip, panels_of
from seismend.arrays import Array, as_traces, traces_like
from seismend.errors import SeismendError
from seismend.io.rsf.header import Keys
from seismend.parameters.options import Number, Option, Samples, checked

if TYPE_CHECKING:
    from collections.abc import Callable

    from matplotlib.figure import Figure


@dataclass(frozen=True)
class Comparison:
    """The `snr` of the results with these `titles`, in dB. As text it is their table.

    `filled` has the SNR over the traces that were missing, if a mask said which.
    """

    titles: list[str]
    snr: list[float]
    filled: list[float] | None
    _draw: "Callable[[], Figure]" = field(repr=False, compare=False)

    @cached_property
    def figure(self) -> "Figure":
        """Rows of sections, errors and f-k spectra, with a column for the truth and each result."""
        return self._draw()

    def __str__(self) -> str:
        columns = {"SNR (dB)": self.snr} | ({"filled": self.filled} if self.filled else {})
        width = max(len(x) for x in ("result", *self.titles))
        lines = ["result".ljust(width) + "".join(f"{name:>10}" for name in columns)]
        for title, *figures in zip(self.titles, *columns.values(), strict=True):
            lines.append(title.ljust(width) + "".join(f"{x:10.2f}" for x in figures))
        return "\n".join(lines)


@checked
def compare(
    *results: ArrayLike,
    ref: Annotated[ArrayLike, Samples("the true data")],
    mask: Annotated[
        ArrayLike | None, Samples("zero where a trace was missing; adds the SNR of those traces")
    ] = None,
    title: Annotated[
        str, Option("a name for each result, separated by colons (default: the files' names)")
    ] = "",
    pclip: Pclip = 99.0,
    clip: Clip = None,
    gain: Annotated[float, Number("factor by which the errors are magnified", above=0)] = 1.0,
    color: Color = "gray",
    header: Keys | None = None,
) -> Comparison:
    """The SNR of each of the `results` against `ref`, and a figure of all on the scale of `ref`.

    All have one shape, (..., traces, samples). `header` gives their axes, as `plot` takes them.

    >>> import seismend
    >>> truth = seismend.synth("shot", n1=200, n2=32)
    >>> print(seismend.compare(0.9 * truth, 0.5 * truth, ref=truth, title="near:far"))
    result  SNR (dB)
    near       20.00
    far         6.02
    """
    if not results:
        raise SeismendError("there is nothing to compare; give at least one result")
    titles = title.split(":") if title else [f"result {i + 1}" for i in range(len(results))]
    if len(titles) != len(results):
        raise SeismendError(f"title= has {len(titles)} names for {len(results)} results; mend it")
    truth = as_traces("ref", ref)
    arrays = [traces_like(a, b, truth.shape) for a, b in zip(titles, results, strict=True)]
    scores = [snr(x, truth) for x in arrays]
    filled = None if mask is None else [snr(x, truth, mask) for x in arrays]

    def draw() -> "Figure":
        from seismend.pictures import plots

        def panels(arrays: Sequence[Array], titles: Sequence[str]) -> list[plots.Panel]:
            return panels_of(arrays, titles, [header] * len(arrays) if header else None, "section")

        whole = panels([truth, *arrays], ["Reference", *titles])
        name = "Error" if gain == 1 else f"Error times {gain:g}"
        errors = panels(
            [gain * (x - truth) for x in arrays], [f"{name}, {x:.1f} dB" for x in scores]
        )
        style = plots.Style.of(whole[:1], pclip, clip, color, None)
        return plots.draw_rows(
            [("section", whole), ("section", [None, *errors]), ("fk", whole)], style
        )

    return Comparison(titles, scores, filled, draw)

"""Pictures."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Annotated

from numpy.typing import ArrayLike

from seismend.arrays import Array, as_samples, traces_like
from seismend.errors import SeismendError
from seismend.geometry.axes import USUAL_DT
from seismend.io.rsf.header import Header, Keys
from seismend.parameters.options import Choice, Flag, Number, Option, Samples, checked

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from seismend.pictures.plots import Panel

Pclip = Annotated[float, Number("percentile of the amplitudes at which to clip", above=0, most=100)]
Clip = Annotated[float | None, Number("amplitude at which to clip, instead of pclip=", above=0)]
Color = Annotated[str, Option("the Matplotlib colour map of sections")]


@checked
def plot(
    *panels: ArrayLike,
    type: Annotated[
        str | Sequence[str],
        Choice("what to draw; each kind gets a row", ("section", "fk", "cube", "curve"), many=True),
    ] = "section",
    title: Annotated[
        str, Option("a title for each panel, or for each of every row, separated by colons")
    ] = "",
    ref: Annotated[
        ArrayLike | None, Samples("the true data; adds a panel with the last one's error")
    ] = None,
    pclip: Pclip = 99.0,
    clip: Clip = None,
    allpos: Annotated[bool, Flag("start the colour scale at zero")] = False,
    color: Color = "gray",
    bar: Annotated[
        str | None, Option("draw a colour bar with this label; the y label of curves")
    ] = None,
    columns: Annotated[
        int | None, Number("panels in a row (default: all)", least=1, whole=True)
    ] = None,
    min1: Annotated[float | None, Number("where axis 1 of sections and curves starts")] = None,
    max1: Annotated[float | None, Number("where it ends")] = None,
    min2: Annotated[float | None, Number("where axis 2, or a curve's value, starts")] = None,
    max2: Annotated[float | None, Number("where it ends")] = None,
    label1: Annotated[str | None, Option("the label of axis 1 (default: the header's)")] = None,
    unit1: Annotated[str | None, Option("its unit")] = None,
    label2: Annotated[str | None, Option("the label of axis 2")] = None,
    unit2: Annotated[str | None, Option("its unit")] = None,
    headers: Sequence[Keys] | None = None,
) -> "Figure":
    """A Matplotlib figure of the panels side by side, with one clip for all.

    A panel has the shape (..., traces, samples), or is a list of numbers for a curve. `headers`,
    one for each panel, give their axes as RSF keys (`d1`, `label2`, ...); without them samples are
    4 ms apart. Data with more axes than a picture shows are cut through the middle.

    >>> import seismend
    >>> gather = seismend.synth("shot", n1=200, n2=32)
    >>> figure = seismend.plot(0.9 * gather, ref=gather, title="Too weak")
    >>> [frame.get_title() for frame in figure.axes]
    ['Too weak', 'Error']
    """
    if not panels:
        raise SeismendError("there is nothing to plot; give at least one array")
    arrays = [as_samples("a panel", panel, real=False, finite=False) for panel in panels]
    if headers is not None and len(headers) != len(arrays):
        raise SeismendError(f"there are {len(arrays)} panels; give as many headers")
    titles = title.split(":")
    if len(titles) != (len(arrays) + (ref is not None)) * len(type):  # not one for every frame
        titles = title.split(":", len(arrays) - 1)
        titles += [""] * (len(arrays) - len(titles)) + ["Error"] * (ref is not None)
        titles *= len(type)
    if ref is not None:
        arrays.append(arrays[-1] - traces_like("ref", ref, arrays[-1].shape, real=False))
        headers = headers and [*headers, headers[-1]]
    names = {"label1": label1, "label2": label2, "unit1": unit1, "unit2": unit2}
    renamed = {key: text for key, text in names.items() if text is not None}

    from seismend.pictures import plots

    rows: list[plots.Row] = []
    for index, kind in enumerate(type):
        shown = panels_of(arrays, titles[index * len(arrays) :], headers, type, renamed)
        width = len(shown) if kind == "curve" else columns or len(shown)
        rows += [(kind, shown[first : first + width]) for first in range(0, len(shown), width)]
    limits = (min1, max1), (min2, max2)
    return plots.draw_rows(rows, plots.Style.of(shown, pclip, clip, color, bar, allpos, limits))


def panels_of(
    arrays: Sequence[Array],
    titles: Sequence[str],
    headers: Sequence[Keys] | None,
    type: str | Sequence[str],
    renamed: Keys | None = None,
) -> "list[Panel]":
    """With the axes of their `headers`, or else the usual ones for this `type` of picture."""
    from seismend.pictures.plots import Panel

    usual: Keys = {"d1": USUAL_DT, "label1": "Time", "unit1": "s", "label2": "Trace"}
    if "curve" in type:
        usual = {"o1": 1, "label1": "Iteration"}
    return [
        Panel.of(array, Header.of(keys).extended(renamed or {}).axes(array.shape), title)
        for array, keys, title in zip(
            arrays, headers or [usual] * len(arrays), titles, strict=False
        )
    ]

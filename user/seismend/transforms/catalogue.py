"""The transforms that `transform=` can name, and the settings that suit each."""

from collections.abc import Sequence
from dataclasses import dataclass
from importlib import import_module

from seismend.arrays import Flags
from seismend.errors import SeismendError
from seismend.gathers.measures import window_length
from seismend.transforms.supplied import Operator
from seismend.transforms.transform import Design, Transform


@dataclass(frozen=True)
class Entry:
    """`maker` is a class in this package that takes a shape and a Design.

    `designs` are the fields of the Design that it reads. `traces` and `periods` are the default
    window's width and length in dominant periods, for one, two, ... spatial axes; without them the
    gather is one window. A `fourier` transform's coefficients each have one wavenumber.
    """

    maker: str
    designs: tuple[str, ...] = ()
    most_axes: int = 5
    traces: tuple[int, ...] = ()
    periods: tuple[int, ...] = ()
    fourier: bool = False

    def window(self, live: Flags, period: float) -> tuple[int, ...] | None:
        """The default window. Its width is for half of the traces live, and grows with fewer."""
        if not self.traces:
            return None
        sparseness = min(max(0.5 / float(live.mean()), 1), 8) ** (1 / live.ndim)
        width = 2 * round(self.traces[live.ndim - 1] * sparseness / 2)
        return *[width] * live.ndim, window_length(self.periods[live.ndim - 1], period)

    def make(self, shape: Sequence[int], design: Design) -> Transform:
        module, _, name = self.maker.partition(".")
        transform: Transform = getattr(import_module(f"{__package__}.{module}"), name)(
            shape, design
        )
        return transform


# The seislet has no maker here: it is made from slopes, not from a Design.
CATALOGUE = {
    "seislet": Entry("", ("wavelet", "emphasis")),
    "dreamlet": Entry(
        "dreamlet.Dreamlet", ("win", "step", "pad"), 3, (24, 12), (8, 4), fourier=True
    ),
    "fk": Entry("fourier.Fourier", ("pad",), 5, (20, 8, 24, 24), (8, 5, 32, 32), fourier=True),
    "fx": Entry(
        "wavenumbers.Wavenumbers", ("pad",), 5, (20, 8, 24, 24), (8, 5, 32, 32), fourier=True
    ),
    "curvelet": Entry("curvelet.Curvelet", most_axes=3),
    "wavelet": Entry("wavelet.Wavelet", ("wavelet",)),
}


def entry_of(transform: str | Operator) -> Entry:
    """An operator of the user's has no settings, and takes the gather as one window."""
    return CATALOGUE[transform] if isinstance(transform, str) else Entry("")


def name_of(transform: str | Operator) -> str:
    return transform if isinstance(transform, str) else "supplied"


def check_axes(transform: str | Operator, axes: int) -> None:
    """Refuse a gather with more axes, time included, than the `transform` takes."""
    name = name_of(transform)
    if axes > (most := entry_of(transform).most_axes):
        raise SeismendError(
            f"the {name} transform has at most {most} axes, and a gather here has {axes};"
            f" give dim={most}, or choose another method"
        )

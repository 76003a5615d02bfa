"""The traces of a survey before and after filling, as a report compares them."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from seismend.arrays import Array, Flags
from seismend.auto.at_coordinates import AtCoordinates
from seismend.auto.pilot_traces import agc_gain
from seismend.geometry.axes import Axis


@dataclass(frozen=True)
class Delivery:
    """Traces are numbered through the `known` coordinates, and then through the `wanted` ones.

    The output has those that are `written`. It `replaces` the recorded traces, or else adds to
    them. `removed` takes the stations' terms out of the traces with some numbers.
    """

    found: AtCoordinates
    known: Array
    wanted: Array
    written: Flags
    replaces: bool
    time: Axis
    removed: Callable[[Array, Array], Array] | None = None

    @cached_property
    def rows(self) -> Array:
        """Each trace's row in the geometry."""
        return np.argsort(self.found.geometry.order)

    @cached_property
    def midpoints(self) -> Array:
        """As x + iy. Coordinates that are no sources and receivers give their first two."""
        parts = [self.ends(x) for x in (self.known, self.wanted)]
        return np.concatenate([(sources + receivers) / 2 for sources, receivers in parts])

    def ends(self, coordinates: Array) -> tuple[Array, Array]:
        """The sources and the receivers of some of the coordinates, as x + iy."""
        halves = np.hsplit(coordinates, 2) if self.found.geometry.prestack else [coordinates] * 2
        first, second = (x[:, 0] + 1j * (x[:, 1] if x.shape[1] > 1 else 0) for x in halves)
        return first, second

    @property
    def before(self) -> Array:
        """The numbers of the recorded traces."""
        return np.arange(len(self.known))

    @cached_property
    def new(self) -> Array:
        """Those of the traces that were predicted and written."""
        count = len(self.known)
        return count + np.flatnonzero(self.written[count:] & self.found.made)

    @cached_property
    def after(self) -> Array:
        """Those of the output, with the recorded traces unless it replaces them."""
        return np.flatnonzero(self.written) if self.replaces else np.append(self.before, self.new)

    def recorded(self, numbers: Array) -> Array:
        """As they came, but for the stations' terms."""
        return self.without_terms(self.found.read(numbers), numbers)

    def output(self, numbers: Array) -> Array:
        """As they are written, but for the stations' terms."""
        found, count = self.found, len(self.known)
        traces = np.empty((len(numbers), self.time.n), found.estimate.dtype)
        is_target = numbers >= count
        is_changed = ~is_target & found.changed[np.minimum(numbers, count - 1)]
        for which, read in (
            (is_target, lambda x: found.samples(x - count)),
            (is_changed, found.recorded),
            (~is_target & ~is_changed, found.read),
        ):
            if which.any():
                traces[which] = read(numbers[which])
        return self.without_terms(traces, numbers)

    def denoised(self, numbers: Array) -> Array:
        """Recorded traces as the engine predicts them, without the stations' terms."""
        return self.without_terms(self.found.estimate.denoised(self.rows[numbers]), numbers)

    @property
    def is_raw(self) -> bool:
        """Whether amplitudes fall so much with time and offset that a picture needs a gain."""
        return any(x.name == "envelope" for x in self.found.estimate.corrections)

    def gain(self, traces: Array) -> Array:
        """An automatic one for these traces if they are raw, and else 1."""
        if not self.is_raw:
            return np.ones(1)
        peaks = np.abs(traces).max(axis=1, keepdims=True).astype(float) + 1e-280
        period = self.found.estimate.recording.period
        return np.asarray(agc_gain((traces / peaks).astype(np.float32), period) / peaks)

    def without_terms(self, traces: Array, numbers: Array) -> Array:
        return self.removed(traces.copy(), numbers) if self.removed else traces

"""Headers for the traces of a grid."""

import math
from collections.abc import Sequence
from fractions import Fraction

import numpy as np

from seismend.arrays import Array
from seismend.errors import SeismendError, warn
from seismend.geometry.axes import Axis
from seismend.segy import geometry
from seismend.segy.files import NAMES, Traces, put, scale_of

# Numbers that follow the grid in some surveys, and are continued where they do.
_COUNTERS = ("fldr", "tracf", "ep", "cdp", "cdpt", "iline", "xline", "offset")
_COORDINATES = ("sx", "sy", "gx", "gy", "cdpx", "cdpy")


class GridHeaders:
    """A recorded trace keeps its header. A new one takes the nearest's, moved to its own node."""

    def __init__(
        self, traces: Traces, names: Sequence[str], angle: float, axes: Sequence[Axis], flag: int
    ) -> None:
        from scipy.ndimage import distance_transform_edt

        self._traces, self._flag, self._names, self._axes = traces, flag, names, axes
        self._turn = np.exp(1j * math.radians(angle))
        self._places = geometry.positions(traces, names, angle)
        binning = geometry.Binning.of(self._places, geometry.recorded(traces), axes)
        if not len(binning.traces):
            raise SeismendError(
                "no recorded trace lies on this grid; check its o# and d#, and like="
            )
        self._shape, self.recorded = binning.shape, binning.nearest
        missing = self.recorded.reshape(binning.shape) < 0
        nearest = distance_transform_edt(missing, return_distances=False, return_indices=True)
        self._template = self.recorded.reshape(binning.shape)[tuple(nearest)].ravel()

        self._scale = scale_of(traces.word(NAMES["scalco"]))
        self._values = {name: traces.coordinate(name) for name in _COORDINATES}
        self._values |= {name: traces.word(NAMES[name]).astype(float) for name in _COUNTERS}
        self._values = {name: values for name, values in self._values.items() if values.any()}
        self._gradients = self._fit(self.recorded[self.recorded >= 0])
        self._midpoint, self._offset = geometry.ends(traces)
        self._multiples = [
            _whole_multiple(name, axis) for name, axis in zip(names, axes, strict=True)
        ]

    def _fit(self, known: Array) -> dict[str, Array]:
        """How each value changes along the axes. Counters that are no plane over them get none."""
        known = known[:: len(known) // 100_000 + 1]
        places = self._places[known] - self._places[known].mean(axis=0)
        gradients = {}
        for name, values in self._values.items():
            centred = values[known] - values[known].mean()
            gradient = np.linalg.lstsq(places, centred, rcond=1e-9)[0]
            plane = np.quantile(np.abs(centred - places @ gradient), 0.9) <= 1
            if plane or name in _COORDINATES:
                gradients[name] = gradient
        return gradients

    def __call__(self, first: int, stop: int) -> list[bytearray]:
        cells = np.arange(first, stop)
        indices = zip(self._axes, np.unravel_index(cells, self._shape)[::-1], strict=True)
        nodes = np.stack([axis.o + axis.d * index for axis, index in indices], axis=1)
        words = self._words(self._template[cells], nodes)
        axis_words = {
            geometry.byte_of(name): np.round(nodes[:, i] * multiple).astype(int).tolist()
            for i, (name, multiple) in enumerate(zip(self._names, self._multiples, strict=True))
            if name not in geometry.DERIVED
        }
        scaled = zip(self._names, self._multiples, strict=True)
        renumbered = {
            at: axis_words[at] for at in (geometry.byte_of(x) for x, n in scaled if n > 1)
        }
        headers = []
        for row, cell in enumerate(cells.tolist()):
            header, new = self._traces.header(int(self._template[cell])), self.recorded[cell] < 0
            changes = words | axis_words if new else renumbered
            for byte, values in changes.items():
                put(header, byte, values[row])
            if new:
                for byte in NAMES["tracl"], NAMES["tracr"]:
                    put(header, byte, cell + 1)
                put(header, NAMES["trid"], 1)
                put(header, self._flag, 1)
            headers.append(header)
        return headers

    def _words(self, template: Array, nodes: Array) -> dict[int, list[int]]:
        moves = nodes - self._places[template]
        values = {
            name: self._values[name][template] + moves @ g for name, g in self._gradients.items()
        }
        at = dict(zip(self._names, nodes.T, strict=True))
        if geometry.DERIVED.keys() & at.keys():
            values |= self._derived(template, at)
        elif "offset" in self._values and "offset" not in values and self._offset.any():
            source, receiver = (values.get(f"{x}x", 0) + 1j * values.get(f"{x}y", 0) for x in "sg")
            values["offset"] = np.abs(receiver - source) * np.sign(self._values["offset"][template])
        return {
            NAMES[name]: np.round(x / self._scale[template] if name in _COORDINATES else x)
            .astype(int)
            .tolist()
            for name, x in values.items()
        }

    def _derived(self, template: Array, at: dict[str, Array]) -> dict[str, Array]:
        """Coordinates that put a trace exactly on its node; the rest stays the template's."""
        midpoint, offset = (x[template] / self._turn for x in (self._midpoint, self._offset))
        midpoint = (at.get("mx", midpoint.real) + 1j * at.get("my", midpoint.imag)) * self._turn
        offset = (at.get("hx", offset.real) + 1j * at.get("hy", offset.imag)) * self._turn
        direction = (
            1j * np.exp(-1j * np.radians(at["azimuth"]))
            if "azimuth" in at
            else np.exp(1j * np.angle(offset))
        )
        offset = at.get("h", np.abs(offset)) * direction
        points = {"s": midpoint - offset / 2, "g": midpoint + offset / 2, "cdp": midpoint}
        values: dict[str, Array] = {}
        for name, point in points.items():
            if {f"{name}x", f"{name}y"} & self._values.keys():
                values |= {f"{name}x": point.real, f"{name}y": point.imag}
        if "offset" in self._values and self._offset.any():
            values["offset"] = np.abs(offset) * np.where(
                self._values["offset"][template] < 0, -1, 1
            )
        return values


def _whole_multiple(name: str, axis: Axis) -> int:
    """A header word holds whole numbers, so a densified axis of line numbers is renumbered."""
    multiple = Fraction(abs(axis.d)).limit_denominator(64).denominator
    if name in geometry.DERIVED or geometry.byte_of(name) == NAMES["offset"] or multiple == 1:
        return 1
    warn(f"{name} steps by {axis.d:g}, so it is multiplied by {multiple} in every trace header")
    return multiple

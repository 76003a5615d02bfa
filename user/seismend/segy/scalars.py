"""Writing lengths and times into trace headers, where each is stored under a scalar."""

from collections.abc import Mapping

import numpy as np

from seismend.arrays import Array, Flags
from seismend.io.navigation.relations import COORDINATES, ELEVATIONS, TIMES
from seismend.segy.words import TIME_SCALAR, WORDS, scale_of, time_scale_of

_SCALARS = dict.fromkeys(COORDINATES, "scalco") | dict.fromkeys(ELEVATIONS, "scalel")


def scalar_for(largest: float) -> int:
    """Hundredths, or the finest scalar under which a length that large fits a word."""
    return next((-x for x in (100, 10) if largest * x < 2**31 - 1), 1)


def unit_of(headers: Array, name: str, unscaled: Flags | bool) -> Array:
    """What a word's stored values are multiplied by. `unscaled` headers have no time scalar."""
    if name in _SCALARS:
        return scale_of(WORDS[_SCALARS[name]].read(headers))
    if name in TIMES:
        return np.where(unscaled, 1, time_scale_of(TIME_SCALAR.read(headers)))
    return np.ones(len(headers))


def measures_in(headers: Array, *names: str) -> dict[str, Array]:
    """Lengths, with their scalars applied."""
    return {x: WORDS[x].read(headers) * unit_of(headers, x, False) for x in names}


def put(headers: Array, words: Mapping[str, Array], unscaled: Flags | bool) -> None:
    """Under the scalars that the `headers` have. A word stays as it is where its value is NaN."""
    for name, values in words.items():
        given = np.isfinite(values)
        WORDS[name].write(headers, (values / unit_of(headers, name, unscaled))[given], given)


def refine_elevations(headers: Array, words: Mapping[str, Array]) -> None:
    """Make the scalar of elevations hold hundredths, if there are any among the `words`."""
    if words.keys() & {*ELEVATIONS}:
        before = measures_in(headers, *ELEVATIONS)
        coarse = unit_of(headers, "gelev", False) > 0.01
        coarse &= np.abs([*before.values()]).max(axis=0) < 2e7
        WORDS["scalel"].write(headers, -100, coarse)
        put(headers, before, False)

"""Numbers for new traces that no other trace has: of shots, of channels, and in the file."""

import numpy as np

from seismend.arrays import Array, Flags
from seismend.geometry.keys import labels_of


def ranks(groups: Array) -> Array:
    """For each item, how many earlier ones are in its group."""
    order, found = np.argsort(groups, kind="stable"), np.empty(len(groups), int)
    found[order] = np.arange(len(order)) - np.searchsorted(groups[order], groups[order])
    return found


def unused(wanted: Array, is_new: Flags, within: Array) -> Array:
    """The `wanted` numbers. A new one that is not whole, or taken `within` its group, is changed.

    It then follows the group's highest.
    """
    numbers = np.rint(wanted).astype(np.int64)
    doubtful = is_new & ((np.abs(wanted - numbers) > 0.01) | (numbers < 1))
    order = np.lexsort((doubtful, is_new))  # who comes first keeps a number
    first = np.zeros(len(numbers), bool)
    first[order[np.unique(labels_of(within, numbers)[order], return_index=True)[1]]] = True
    changed = is_new & (doubtful | ~first)
    highest = np.zeros(within.max(initial=0) + 1, np.int64)
    np.maximum.at(highest, within[~changed], numbers[~changed])
    numbers[changed] = highest[within[changed]] + 1 + ranks(within[changed])
    return numbers


def rising(numbers: Array, is_new: Flags) -> Array:
    """Sequence numbers for a file. The old traces keep theirs if that leaves room for the new."""
    if not is_new.any():
        return numbers
    locations, old = np.arange(len(numbers)), np.flatnonzero(~is_new)
    if len(old):
        before = old[(np.searchsorted(old, locations, "right") - 1).clip(0)]
        found = numbers[before] + locations - before
        if found[0] > 0 and (np.diff(found) > 0).all():
            return np.asarray(found)
    return locations + 1


def names_each(numbers: Array, locations: Array) -> bool:
    """Whether no number stands for two locations."""
    return bool(labels_of(numbers, locations).max() == labels_of(numbers).max())


def of_new_shots(wanted: Array, is_new: Flags, shots: Array, taken: Array) -> Array:
    """A shot number for each trace. Those of one new shot, as `shots` groups them, get the same."""
    taken = np.unique(taken)
    _, first, which = np.unique(shots[is_new], return_index=True, return_inverse=True)
    together = np.concatenate([taken, wanted[is_new][first]])
    fresh = np.arange(len(together)) >= len(taken)
    numbers = wanted.copy()
    numbers[is_new] = unused(together, fresh, np.zeros(len(together), int))[fresh][which]
    return numbers

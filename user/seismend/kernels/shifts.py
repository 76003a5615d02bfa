"""Following events from trace to trace.

A *shift map* gives, for each time on one trace, how many samples later the same event arrives on
another trace.
"""

from seismend.arrays import Array, Floats
from seismend.kernels.sinc import OUTSIDE, locate, read
from seismend.runtime import kernel
from seismend.runtime.simd import (
    LANES,
    Vector,
    floor,
    larger,
    load_part,
    ramp,
    smaller,
    store_part,
    take_pair,
    where_above,
)


def _between(maps: Floats, row: int, time: Vector, base: Vector) -> Vector:
    """`base` plus the linear interpolation along a row, which is constant past its ends.

    Stored seislet coefficients depend, in their fifth digit, on how this rounds.
    """
    last, before = maps.shape[1] - 1, floor(time)
    low, high = take_pair(maps, row * maps.shape[1], where_above(last, time, before, -1))
    inside = where_above(0, time, base + maps[row, 0], base + low + (time - before) * (high - low))
    return where_above(last, time, inside, base + maps[row, last])


def _travel(rightward: Floats, leftward: Floats, start: int, end: int, time: Vector) -> Vector:
    """When the events at `time` on trace `start` arrive on trace `end`."""
    maps, direction = (rightward, 1) if start < end else (leftward, -1)
    for moved in range(abs(end - start)):
        time = _between(maps, start + moved * direction + min(direction, 0), time, time)
    return time


def _across(slope: Floats, interval: int, direction: int, t: int) -> Vector:
    """A slope belongs to the middle of its interval, so it is read half a step ahead."""
    here = load_part(slope, interval * slope.shape[1] + t, slope.shape[1] - t)
    return direction * _between(slope, interval, ramp(t) + direction / 2 * here, 0 * here)


@kernel
def step(first: int, stop: int, slope: Floats, rightward: Floats, leftward: Floats) -> None:
    """The shift maps across each interval between traces."""
    samples = slope.shape[1]
    for row in range(first, stop):
        for side in range(2):
            for t in range(0, samples, LANES):
                shift = _across(slope, row, 2 * side - 1, t)
                store_part(rightward if side else leftward, row * samples + t, samples - t, shift)


@kernel
def follow(direction: int, slope: Floats, starts: Array, maps: Floats) -> None:
    """Shift maps from each trace of each level to its left (-1) or right (1) neighbour.

    A level's traces begin at its row in `starts`. It has every second trace of the level before,
    whose maps are composed. Where there is no neighbour, the shift leads off the record.
    """
    samples, level = slope.shape[1], 0
    for row in range(len(maps)):
        while row >= starts[level + 1]:
            level += 1
        trace = row - starts[level]
        finer = starts[max(level - 1, 0)] + 2 * trace
        for t in range(0, samples, LANES):
            if not starts[level] <= row + direction < starts[level + 1]:
                shift = ramp(samples)
            elif level:
                shift = load_part(maps, finer * samples + t, samples - t)
                shift = _between(maps, finer + direction, ramp(t) + shift, shift)
            else:
                shift = _across(slope, trace + min(direction, 0), direction, t)
            store_part(maps, row * samples + t, samples - t, shift)


@kernel
def to_positions(maps: Floats) -> None:
    """In place, from those maps to where on the neighbour each sample's event is."""
    rows, samples = maps.shape
    for row in range(rows):
        for t in range(0, samples, LANES):
            at, count = row * samples + t, samples - t
            store_part(maps, at, count, locate(ramp(t) + load_part(maps, at, count), samples))


@kernel
def align(
    padded: Floats,
    rightward: Floats,
    leftward: Floats,
    targets: Array,
    sources: Array,
    out: Floats,
    reached: Floats,
) -> None:
    """Move the traces `sources[i]`, in rising order, along the events to position `targets[i]`.

    The results are (targets, sources, samples). `reached` is 1, but both are 0 where an event
    leaves the record on the way.
    """
    _, count, samples = out.shape
    for i in range(len(targets)):
        on_the_left = 0
        for k in range(count):
            on_the_left += sources[i, k] < targets[i]
        for t in range(0, samples, LANES):
            trace, time = targets[i], ramp(t)
            for visit in range(count):  # outward on the left, and then on the right
                if visit == on_the_left:
                    trace, time = targets[i], ramp(t)
                k = on_the_left - 1 - visit if visit < on_the_left else visit
                trace, time = (
                    sources[i, k],
                    _travel(rightward, leftward, trace, sources[i, k], time),
                )
                position, at = locate(time, samples), (i * count + k) * samples + t
                store_part(out, at, samples - t, read(padded, trace, position))
                store_part(reached, at, samples - t, where_above(position, OUTSIDE, 1, 0))


@kernel
def delay(padded: Floats, delays: Floats, out: Floats) -> None:
    """Each sample comes later by its own delay. Beyond its ends a trace keeps its end values."""
    traces, samples = out.shape
    for trace in range(traces):
        for t in range(0, samples, LANES):
            at, count = trace * samples + t, samples - t
            time = smaller(larger(ramp(t) - load_part(delays, at, count), 0), samples - 1)
            store_part(out, at, count, read(padded, trace, locate(time, samples)))


@kernel
def unflatten(
    padded: Floats,
    valid: Floats,
    rightward: Floats,
    leftward: Floats,
    first: int,
    middle: int,
    out: Floats,
) -> None:
    """Undo `align` to trace `middle`, for the traces from `first` on, where `valid` is not 0.

    `valid` has one more value than a trace.
    """
    traces, samples = out.shape
    for row in range(traces):
        for t in range(0, samples, LANES):
            at, count = row * samples + t, samples - t
            position = locate(_travel(rightward, leftward, first + row, middle, ramp(t)), samples)
            usable = where_above(position, OUTSIDE, take_pair(valid, 0, floor(position))[0], 0)
            found = where_above(usable, 0, read(padded, row, position), load_part(out, at, count))
            store_part(out, at, count, found)

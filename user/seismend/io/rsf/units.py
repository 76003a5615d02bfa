"""Hertz on a first axis that may be in seconds, milliseconds, metres, or nothing."""

from collections.abc import Mapping
from typing import Any

from seismend.errors import SeismendError, warn
from seismend.geometry.axes import USUAL_DT
from seismend.io.rsf.header import Header
from seismend.io.text.numerals import SECONDS

NEED_SECONDS = ("fhi", "vmin", "vshift", "shift")
_LONGEST_STEP = 0.1  # with no unit, a longer step is not taken for seconds


def is_time(unit: str) -> bool:
    return unit.strip().lower() in SECONDS


def time_step_for(header: Header, given: Mapping[str, Any]) -> float:
    """For a call with these arguments `given` by its user."""
    needs = next((name for name in NEED_SECONDS if name in given), None)
    return time_step(header, needs, given.get("fhi"))


def time_step(header: Header, needs: str | None = None, frequency: float | None = None) -> float:
    """Seconds between samples. Where the header does not tell, defaults work as they do at 4 ms.

    A parameter that the user gave and that `needs` seconds is then refused, unless it is a
    `frequency` that makes sense with d1 as it stands.
    """
    step, unit = abs(header.number("d1") or 0), header.get("unit1", "").strip().lower()
    if step and unit in SECONDS:
        return step * SECONDS[unit]
    if step and not unit and (step < _LONGEST_STEP or (frequency and frequency * step < 0.5)):
        return step
    if needs is None:
        return USUAL_DT
    cause = f"{needs}= is in {'hertz' if frequency else 'terms of seconds'}"
    if unit and unit not in SECONDS:
        raise SeismendError(f"{cause}, but unit1={unit} is not time; leave it out")
    if step:
        raise SeismendError(f"{cause}, but d1={step:g} has no unit; set unit1=s or ms")
    warn(f"the header has no usable d1; {needs}= assumes {USUAL_DT} s")
    return USUAL_DT

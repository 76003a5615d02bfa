"""Which of the parameters of `pocs` go together."""

from collections.abc import Mapping
from typing import Any

from seismend.errors import SeismendError, warn
from seismend.gathers.layout import Gridded
from seismend.gathers.measures import lattice
from seismend.transforms.catalogue import entry_of, name_of
from seismend.transforms.supplied import Operator


def refuse_conflicts(arguments: Mapping[str, Any]) -> None:
    transform, solver = arguments["transform"], arguments["solver"]
    if not isinstance(transform, str | Operator):
        raise SeismendError("transform= is no name, and no linear operator with matvec and rmatvec")
    given = {name for name, value in arguments.items() if value is not None}
    if arguments["nslope"] == 1:
        given.remove("nslope")
    for name in "dip", "update", "fhi", "rect1", "rect2", "nslope", "order", "dipout":
        if name in given and transform != "seislet":
            raise SeismendError(
                f"{name}= is for slopes, which only transform=seislet follows; drop it"
            )
    conflicts = [
        (
            "vmin" in given and not entry_of(transform).fourier,
            f"vmin= limits wavenumbers, and a {name_of(transform)} coefficient has none of its"
            " own; use transform=fk, fx or dreamlet",
        ),
        (
            arguments["update"] and solver != "pocs",
            f"solver={solver} keeps a dual variable in the transform's domain, which new slopes"
            " would make meaningless; give update=0",
        ),
        (
            arguments["momentum"] and solver != "pocs",
            f"solver={solver} sets its own steps, and momentum would break their bound;"
            " drop momentum=",
        ),
        ({"shift", "vshift"} <= given, "shift= and vshift= both set the time shift; give one"),
        (
            "source" in given and "vshift" not in given,
            "source= places the time shift, which needs a speed; give vshift=",
        ),
        (
            "dip" in given and {"shift", "vshift"} & given,
            "a time shift changes the slopes; drop dip=",
        ),
        (
            "dipout" in given and {"shift", "vshift"} & given,
            "a time shift changes the slopes; drop dipout=",
        ),
        (
            "order" in given and "nslope" in given,
            "the all-pass filter of order= finds one slope; drop it, or nslope=",
        ),
        (
            "grid" in given and "coord" not in given,
            "grid= needs the coordinates of the traces; give coord=",
        ),
    ]
    for wrong, message in conflicts:
        if wrong:
            raise SeismendError(message)


def warn_of_aliases(survey: Gridded, transform: str | Operator) -> None:
    """For a Fourier transform from zero, with nothing else to tell an event from its alias."""
    if not entry_of(transform).fourier:
        return
    lattices = (lattice(live) for live in survey.live_by_gather if live.any())
    if any(found and max(gap for _, gap in found) > 1 for found in lattices):
        warn(
            f"the traces are regularly spaced, so transform={transform} cannot tell events from"
            " their aliases and gains nothing; give init=auto or vmin=, or use sfmend"
        )

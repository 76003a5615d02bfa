"""A transform's settings in the header of its coefficients, so that the inverse needs none.

Under a key such as `mend_seislet` stands the version of the format; 0 marks samples that are data
again. Each setting follows as `mend_seislet_NAME`.
"""

from collections.abc import Mapping, Sequence
from typing import Any

from seismend.cli.arguments import parse
from seismend.cli.job import Job
from seismend.errors import SeismendError


def _text(value: Any) -> str:
    if isinstance(value, bool):
        return "y" if value else "n"
    return ",".join(map(str, value)) if isinstance(value, tuple) else str(value)


def record(key: str, version: int, settings: Mapping[str, Any]) -> dict[str, object]:
    return {key: version, **{f"{key}_{name}": _text(value) for name, value in settings.items()}}


def recall(job: Job, key: str, version: int, names: Sequence[str]) -> dict[str, Any]:
    """The settings that the input's header has. The command line must not contradict them."""
    header = job.input.header
    if not (stored := header.number(key)):
        return {}
    if stored > version:
        raise SeismendError("these coefficients come from a later seismend; upgrade it")
    settings = {}
    for parameter in job.parameters:
        name = parameter.name
        if name in names and (text := header.get(f"{key}_{name}")) is not None:
            value = settings[name] = parse(name, parameter.option, text)
            given = job[name]
            if isinstance(given, tuple):  # a short list repeats its last value
                given = (*given, *[given[-1]] * len(value))[: len(value)]
            if job.given(name) and given != value:
                raise SeismendError(
                    f"the coefficients were made with {name}={text}; leave {name}= out"
                )
    return settings

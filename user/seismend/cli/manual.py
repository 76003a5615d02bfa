"""A program's self-documentation, and its section of the reference page."""

import textwrap
from collections.abc import Sequence

from seismend import __version__
from seismend.cli.relatives import FOREIGN
from seismend.parameters.options import REQUIRED, Parameter


def default_text(parameter: Parameter) -> str:
    return setting(parameter).partition("=")[2]


def setting(parameter: Parameter) -> str:
    default = parameter.default
    if default is None or default is REQUIRED:
        return f"{parameter.name}="
    if isinstance(default, bool):
        return f"{parameter.name}={'y' if default else 'n'}"
    return (
        f"{parameter.name}={default:g}"
        if isinstance(default, float)
        else f"{parameter.name}={default}"
    )


def meaning(parameter: Parameter) -> str:
    return parameter.option.help + " (required)" * (parameter.default is REQUIRED)


def refusals(name: str) -> list[str]:
    """A sentence for each group of the keys of Madagascar's that the program refuses."""
    return [
        f"{', '.join(f'{key}=' for key in x.harmless)} of {x.relative}: {x.advice}."
        for x in FOREIGN.get(name, ())
    ]


def _indented(text: str, depth: int = 8) -> str:
    return textwrap.fill(text, 96, initial_indent=" " * depth, subsequent_indent=" " * (depth + 4))


def as_text(name: str, doc: str, files: str, parameters: Sequence[Parameter]) -> str:
    """In the sections of Madagascar's `sfdoc`."""
    summary, _, comments = doc.strip().partition("\n")
    entries = []
    for parameter in parameters:
        option = parameter.option
        allowed = option.allowed and f"  [{option.allowed}]"
        entries.append(_indented(f"{option.kind:7} {setting(parameter)}{allowed}"))
        entries.append(_indented(meaning(parameter), 20))
    sections = {
        "NAME": _indented(name),
        "DESCRIPTION": _indented(summary),
        "SYNOPSIS": _indented(" ".join((name, files, *map(setting, parameters)))),
        "COMMENTS": textwrap.indent(comments.strip(), " " * 8),
        "PARAMETERS": "\n".join(entries),
        "REFUSED KEYS": "\n".join(map(_indented, refusals(name))),
        "VERSION": _indented(f"seismend {__version__}"),
    }
    return "".join(f"{title}\n{body}\n" for title, body in sections.items() if body)


def as_markdown(name: str, doc: str, files: str, parameters: Sequence[Parameter]) -> str:
    rows = [
        f"| `{setting(parameter)}` | {parameter.option.kind} | {parameter.option.allowed} |"
        f" {meaning(parameter)} |"
        for parameter in parameters
    ]
    table = "\n".join(("| parameter | type | range | meaning |", "|---|---|---|---|", *rows))
    if refused := refusals(name):
        table += "\n\nRefused keys:\n\n" + "\n".join(f"- {x}" for x in refused)
    return f"## {name}\n\n`{name} {files}`\n\n{doc.strip()}\n\n{table}\n"

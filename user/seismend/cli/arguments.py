"""Madagascar's command line: `key=value`, the last one winning, and `par=FILE`."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from seismend.cli.relatives import foreign_keys, refuse_foreign
from seismend.errors import SeismendError, warn
from seismend.io.rsf.header import assignments, decode, spaced_keys, unquote
from seismend.io.rsf.reader import MOST_HEADER_BYTES
from seismend.parameters.options import REQUIRED, Choice, Flag, Number, Option, Parameter, Samples

# Madagascar's own keys, and two that a flow may hand to all of its programs alike.
_ALWAYS_KNOWN = ("out", "--out", "datapath", "tmpdatapath", "--dryrun", "par", "threads", "verb")
# sfdottest and sfconjgrad hand their own keys on to the operator that they drive.
_OF_SOLVERS = ("mod", "dat", "mod0", "mwt", "known", "niter")
_TRUTH = {
    **dict.fromkeys(("y", "yes", "t", "true", "on", "1"), True),
    **dict.fromkeys(("n", "no", "f", "false", "off", "0"), False),
}


@dataclass
class Arguments:
    """`text` is every key as it was given; `values` has each declared one, parsed or default."""

    text: dict[str, str] = field(default_factory=dict)
    values: dict[str, Any] = field(default_factory=dict)
    words: list[str] = field(default_factory=list)

    @property
    def dry_run(self) -> bool:
        return bool(parse("--dryrun", Flag(""), self.text.get("--dryrun", "n")))

    @property
    def verbose(self) -> bool | None:
        """All programs take `verb=`, also those that do not list it."""
        return _TRUTH.get(self.text.get("verb", "").lower())


def read_arguments(program: str, argv: Sequence[str], parameters: Sequence[Parameter]) -> Arguments:
    arguments, unknown = Arguments(), []
    known = [*(parameter.name for parameter in parameters), *_ALWAYS_KNOWN]
    for word in argv:
        key, equals, value = word.partition("=")
        if not (equals and key):
            arguments.words.append(word)
        elif key == "par":
            arguments.text.update(assignments(_read_par(unquote(value), known)))
        else:
            arguments.text[key] = unquote(value)
            if key not in known and key not in unknown:
                unknown.append(key)
    refuse_foreign(program, arguments.text)
    for parameter in parameters:
        name = parameter.name
        if name in arguments.text:
            arguments.values[name] = parse(name, parameter.option, arguments.text[name])
        elif parameter.default is REQUIRED:
            raise SeismendError(f"{name}= is missing; give {parameter.option.help}")
        else:
            arguments.values[name] = parameter.default
    passed_on = _OF_SOLVERS if "adj" in known and "adj" in arguments.text else ()
    for key in (x for x in unknown if x not in (*foreign_keys(program), *passed_on)):
        import difflib

        nearest = difflib.get_close_matches(key.lower().lstrip("-"), known, 1, cutoff=0)[0]
        warn(f"unknown key {key}= is ignored; the nearest is {nearest}=")
    return arguments


def _read_par(name: str, known: Sequence[str]) -> str:
    try:
        with open(name, "rb") as stream:
            text = decode(stream.read(MOST_HEADER_BYTES))
    except OSError as error:
        raise SeismendError(f"cannot read par={name}: {error.strerror}; check the name") from None
    if "\0\0" in text:
        raise SeismendError(f"par={name} is not text; give a file of key=value words")
    for key in set(spaced_keys(text)) & set(known):
        warn(f"par={name}: '{key} =' sets nothing; write {key}= without blanks")
    return text


def parse(name: str, option: Option, text: str) -> Any:
    """The checked value of `name=text`. A file stays a name."""
    if isinstance(option, Samples):
        if not text:
            raise SeismendError(f"{name}= is empty; give the name of an RSF file")
        return text
    value: Any = text
    if isinstance(option, Flag):
        value = _TRUTH.get(text.lower(), text)
    elif isinstance(option, Number):
        value = [_number(item) for item in _expand(text)] if option.many else _number(text)
    elif isinstance(option, Choice) and option.many:
        value = re.split("[,:]", text)
    return option.check(name, value)


def _expand(text: str) -> list[str]:
    """The items of a list, in which `3x2` and `3*2` stand for `2,2,2`."""
    items: list[str] = []
    for item in filter(None, text.split(",")):
        repeat = re.fullmatch(r"(\d{1,2})[x*](.+)", item, re.ASCII)
        items += [repeat[2]] * int(repeat[1]) if repeat else [item]
    return items


def _number(text: str) -> float | str:
    """Text that is no number is left for the option to refuse."""
    try:
        return int(text) if text.isdecimal() and len(text) < 30 else float(text)
    except ValueError:
        return text

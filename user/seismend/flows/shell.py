"""Reading a rule's command as the shell will, so that only two things in it are ever touched.

One is the short name of a program of ours, where a command starts. The other is a file variable
such as `$SOURCE`, if one of the rule's files has a name that the shell would interpret. Any other
command reaches the shell byte for byte.
"""

from collections.abc import Callable, Container, Iterator, Sequence
from dataclasses import dataclass

BLANKS = " \t\n"
OPERATORS = "|&;()"
_FILE_VARIABLES = ("SOURCE", "SOURCES", "TARGET", "TARGETS")
# Words after which a command is still to come. The last four are Madagascar's splitters.
_LEADING = ("{", "!", "if", "then", "else", "do", "time", "omp", "sfomp", "mpi", "sfmpi")


@dataclass(frozen=True)
class Piece:
    """A character, a backslash with the next one, or a variable of SCons.

    `within` has the quotes that are open around it, the outermost first.
    """

    start: int
    text: str
    within: str


@dataclass(frozen=True)
class ShellWord:
    """A word of a shell command, and the index of its first character."""

    start: int
    text: str


def pieces(command: str) -> Iterator[Piece]:
    """The pieces of a shell command in order, each with the quotes that are open around it."""
    within, at = "", 0
    while at < len(command):
        text = command[at : _end_of_piece(command, at, within)]
        yield Piece(at, text, within)
        if within and text == within[-1]:
            within = within[:-1]
        elif text in {"'": "", '"': "`"}.get(within[-1:], "'\"`"):
            within += text
        at += len(text)


def _end_of_piece(command: str, at: int, within: str) -> int:
    first, second = command[at], command[at + 1 : at + 2]
    if first == "\\" and not within.endswith("'") and second != "$":
        return at + 2
    if first != "$":
        return at + 1
    if second in ("$", "(", ")"):
        return at + 2
    if second == "{":
        return command.find("}", at) + 1 or len(command)
    end = at + 1
    while end < len(command) and (command[end].isalnum() or command[end] in "_."):
        end += 1
    return end


def stages(command: str) -> list[list[ShellWord]]:
    """The words of each simple command. Quotes stay part of their words."""
    found: list[list[ShellWord]] = [[]]
    in_word = False
    for piece in pieces(command):
        if not piece.within and piece.text in BLANKS + OPERATORS:
            in_word = False
            if piece.text in OPERATORS and found[-1]:
                found.append([])
        elif in_word:
            word = found[-1].pop()
            found[-1].append(ShellWord(word.start, word.text + piece.text))
        else:
            found[-1].append(ShellWord(piece.start, piece.text))
            in_word = True
    return [stage for stage in found if stage]


def program_of(stage: Sequence[ShellWord]) -> ShellWord | None:
    """The word that names the program: the first that is no setting and no redirection."""
    words = iter(stage)
    for word in words:
        if word.text.lstrip("0123456789") in ("<", ">", ">>"):
            next(words, None)
        elif not (word.text in _LEADING or set(word.text) & set("=<>")):
            return word
    return None


def with_full_names(command: str, programs: Container[str]) -> str:
    """`mend` becomes `sfmend` where it names a program, if that is one of the `programs`."""
    for stage in reversed(stages(command)):
        if (word := program_of(stage)) and f"sf{word.text}" in programs:
            command = f"{command[: word.start]}sf{command[word.start :]}"
    return command


def is_plain(name: str) -> bool:
    """Whether the shell takes a file's name as it stands."""
    return all(c.isalnum() or c in "_@%+=:,./-" for c in name)


def escaped(name: str, within: str = "") -> str:
    """A name that survives the quotes it stands `within`, and before that SCons's substitution."""
    if not within or within.endswith("`"):
        name = "".join(c if is_plain(c) else f"\\{c}" for c in name)
    elif within.endswith('"'):
        name = "".join(f"\\{c}" if c in '"$`\\' else c for c in name)
    else:
        name = name.replace("'", "'\\''")
    for _ in range(within.count("`")):  # the shell reads such text twice
        name = "".join(f"\\{c}" if c in "$`\\" else c for c in name)
    return name.replace("$", "$$")


def with_file_variables(command: str, replacement: Callable[[str, str], str]) -> str:
    """Each variable for files, such as `SOURCES[1]`, becomes `replacement(variable, within)`."""
    parts = []
    for piece in pieces(command):
        variable = piece.text.removeprefix("$").strip("{}")
        is_file = variable.partition("[")[0].partition(".")[0] in _FILE_VARIABLES
        parts.append(replacement(variable, piece.within) if is_file else piece.text)
    return "".join(parts)

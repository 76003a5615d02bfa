"""Writing a survey's traces as SEG-Y or SU, in the sample format that they came in."""

import os
from collections.abc import Callable, Iterable
from functools import partial
from itertools import count
from pathlib import Path
from typing import Any

from seismend.arrays import Array, Floats
from seismend.errors import notify
from seismend.io.rsf.writer import check_writable
from seismend.runtime import each
from seismend.segy.binary import Ensembles
from seismend.segy.files import PIPE
from seismend.segy.samples import IBM, IEEE
from seismend.segy.segy_writer import Writer, makes_su, writing
from seismend.segy.table import TraceTable


def check_output(path: str, table: TraceTable, statics: str | None = None) -> None:
    """Refuse to write over the traces of a `table`, its geometry or its table of `statics`."""
    inputs = [*(x.path for x in table.traces.layouts), *table.geometry, *filter(None, [statics])]
    check_writable(path, [os.stat(x) for x in inputs if os.path.exists(x)])


def keep_earlier_table(path: str, stations: str) -> None:
    """Copy a table that these `stations` will replace. It may be all that can undo its statics."""
    if not os.path.isfile(path) or (earlier := Path(path).read_bytes()) in (b"", stations.encode()):
        return
    copy = next(x for n in count(1) if not os.path.exists(x := f"{path}.~{n}~"))
    Path(copy).write_bytes(earlier)
    notify(f"table={path} held other terms, which are kept as {copy}; inv=y puts terms back")


def write_traces(
    path: str,
    table: TraceTable,
    pieces: Callable[[bool], Iterable[tuple[Array, Floats]]],
    ensembles: Ensembles,
    remark: str,
    statics: str | None = None,
    by_workers: Callable[[Writer], None] | None = None,
) -> None:
    """`pieces` gives the headers and samples, for a file that is SU or is not.

    A file with a name is filled `by_workers` instead, if there are any.
    """
    layouts = table.traces.layouts
    su = makes_su(path, table)
    if path != PIPE:
        check_output(path, table, statics)
    is_ibm = layouts and all(x.format == IBM for x in layouts) and not su
    with writing(path, table, table.length, table.interval, IBM if is_ibm else IEEE) as file:
        coming = iter(pieces(su))
        piece = None
        if by_workers and path != PIPE:
            by_workers(file)
        else:
            piece = next(coming, None)
        while piece:  # one thread writes it, while another makes the next
            tasks: list[Callable[[], Any]] = [
                partial(next, coming, None),
                partial(file.append, *piece),
            ]
            piece = each(lambda task: task(), tasks)[0]
        file.finish(ensembles, remark)

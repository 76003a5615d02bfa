"""Tables of numbers in text files, as spreadsheets and people write them."""

import csv
import re
from pathlib import Path

import numpy as np

from seismend.arrays import Array
from seismend.errors import SeismendError
from seismend.io.header import decode


def read_table(path: str) -> tuple[list[str], Array]:
    """The columns' names in lower case, or none, and the rows. A cell that is no number is NaN."""
    text = decode(Path(path).read_bytes()).lstrip("\ufeff")
    if "\0" in text:
        raise SeismendError(f"{path} is no text; save it as CSV")
    lines = [
        x
        for x in text.splitlines()
        if x.strip(' \t,;"') and not x.lower().startswith(("sep=", '"sep='))
    ]
    # A comment is dropped, unless it is the line of names.
    lines = [
        x.lstrip("# ")
        for x, after in zip(lines, [*lines[1:], "#"], strict=False)
        if x[0] != "#"
        or (after[0] != "#" and re.search("[,;\t]", x) and re.match(r'[-+\d\s".]', after))
    ]
    if not lines:
        raise SeismendError(f"{path} has no rows")
    delimiter = next((x for x in "\t;," if x in lines[-1]), " ")
    rows = [
        [cell.strip() for cell in row]
        for row in csv.reader(
            (x.strip() if delimiter == " " else x for x in lines),
            delimiter=delimiter,
            skipinitialspace=True,
        )
    ]
    names = (
        []
        if not np.isnan([_number(x, delimiter) for x in rows[0]]).all()
        else [x.lower() for x in rows.pop(0)]
    )
    width = max(map(len, [names, *rows]))
    values = np.array(
        [[_number(x, delimiter) for x in row + [""] * (width - len(row))] for row in rows]
    )
    if not len(values):
        raise SeismendError(f"{path} has no rows")
    used = ~np.isnan(values).all(axis=0)
    return [name for name, x in zip(names, used, strict=False) if x], values[:, used]


def _number(cell: str, delimiter: str) -> float:
    """Of a comma and a point, the last is the decimal mark. A comma alone may group thousands."""
    cell = re.sub("[ '\u00a0\u202f]", "", cell).replace("\u2212", "-")
    if (
        cell.count(",") > 1
        or cell.rfind(".") > cell.rfind(",")
        or (delimiter == "," and re.fullmatch(r"-?\d{1,3},\d{3}", cell))
    ):
        cell = cell.replace(",", "")
    try:
        return float(cell.replace(".", "").replace(",", ".") if "," in cell else cell)
    except ValueError:
        return np.nan

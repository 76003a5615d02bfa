"""What the programs that draw share: several inputs, and a picture in place of RSF output."""

import io
import sys
from pathlib import Path
from typing import TYPE_CHECKING

from seismend.cli.job import Job
from seismend.io.rsf.reader import Source, path_of
from seismend.io.rsf.writer import check_writable, write_file
from seismend.io.staging import staging
from seismend.parameters.options import Choice, Option, Parameter

if TYPE_CHECKING:
    from matplotlib.figure import Figure

PICTURE = [
    Parameter("format", Choice("default: by the name of the output, else png", ("png", "pdf"))),
    Parameter("out", Option("write the picture to this file, not to stdout")),
    Parameter("pdf", Option("also write it to this file, as PDF")),
]


def inputs_of(job: Job) -> list[Source]:
    """The one on stdin, if there is one, and then those that the command line names."""
    names = job.arguments.words
    sources = [job.input] if job.has_input or not names else []
    sources += [job.open(name, name) for name in names]
    for path in filter(None, (job["out"], job["pdf"])):
        check_writable(path, job.files_in_use())
    return sources


def stdout_suffix() -> str:
    return Path(path_of(sys.stdout.fileno()) or "").suffix.lower()


def write_picture(job: Job, figure: "Figure", to_stdout: bool) -> None:
    suffix = Path(job["out"]).suffix.lower() if job["out"] else stdout_suffix()
    form = job["format"] or ("pdf" if suffix == ".pdf" else "png")
    with staging():
        for path, kind in (job["out"], form), (job["pdf"], "pdf"):
            if path:
                write_file(path, _rendered(figure, kind))
    if to_stdout:
        job.stdout.write(_rendered(figure, form))
        job.stdout.flush()


def _rendered(figure: "Figure", form: str) -> bytes:
    """With no date in it, so that the same figure gives the same file."""
    picture = io.BytesIO()
    figure.savefig(picture, format=form, metadata={"CreationDate": None} if form == "pdf" else None)
    return picture.getvalue()

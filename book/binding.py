"""The SConstruct of a whole book: it builds the examples, the web page and the paper's PDF."""

import os
import shutil
import subprocess
import sys
import tempfile
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import pages
from SCons.Errors import UserError
from SCons.Script import COMMAND_LINE_TARGETS, Action, Default, Environment, GetOption

NO_MADAGASCAR = "No PDF: it needs Madagascar; install that, and source its env.sh."
NO_TEX = (
    "No PDF: install texlive-latex-base, texlive-latex-recommended, texlive-latex-extra,"
    " texlive-font-utils and ghostscript, and put github.com/SEGTeX/texmf in ~/texmf."
)


def Book(examples: str) -> None:
    """The `examples` are folders, in the order of the paper's figures.

    The targets `lock`, `test` and `view` are passed on to each.
    """
    book, names = Path.cwd(), examples.split()
    env = Environment(ENV=dict(os.environ), tools=[], SCONS=f'"{sys.executable}" -m SCons -Q')

    def in_each(verb: str) -> list[Any]:
        aliases = [env.Alias(f"{x}/{verb or 'all'}", [], f"$SCONS -C {x} {verb}") for x in names]
        return [env.AlwaysBuild(alias) for alias in aliases]

    def write(target: Any, source: Any, env: Any) -> None:
        summaries = pages.summaries_of(book, names)
        (book / "index.html").write_text(pages.web_page(book, summaries), encoding="utf-8")
        if (book / "paper.tex").exists():
            (book / "results.tex").write_text(pages.results_tex(summaries), encoding="utf-8")

    def typeset(target: Any, source: Any, env: Any) -> int:
        if obstacle := _obstacle(pages.summaries_of(book, names)):
            if "pdf" in COMMAND_LINE_TARGETS:
                raise UserError(obstacle)
            print(obstacle)
            return 0
        # rsf.tex would put the locked figures in place of those that the numbers belong to.
        with tempfile.TemporaryDirectory() as empty:
            folders = dict.fromkeys(("RSFFIGS", "RSFBOOK"), empty)
            command = [sys.executable, "-m", "SCons", "-Q", "paper.pdf"]
            return subprocess.call(command, env=os.environ | folders, stdin=subprocess.DEVNULL)

    if "paper.pdf" in COMMAND_LINE_TARGETS:
        _paper(names)
        return
    if GetOption("clean"):
        for name in names:
            subprocess.call([sys.executable, "-m", "SCons", "-Q", "-c", "-C", name])
    page = env.AlwaysBuild(env.Alias("page", in_each(""), Action(write, None)))
    for verb in "lock", "test", "view":
        env.Alias(verb, in_each(verb))
    if (book / "paper.tex").exists():
        page = env.AlwaysBuild(env.Alias("pdf", page, Action(typeset, None)))
    Default(page)


def _paper(examples: list[str]) -> None:
    """Madagascar's own rule, once the examples are built."""
    if not Path("results.tex").exists():
        raise UserError("the examples are not built yet; run scons pdf")
    if obstacle := _obstacle(pages.summaries_of(Path.cwd(), examples)):
        raise UserError(obstacle)
    import_module("rsf.tex").End(
        use="amsmath,array,booktabs,longtable,placeins", include=r" \input{results}"
    )


def _obstacle(summaries: dict[str, pages.Summary]) -> str | None:
    """Why no PDF can be made."""
    if not find_spec("rsf"):
        return NO_MADAGASCAR
    if not all(map(shutil.which, ("pdflatex", "epstopdf", "gs", "kpsewhich"))):
        return NO_TEX
    files = ["geophysics.cls", "booktabs.sty", "placeins.sty", "subfig.sty"]
    if subprocess.run(["kpsewhich", *files], capture_output=True).returncode:
        return NO_TEX
    skipped = [name for name, summary in summaries.items() if summary.get("skipped")]
    return f"No PDF: it needs the figures of {skipped[0]}, which was skipped." if skipped else None

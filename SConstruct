"""Targets: demo (the default), test, lint, reference, install, and books or one of them by name.

books.lock keeps the books' figures, and books.test fails if one has changed since.
"""

import importlib.util
import os
import sys
import sysconfig

from SCons.Script import Action, Default, Environment, Glob, Help, SetOption

Help(__doc__ + "\n")

env = Environment(ENV=dict(os.environ), tools=[], PYTHON=f'"{sys.executable}"')
env.PrependENVPath("PATH", sysconfig.get_path("scripts"))


def task(name, actions, sources=()):
    return env.AlwaysBuild(env.Alias(name, list(sources), actions))


def demo_file(target, sources, command):
    """Packed (out=stdout), so that each file of the demo stands alone."""
    sources = [f"build/demo/{name}.rsf" for name in sources.split()]
    node = env.Command(f"build/demo/{target}", sources, f"{command} > $TARGET")
    return env.Depends(node, Glob("programs/*.py") + Glob("user/*/*.py") + Glob("user/*/*/*.py"))


demo_file("true.rsf", "", "sfmendsynth model=shot out=stdout")
demo_file("aliased.rsf", "true", "sfmendsample < $SOURCE type=regular keep=50 out=stdout")
demo_file("filled.rsf", "aliased", "sfmend < $SOURCE out=stdout")
picture = demo_file(
    "before-after.png",
    "aliased filled true",
    "sfmendplot < $SOURCE ${SOURCES[1]} ref=${SOURCES[2]} type=section,fk title=Before:After",
)
score = f"sfmendsnr < build/demo/filled.rsf ref=build/demo/true.rsf > {os.devnull}"
where = Action(lambda **_: print(f"Picture: {picture[0].abspath}"), None)
Default(task("demo", [score, where], picture))

# Books side by side, on one thread each, keep the cores busier than one book on all. But the
# proximal book takes as long as all others together, and so has every core.
SetOption("num_jobs", os.cpu_count() or 1)
for book in "proximal", "survey", "dreamlet", "mwni", "denoising", "seislet", "madagascar":
    threads = "" if book == "proximal" else "OMP_NUM_THREADS=1 "
    build = f"{threads}$PYTHON -m SCons -Q -C book/{book}"
    env.Alias("books", task(book, build))
    for verb in "lock", "test":
        env.Alias(f"books.{verb}", task(f"{book}.{verb}", f"{build} {verb}"))

task("test", "$PYTHON -m pytest -n 2 --dist worksteal")
task("lint", ["$PYTHON -m ruff check", "$PYTHON -m ruff format --check", "$PYTHON -m mypy"])
task("reference", "$PYTHON docs/make_reference.py")
installed = importlib.util.find_spec("seismend") is not None
register = "$PYTHON -m seismend.flows.registration"
task("install", [register] if installed else ["$PYTHON -m pip install .", register])

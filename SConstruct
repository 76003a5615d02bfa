"""Targets: demo (the default), test, lint, reference, install."""

import os
import sys
import sysconfig

from SCons.Script import Action, Default, Environment, Glob, Help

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

task("test", "$PYTHON -m pytest -n 2")
task("lint", ["$PYTHON -m ruff check", "$PYTHON -m ruff format --check", "$PYTHON -m mypy"])
task("reference", "$PYTHON docs/make_reference.py")
task("install", "$PYTHON -m pip install .")

"""The targets `lock`, `test` and `view` of a result that is a picture, as Madagascar has them.

Locking keeps a copy of the picture, and the test fails if a later one differs in any pixel.
Madagascar's `rsf.tex` takes a paper's figures from the locked PDFs.
"""

import os
import shutil
import subprocess
import sys
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from SCons.Action import Action
from SCons.Errors import UserError

VIEWERS = ("xdg-open", "eog", "feh", "display")  # on X11 and Wayland


def locked_folder(project: Any) -> Path:
    """Madagascar's for this project; without it the same under RSFFIGS, or else `Fig/locked`."""
    if folder := getattr(project, "figdir", None):
        return Path(folder)
    if root := os.environ.get("RSFFIGS"):
        return Path(root, *Path.cwd().parts[1:][-3:])
    return Path.cwd() / "Fig" / "locked"


def add_targets(project: Any, name: str, pictures: Any) -> None:
    """`name.lock`, `name.test` and `name.view`. The first of the `pictures` is the PNG."""
    folder = locked_folder(project) / Path(name).parent
    files = [Path(node.abspath) for node in pictures]
    for verb, action in (
        ("lock", partial(_lock, folder)),
        ("test", partial(_test, folder)),
        ("view", partial(_view)),
    ):
        alias = project.Alias(f"{name}.{verb}", pictures, _on(files, action))
        project.Alias(verb, project.AlwaysBuild(alias))
        getattr(project, verb, []).append(alias)  # from which Madagascar's End makes its own
    getattr(project, "rest", []).append(name)


def _on(files: list[Path], action: Callable[[list[Path]], None]) -> Any:
    return Action(lambda target, source, env: action(files), None)


def _lock(folder: Path, files: list[Path]) -> None:
    try:
        folder.mkdir(parents=True, exist_ok=True)
        for file in files:
            shutil.copyfile(file, folder / file.name)
    except OSError as error:
        raise UserError(
            f"cannot lock in {folder}: {error.strerror}; name another folder in RSFFIGS"
        ) from None
    print(f"Locked {folder / files[0].name}")


def _test(folder: Path, files: list[Path]) -> None:
    from matplotlib.image import imread

    picture, locked = files[0], folder / files[0].name
    if not locked.is_file():
        raise UserError(f"{picture.name} is not locked in {folder}; run scons lock first")
    new, old = imread(picture), imread(locked)
    if new.shape != old.shape:
        raise UserError(f"{picture.name} has changed: it has another size than {locked}")
    if changed := np.count_nonzero((new != old).any(axis=-1)):
        raise UserError(f"{picture.name} has changed: {changed} pixels differ from {locked}")
    print(f"{picture.name} is as it was locked")


def _view(files: list[Path]) -> None:
    has_screen = os.environ.get("DISPLAY") or os.environ.get("WAYLAND_DISPLAY")
    usual = ("open",) if sys.platform == "darwin" else VIEWERS if has_screen else ()
    viewer = os.environ.get("SEISMEND_VIEWER") or next(filter(shutil.which, usual), None)
    if viewer is None:
        print(f"There is no screen or viewer; the picture is {files[0]}")
    elif not shutil.which(viewer) or subprocess.call([viewer, str(files[0])]):
        raise UserError(f"{viewer} cannot show {files[0]}; name another in SEISMEND_VIEWER")

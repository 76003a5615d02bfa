"""Taking possession of a checkpoint's folder: one run at a time, and only the run that made it.

`checkpoint.json` has the format's version, what the run was made from, and how it was cut into
blocks. The run that is going on holds the lock on `checkpoint.lock`, and keeps all that is
temporary in a folder of its own. Nothing else is ever deleted.
"""

import json
import os
import re
import shutil
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

from seismend.errors import SeismendError, warn
from seismend.runtime import Taken, locked
from seismend.streaming.store import Store

FORMAT, NEWEST = 1, 2  # that of gathers, and the latest of any program's
MANIFEST, LOCK = "checkpoint.json", "checkpoint.lock"
CONTINUED = "continued"
_SCRATCH = "scratch-seismend-"


@contextmanager
def opened(folder: Path, settings: Mapping[str, Any]) -> Iterator[Store]:
    """The folder's store, unless it is in use, or was made with other `settings`."""
    folder.mkdir(parents=True, exist_ok=True)
    _check_whose(folder, settings)
    with ExitStack() as stack:
        try:
            alone = stack.enter_context(locked(folder / LOCK))
        except Taken:
            raise SeismendError(
                f"checkpoint={folder} is in use by another run; wait for it, or name a new folder"
            ) from None
        _check_whose(folder, settings)  # again, for a run that ended in between
        if not alone:
            warn(f"checkpoint={folder} cannot be locked on its disk; start one run at a time on it")
        for path in folder.iterdir() if alone else ():
            if re.fullmatch(f"{_SCRATCH}[0-9a-f]{{16}}", path.name):  # a dead run's
                shutil.rmtree(path, ignore_errors=True)
        scratch = folder / f"{_SCRATCH}{os.urandom(8).hex()}"
        scratch.mkdir()
        stack.callback(shutil.rmtree, scratch, ignore_errors=True)
        yield Store(folder, scratch, durable=True)


def claim(
    store: Store, made_from: Mapping[str, Any], blocks: Mapping[str, Any], version: int = FORMAT
) -> Any:
    """The blocks of the run that the folder holds, which must be this one; else these `blocks`."""
    if not (store.folder / MANIFEST).exists():
        manifest = {"format": version, "made_from": made_from, "blocks": blocks}
        store.write(MANIFEST, json.dumps(manifest).encode())
    theirs, stored = _manifest(store.folder)
    _refuse_another(store.folder, theirs, made_from)
    return stored


def blocks_in(folder: Path) -> Any:
    """What a folder that has been claimed says of its blocks."""
    return _manifest(folder)[1] or {}


def of_first_format(folder: Path) -> dict[str, Any] | None:
    """What a checkpoint of format 1 was made from; None if the folder holds no such."""
    if not (folder / MANIFEST).exists():
        return None
    theirs = _manifest(folder)[0]
    return theirs if json.loads((folder / MANIFEST).read_bytes())["format"] == 1 else None


def continuation(store: Store, made_from: Mapping[str, Any]) -> Store:
    """For the further blocks of an earlier release's run, which must agree on these keys.

    Its own files stay as they are.
    """
    theirs = _manifest(store.folder)[0]
    _refuse_another(store.folder, {key: theirs.get(key) for key in made_from}, made_from)
    (store.folder / CONTINUED).mkdir(exist_ok=True)
    return replace(store, folder=store.folder / CONTINUED)


def _check_whose(folder: Path, settings: Mapping[str, Any]) -> None:
    names = {path.name for path in folder.iterdir() if not path.name.startswith("scratch-")}
    if MANIFEST in names:
        theirs = _manifest(folder)[0]  # the digests of the data are compared once they are known
        given = {key: x for key, x in theirs.items() if key in settings or key.endswith("=")}
        _refuse_another(folder, given, settings)
    elif names - {LOCK}:
        raise SeismendError(f"checkpoint={folder} holds other files; name a new folder")


def _manifest(folder: Path) -> tuple[dict[str, Any], Any]:
    try:
        manifest = json.loads((folder / MANIFEST).read_bytes())
        if manifest["format"] <= NEWEST:
            return dict(manifest["made_from"]), manifest["blocks"]
    except (ValueError, KeyError, TypeError):
        raise SeismendError(
            f"{folder / MANIFEST} is damaged, or is not ours; name a new folder"
        ) from None
    raise SeismendError(f"checkpoint={folder} is from a later seismend; upgrade it")


def _refuse_another(folder: Path, theirs: Mapping[str, Any], ours: Mapping[str, Any]) -> None:
    ours = json.loads(json.dumps(ours))
    if differing := sorted(key for key in {*theirs, *ours} if theirs.get(key) != ours.get(key)):
        raise SeismendError(
            f"checkpoint={folder} was made with other {', '.join(differing)};"
            " name a new folder, or run as before"
        )

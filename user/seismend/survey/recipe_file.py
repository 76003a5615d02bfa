"""The JSON file of a recipe, and the arguments of a run that it settles."""

import hashlib
import json
import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from seismend import __version__
from seismend.errors import SeismendError, notify
from seismend.io.records import as_text, built, plain_form
from seismend.io.text.decoding import encoding_of
from seismend.placing.client_bins import bins_at_corners
from seismend.placing.output_grid import OutputGrid
from seismend.placing.positions import Positions
from seismend.survey.acquisition import WORDS
from seismend.survey.recipe_parts import RecipePart
from seismend.survey.request import FACTORS, axes_in

NAME, FORMAT = "seismend recipe", 1
TABLE = "a table"  # of statics, which each run must be given
# The arguments that decide what is learnt, with the values that leave them to a recipe.
SETTINGS = {"effort": "normal", "denoise": False, "preserve": None, "judge": None, "by": None}
SETTINGS |= {"statics": "auto"}
SAME_PLACE = 0.05  # in the map's unit


@dataclass(frozen=True)
class JobRecipe:
    """The `settings` of the run that wrote it, and one of the `parts` for each group of traces."""

    settings: dict[str, Any]
    parts: list[RecipePart]
    checksum: str = ""  # of those two, in the file that it was read from

    @classmethod
    def of(cls, given: Mapping[str, Any], parts: Sequence[RecipePart]) -> "JobRecipe":
        return cls(_settings(given), [*parts])

    def text(self) -> str:
        content = plain_form({"settings": self.settings, "parts": self.parts})
        head = {"format": NAME, "version": FORMAT, "written_by": f"seismend {__version__}"}
        return as_text(head | {"checksum": checksum_of(content)} | content) + "\n"

    @classmethod
    def read(cls, path: str) -> "JobRecipe":
        """In any encoding and layout that an editor saves it in."""
        content = _content(path)
        stated = content.get("checksum")
        if stated != checksum_of({key: content.get(key) for key in ("settings", "parts")}):
            raise SeismendError(
                f"recipe={path} was changed after it was written, and its parts may no longer"
                " agree; write it again with recipeout="
            )
        try:
            recipe: JobRecipe = built(cls, content)
        except (TypeError, KeyError, ValueError, AttributeError) as error:
            raise SeismendError(f"recipe={path} is damaged ({error}); write it again") from None
        return recipe

    def settled(self, given: Mapping[str, Any]) -> dict[str, Any]:
        """The arguments with its settings, and with its axes unless they ask for other targets."""
        found, asked, taken = dict(given), _settings(given), []
        for key, default in SETTINGS.items():
            if (own := self.settings.get(key, default)) == asked[key]:
                continue
            if asked[key] != default or own == TABLE:
                raise SeismendError(
                    f"the recipe was written with {_spelt(key, own)}, and this run has"
                    f" {_spelt(key, asked[key])}; give the same, or write a new recipe"
                )
            found[key] = tuple(own) if isinstance(own, list) else own
            taken.append(_spelt(key, own))
        if asked["velocity"] not in (None, self.settings.get("velocity")):
            raise SeismendError(
                "the recipe has its own moveout; drop velocity=, or write a new one"
            )
        if taken:
            notify(f"the recipe sets {' '.join(taken)}")
        is_other = given["at"] is not None or any(given[key] > 1 for key in FACTORS)
        if (grid := self.parts[0].grid) and not (is_other or given["axes"]):
            found["axes"] = grid.names
        return found

    def part_for(self, group: str) -> RecipePart:
        if found := [x for x in self.parts if x.group == group]:
            return found[0]
        raise SeismendError(f"the recipe has nothing for the traces with {group}; write a new one")


def check_same_grid(given: Mapping[str, Any], grid: OutputGrid, survey: Positions) -> None:
    """Arguments may repeat a recipe's `grid`, but not contradict it."""
    steps, origins = np.abs([x.d for x in grid.axes]), np.array([x.o for x in grid.axes])
    dx = np.array([*(given["dx"] or ()), *0 * steps][: len(steps)])
    x0 = np.array(given["x0"] or origins)
    agree = {
        "axes": tuple(axes_in(given["axes"])) == grid.names,
        "dx": np.allclose(np.where(dx, dx, steps), steps),
        "x0": x0.shape == origins.shape and np.allclose(x0, origins, 0, SAME_PLACE),
        "angle": given["angle"] is None or abs(given["angle"] - grid.angle) < 1e-6,
        "bins": not given["bins"],
    }
    if given["bins"] and grid.bins:
        other = bins_at_corners(os.fspath(given["bins"]), survey)
        corners = np.array([other.first, other.last, (other.first[0], other.last[1])])
        agree["bins"] = (
            np.abs(other.centres(corners) - grid.bins.centres(corners)).max() < SAME_PLACE
        )
    if differing := [key for key, is_same in agree.items() if not is_same]:
        raise SeismendError(
            f"{differing[0]}= differs from the grid of the recipe; drop it, or write a new recipe"
        )


def checksum_of(content: Any) -> str:
    """Of a plain form. It does not depend on how numbers are spelt, or on the order of keys."""
    numbers = json.loads(json.dumps(content), parse_int=float, parse_float=lambda x: float(x) + 0.0)
    return hashlib.sha256(json.dumps(numbers, sort_keys=True).encode()).hexdigest()[:16]


def _content(path: str) -> dict[str, Any]:
    try:
        with open(path, encoding=encoding_of(path) or "ascii") as file:
            content = json.loads(file.read().rstrip("\x1a\0"))
    except json.JSONDecodeError as error:
        raise SeismendError(
            f"recipe={path} is no whole JSON file: line {error.lineno}: {error.msg.lower()}; give a"
            " file as recipeout= wrote it"
        ) from None
    except UnicodeDecodeError:
        content = None
    if not isinstance(content, dict) or content.get("format") != NAME:
        raise SeismendError(f"recipe={path} is no recipe; give a file that recipeout= wrote")
    if not isinstance(version := content.get("version"), int | float):
        raise SeismendError(f"recipe={path} has no number as its version; write it again")
    if version > FORMAT:
        raise SeismendError(f"recipe={path} has version {version}, of a later seismend; upgrade it")
    return content


def _settings(given: Mapping[str, Any]) -> dict[str, Any]:
    found: dict[str, Any] = {key: plain_form(given[key]) for key in SETTINGS if key != "statics"}
    statics, velocity = given["statics"] or "auto", given["velocity"]
    if isinstance(velocity, str | os.PathLike) and os.path.isfile(velocity):
        with open(velocity, "rb") as file:
            velocity = f"a file, {hashlib.sha256(file.read()).hexdigest()[:16]}"
    elif velocity is not None and not isinstance(velocity, str):
        velocity = ",".join(f"{x:g}" for x in np.ravel(velocity))
    return found | {"statics": statics if statics in WORDS else TABLE, "velocity": velocity}


def _spelt(key: str, value: Any) -> str:
    if value is None:
        return f"no {key}="
    if isinstance(value, bool):
        return f"{key}={'ny'[value]}"
    return f"{key}={','.join(map(str, value)) if isinstance(value, list) else value}"

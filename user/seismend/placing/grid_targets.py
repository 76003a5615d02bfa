"""The targets on an output grid, with the numbers of their bins."""

import numpy as np

from seismend.arrays import Array
from seismend.errors import notify, warn
from seismend.gathers.growth import check_growth
from seismend.geometry.keys import labels_of
from seismend.placing import numbering
from seismend.placing.area import Area
from seismend.placing.bins import FITS, listed_cdps
from seismend.placing.client_bins import NUMBERS
from seismend.placing.ensembles import if_alike
from seismend.placing.output_grid import OutputGrid, values_of
from seismend.placing.positions import Positions
from seismend.placing.wanted import Wanted, headers_at
from seismend.segy.binary import BY_CDP, BY_OFFSET, STACKED, Ensembles
from seismend.segy.coordinates import LENGTH
from seismend.segy.words import WORDS

# Bins that the rows of a grid do not hold have CDP numbers from here, in rows of this width.
BEYOND, WIDTH = 10**9, 30_000


def on_a_grid(
    survey: Positions, grid: OutputGrid, area: Area | None, is_part: bool, force: bool
) -> Wanted:
    """The nodes inside the outlines of the midpoints and of the offsets, and inside the `area`.

    If the output `is_part` of a job, a bin's CDP does not depend on which others are made.
    """
    values = values_of(survey, grid.angle, grid.bins)
    nodes = grid.nodes(grid.cells_of(values), area)
    check_growth("dx", len(values["mx"]), len(nodes), survey.table.length, force)
    notify(grid.described(nodes))
    coordinates = grid.coordinates(
        _completed(grid, nodes, values, survey.prestack), survey.prestack
    )
    if area and grid.of_midpoints.sum() < 2:
        inside = area.checked(coordinates.view(complex).mean(axis=1))
        nodes, coordinates = nodes[inside], coordinates[inside]

    new, index = headers_at(survey, coordinates), dict(zip(grid.names, nodes.T, strict=True))
    names = NUMBERS if grid.bins else ("mx", "my")
    columns, rows = (index.get(x, 0 * nodes[:, 0]) for x in names)
    bins = labels_of(rows, columns)
    if grid.bins:
        lines = {x: y for x, y in grid.at(nodes).items() if x in NUMBERS}
        cdps = _clients_cdps(survey, grid, np.column_stack([lines[x] for x in NUMBERS]))
    else:
        lines = {x: index[y] + 1 for x, y in zip(NUMBERS, names, strict=True) if y in index}
        width = grid.axes[grid.names.index("mx")].n if "mx" in index else 1
        cdps = _row_by_row(columns, rows, width) if is_part else bins + 1
    new.words |= {WORDS[name]: x for name, x in lines.items()}
    new.words |= {WORDS["cdp"]: cdps, WORDS["cdpt"]: numbering.ranks(bins) + 1}
    new.locations["cdp"] = coordinates.view(complex).mean(axis=1)
    new.binned = survey.table.projection.counit == LENGTH
    ensembles = Ensembles(STACKED, 1)
    if survey.prestack and (np.diff(bins) >= 0).all():
        ensembles = Ensembles(BY_CDP, if_alike(np.bincount(bins)))
    elif survey.prestack:
        ensembles = Ensembles(BY_OFFSET, int(bins.max()) + 1)
    return Wanted.at(survey, coordinates, new.headers, ensembles)


def _completed(
    grid: OutputGrid, nodes: Array, values: dict[str, Array], prestack: bool
) -> dict[str, Array]:
    """What no axis gives is the nearest trace's, so that a line's grid stays on the line."""
    from scipy.spatial import KDTree

    at = grid.at(nodes)
    polar = bool({"h", "azimuth"} & at.keys())
    needed = ["mx", "my"] * (not grid.bins) + (
        ["h", "azimuth"] if polar else ["hx", "hy"]
    ) * prestack
    if not (lacking := [name for name in needed if name not in at]):
        return at
    nearest = KDTree(grid.exact(values)).query(nodes)[1]
    return at | {name: values[name][nearest] for name in lacking}


def _clients_cdps(survey: Positions, grid: OutputGrid, numbers: Array) -> Array:
    """By the client's rule; or as the headers list them; or else row by row from the first bin."""
    bins, table, known = grid.bins, survey.table, survey.known
    assert bins
    if (found := bins.cdps(numbers)) is not None:
        return found
    if bins.cdp is None and table["cdp"].any() and (bins.share_named_by(survey) or 0) >= FITS:
        lines = [table[x][known] for x in NUMBERS]
        cdps = table["cdp"][known]
        if labels_of(*lines).max() == labels_of(cdps).max() == labels_of(*lines, cdps).max():
            return listed_cdps(table, known, numbers[:, ::-1])
    if bins.cdp or table["cdp"].any():
        warn("the file's cdp does not number these bins, so it counts them anew, inline by inline")
    axes = [grid.axes[grid.names.index(x)] for x in NUMBERS]
    steps = np.array([x.d for x in axes])
    columns, rows = ((numbers - bins.first) // steps).T
    return _row_by_row(columns, rows, int((bins.last[0] - bins.first[0]) // steps[0]) + 1)


def _row_by_row(columns: Array, rows: Array, width: int) -> Array:
    """CDP numbers from 1. Those of bins beside the rows, or before the first, are far higher."""
    beyond = (columns < 0) | (columns >= width) | (rows < 0)
    if beyond.any():
        warn(
            "some bins lie before or beside the grid that numbers them, and have CDP numbers above"
            f" {BEYOND:,}; give the corners of the whole job as bins="
        )
    far = BEYOND + (rows + WIDTH // 2) * WIDTH + columns + WIDTH // 2
    return np.asarray(np.where(beyond, far, rows * width + columns + 1))

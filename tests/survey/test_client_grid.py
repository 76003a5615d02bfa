"""Output on the client's bins and inside a polygon. Most tests make only the headers."""

import re
from dataclasses import dataclass

import numpy as np
import pytest

import seismend
from seismend import errors
from seismend.parameters.options import parameters_of
from seismend.segy.words import WORDS
from seismend.survey.request import wanted_by
from support import surveys
from support.surveys import ORIGIN

TURN = np.exp(0.47j)
TILES = {"axes": "xline,iline,hx,hy", "dx": (0, 0, 200, 200)}


@dataclass
class Bins:
    along: complex = 25 * TURN
    across: complex = 25j * TURN
    step: int = 1

    def centre(self, iline, xline):
        return ((xline - 2000) / self.step + 0.5) * self.along + (
            (iline - 1000) / self.step + 0.5
        ) * self.across

    def cdp(self, iline, xline):
        return 500 * (iline - 900) // self.step + (xline - 1900) // self.step

    def survey(self, path, words=("iline", "xline", "cdp", "cdpx", "cdpy")):
        sources, receivers = (TURN * x for x in surveys.crossing())
        middle = (sources + receivers) / 2
        xline, iline = (
            first + self.step * np.floor((middle / side).real)
            for first, side in ((2000, self.along), (1000, self.across))
        )
        at = 100 * (ORIGIN + self.centre(iline, xline))
        known = {"iline": iline, "xline": xline, "cdp": self.cdp(iline, xline)}
        known |= {"cdpx": np.rint(at.real), "cdpy": np.rint(at.imag)}
        samples = np.ones((len(sources), 4))
        return surveys.write(path, sources, receivers, samples, **{x: known[x] for x in words})

    def corners(self, path, pairs=((980, 1980), (980, 2020), (1020, 1980), (1020, 2020)), slip=0):
        at = ORIGIN + self.centre(*np.transpose(pairs))
        at[-1] += slip
        rows = [f"{i},{j},{x.real:.2f},{x.imag:.2f}" for (i, j), x in zip(pairs, at, strict=True)]
        path.write_text("\n".join(["Inline No,Crossline No,Easting (m),Northing (m)", *rows]))
        return path


GRIDS = [Bins(), Bins(across=-25j * TURN), Bins(-12.5 * TURN, 30j * TURN), Bins(step=2)]


def planned(survey, **keywords):
    """The header words of the output, with the `midpoint` and `vector` of each trace."""
    given = {x.name: x.default for x in parameters_of(seismend.Survey.mend)} | keywords
    wanted = wanted_by(given, survey._positions, {})[0]
    headers = wanted.headers(wanted.new)
    words = {name: word.read(headers).astype(int) for name, word in WORDS.items()}
    ends = [(words[f"{x}x"] + 1j * words[f"{x}y"]) / 100 - ORIGIN for x in ("s", "g", "cdp")]
    return words | {"midpoint": sum(ends[:2]) / 2, "vector": ends[1] - ends[0], "centre": ends[2]}


def polygon(path, corners):
    path.write_text("x,y\n" + "".join(f"{x.real:.2f},{x.imag:.2f}\n" for x in ORIGIN + corners))
    return path


@pytest.mark.parametrize("bins", GRIDS)
@pytest.mark.parametrize("source", ["headers", "corners", "both"])
def test_the_output_has_the_clients_numbers_and_centres(tmp_path, bins, source):
    survey = bins.survey(tmp_path / "in.sgy", *[()] * (source == "corners"))
    keywords = {} if source == "headers" else {"bins": bins.corners(tmp_path / "bins.csv")}
    steps = {"dx": (bins.step, bins.step, 200, 200)} if source == "corners" else {}
    out = planned(survey, **TILES | keywords | steps)
    centres = bins.centre(out["iline"], out["xline"])
    assert abs(out["midpoint"] - centres).max() < 0.02 > abs(out["centre"] - centres).max()
    assert {*np.diff(np.unique(out["iline"])), *np.diff(np.unique(out["xline"]))} == {bins.step}
    assert len(np.unique(out["midpoint"].round(4))) == len(np.unique(out["cdp"])) >= 120
    rows, columns = (out["iline"] - 980) // bins.step, (out["xline"] - 1980) // bins.step
    counted = 1 + rows * (40 // bins.step + 1) + columns
    cdps = counted if source == "corners" else bins.cdp(out["iline"], out["xline"])
    np.testing.assert_array_equal(out["cdp"], cdps)


def test_centres_are_found_from_the_midpoints_if_the_headers_lack_them(tmp_path):
    bins = GRIDS[1]
    out = planned(bins.survey(tmp_path / "in.sgy", ("iline", "xline")), **TILES)
    assert abs(out["midpoint"] - bins.centre(out["iline"], out["xline"])).max() < 1.5


def test_there_are_no_bins_beyond_the_corners(tmp_path):
    corners = Bins().corners(tmp_path / "bins.csv", [(998, 1990), (998, 2002), (1001, 2002)])
    out = planned(Bins().survey(tmp_path / "in.sgy"), **TILES, bins=corners)
    assert (out["iline"].min(), out["iline"].max(), out["xline"].max()) == (998, 1001, 2002)


def test_bins_that_cannot_be_right_are_refused(tmp_path):
    survey, path = Bins().survey(tmp_path / "in.sgy", ()), tmp_path / "bins.csv"
    three = (980, 1980), (980, 2020), (1020, 1980)
    for keywords, cause in [
        ({"slip": 6}, r"misfit is 1\.50, and one is (5\.99|6\.0.) from"),
        ({"pairs": three, "slip": 40 * TURN}, r"sides meet at 87\.71 degrees"),
        ({"pairs": three[:2]}, "three corners"),
    ]:
        with pytest.raises(seismend.SeismendError, match=cause):
            planned(survey, **TILES, bins=Bins().corners(path, **keywords))
    with pytest.raises(seismend.SeismendError, match="number no bins"):
        planned(survey, **TILES)
    with pytest.raises(seismend.SeismendError, match="give them in axes="):
        planned(survey, axes="mx,my", bins=path)


def test_a_printed_grid_gives_the_same_places(tmp_path, monkeypatch):
    monkeypatch.setattr(errors, "listeners", [(said := []).append])
    survey, grid = Bins().survey(tmp_path / "in.sgy"), {"axes": "mx,my,hx,hy"}
    first = planned(survey, **grid, dx=(25, 25, 200, 200))
    x0, dx = np.array(re.findall(r"\((\S+) by (\S+)\)", said[-1]), float).T
    angle = float(re.search(r"turned (\S+) degrees", said[-1])[1])
    again = planned(survey, **grid, dx=dx.tolist(), x0=x0.tolist(), angle=angle)
    assert abs(again["midpoint"] - first["midpoint"]).max() < 0.011


def test_a_polygon_holds_the_bins_inside_it_and_on_its_edge(tmp_path):
    bins, path = Bins(), tmp_path / "area.csv"
    survey = bins.survey(tmp_path / "in.sgy")
    whole = planned(survey, **TILES)
    ell = np.array([(996, 1996), (996, 2003), (999, 2003), (999, 1998), (1003, 1998), (1003, 1996)])
    iline, xline = whole["iline"], whole["xline"]
    inside = (np.minimum(iline, xline - 1000) >= 996) & (np.maximum(iline, xline - 1000) <= 1003)
    inside &= (iline <= 999) | (xline <= 1998)
    out = planned(survey, **TILES, area=polygon(path, bins.centre(*ell.T)))
    np.testing.assert_array_equal(out["cdp"], whole["cdp"][inside])
    path.write_text("IL;XL\n" + "".join(f"{i};{j}\n" for i, j in ell[::-1]))
    np.testing.assert_array_equal(planned(survey, **TILES, area=path)["cdp"], out["cdp"])
    polygon(path, bins.centre(*ell.T))
    path.write_text(re.sub(r"(?<=\d)(?=(\d{3})+\.)", "\u00a0", path.read_text()), "utf-8")
    np.testing.assert_array_equal(planned(survey, **TILES, area=path)["cdp"], out["cdp"])
    for corners, cause in ([0, 90, 90j, 90 + 90j], "crosses"), ([900, 990, 990j], "no target"):
        with pytest.raises(seismend.SeismendError, match=cause):
            planned(survey, **TILES, area=polygon(path, np.array(corners)))


def test_dead_traces_and_plans_are_filled_only_inside_the_polygon(tmp_path):
    sources, receivers = surveys.line(8, 12)
    truth, live = surveys.earth(sources, receivers), np.arange(len(sources)) % 5 != 2
    survey = surveys.write(tmp_path / "in.sgy", sources, receivers, truth, live)
    area = polygon(tmp_path / "area.csv", np.array([-9j, 125 - 9j, 125 + 9j, 9j]))
    inside = (sources + receivers).real / 2 < 125
    result = survey.mend(area=area, effort="quick")
    np.testing.assert_array_equal(result.new, ~live & inside)
    np.testing.assert_array_equal(result.samples.any(axis=1), live | inside)
    at = np.column_stack([ORIGIN + sources, ORIGIN + receivers]).view(float)
    out = planned(survey, at=at, area=area)
    np.testing.assert_allclose(out["midpoint"], (sources + receivers)[inside] / 2, atol=0.01)


@pytest.mark.parametrize(("axis", "sign"), [("h", 1), ("hx", 1), ("hx", -1)])
def test_an_origin_asks_for_offsets_down_to_zero(tmp_path, axis, sign):
    sources, receivers = surveys.line(8, 12)
    receivers = sources + sign * (receivers - sources + 100)
    survey = surveys.write(tmp_path / "in.sgy", sources, receivers, np.ones((len(sources), 4)))
    grid = {"axes": f"{axis},mx", "dx": (20, 20), "angle": 0}
    for origin, nearest in (0, 0), (60, 60), (-40, 0):
        out = planned(survey, **grid, x0=(sign * origin, ORIGIN.real - 500))
        np.testing.assert_allclose(
            np.unique(sign * out["vector"].real.round(1)), range(nearest, 341, 20)
        )

"""Plans, velocities and statics, as people and spreadsheets save them."""

import crews
import numpy as np
import pytest

import seismend
from seismend import SeismendError, SeismendWarning, Survey
from seismend.io.text.spreadsheets import read_table
from seismend.placing.plans import from_files
from seismend.survey.request import fingerprint, velocity_of
from support.surveys import ORIGIN, line

TURN = np.exp(0.5j)
PLAN = [[412010.5, 6120000, 412100.25, 6120000], [412030.5, 6120000, 412120.25, 6120000]]
PLANS = {
    "no names": "412010.5 6120000 412100.25 6120000\n412030.5 6120000 412120.25 6120000",
    "title and units": "Infill, phase 2\n\nsx,sy,gx,gy\nm,m,m,m\n"
    "412010.5,6120000,412100.25,6120000\n,,,\n412030.5,6120000,412120.25,6120000\n",
    "other order": "Name\tRec Y\tRec X\tShot northing\tShot easting\n"
    "a\t6120000\t412100.25\t6120000\t412010.5\nb\t6120000\t412120.25\t6120000\t412030.5",
    "decimal commas": "sep=;\nsx;sy;gx;gy\n412.010,5;6.120.000;412.100,25;6.120.000\n"
    "412.030,5;6.120.000;412.120,25;6.120.000",
    "thousands": 'sx,sy,gx,gy\n"412,010.5","6,120,000","412,100.25","6,120,000"\n'
    '"412,030.5","6,120,000","412,120.25","6,120,000"',
    "kilometres": "sx_km,sy_km,gx [km],gy (km)\n412.0105,6120,412.10025,6120\n"
    "412.0305,6120,412.12025,6120",
    "merged cells": "Source,,Receiver,\nX,Y,X,Y\n412010.5,6120000,412100.25,6120000\n"
    "412030.5,6120000,412120.25,6120000",
    "padded": "# sx sy gx gy\n412010.5 6120000 412100.25 6120000\0\0\n"
    "412030.5 6120000 412120.25 6120000\n\x1a",
}
VELOCITIES = [
    "0.1 1950\n0.5 2550",
    "Vrms (m/s),TWT (ms)\n1950,100\n2550,500",
    "Line 7\ntime;velocity\nms;km/s\n100;1,95\n500;2,55",
    "tnmo=0.1,0.5\nvnmo=1950,2550",
    "sunmo tnmo=0.1,0.5 \\\n  vnmo=1950,2550 smute=1.5 < in.su > out.su",
    "CDP TIME(ms) VEL VINT\n200 100 1950 1950\n200 500 2550 2680",
    "t,v\n0.1 s,1950 m/s\n0.5 s,2550 m/s",
]


def survey_of(folder, unit=1, across=0.0):
    """A line that runs north-east, or a swath so wide `across`. Its bins are 10 m square."""
    sources, receivers = line()
    aside = 1j * across * (np.arange(len(sources)) // 20 % 4)
    middle = (sources + receivers) / 2 + aside
    numbers = {"xline": middle.real / 10, "iline": 1 + middle.imag / 10}
    numbers["cdp"] = 100 * numbers["iline"] + numbers["xline"]
    words = crews.ends((sources + aside) * TURN, (receivers + aside) * TURN) | numbers
    return Survey.read(crews.segy(folder / "in.sgy", np.ones((len(sources), 9)), unit, **words))


def velocity(survey, folder, text=None):
    if text is not None:
        (folder / "v").write_text(text)
    return velocity_of(folder / "v", survey._positions, survey._timing.axis)


def midpoints(found):
    return (found.field.midpoints @ [1, 1j] - ORIGIN) / TURN


@pytest.mark.parametrize("form", PLANS)
def test_a_plan_has_the_same_coordinates(tmp_path, form):
    (tmp_path / "plan").write_text(PLANS[form])
    wanted = from_files(survey_of(tmp_path)._positions, [str(tmp_path / "plan")], {})
    np.testing.assert_allclose(wanted.coordinates, PLAN, 0, 1e-6)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("sx,sy,gx,gy\n1,2,3,4\n1,#REF!,3,4", "row 2 .* lacks a number for sy"),
        ("sx,sy,gx\n1,2,3", "must have the columns"),
        ("sx,sy,gx,gy\n1,2,3,4\n1,2,3,4,5", "line 3 .* has 5 cells"),
        ("sx,sy,gx,gy\n", "no rows of numbers"),
        ("PK\3\4 and so on", "save the table as CSV"),
    ],
)
def test_a_plan_is_refused_with_the_cause(tmp_path, text, cause):
    (tmp_path / "plan").write_text(text)
    with pytest.raises(SeismendError, match=cause):
        from_files(survey_of(tmp_path)._positions, [str(tmp_path / "plan")], {})


def test_a_table_of_statics(tmp_path):
    text = "Statics\nDelay;End;Easting;Northing\ns;;m;m\n(0,004);source;5;6\n0,002-;receiver;7;8"
    (tmp_path / "table").write_text(text)
    names, rows = read_table(str(tmp_path / "table"))
    assert names == ["delay_ms", "end", "x", "y"]
    np.testing.assert_allclose(rows, [[-4, 1, 5, 6], [-2, 2, 7, 8]])


@pytest.mark.parametrize("text", VELOCITIES)
def test_velocities_are_the_same(tmp_path, text):
    found = velocity(survey_of(tmp_path), tmp_path, text)
    np.testing.assert_allclose(
        [0.004 * found.times, 250 / found.slowness], [[0.1, 0.5], [1950, 2550]]
    )
    assert found.field is None


def test_doubtful_velocities_are_named(tmp_path):
    survey = survey_of(tmp_path)
    with pytest.warns(SeismendWarning, match=r"1\.950 in .* is read as 1950"):
        found = velocity(survey, tmp_path, "t (ms);v\n100;1.950\n1.500;2.550")
    np.testing.assert_allclose(0.004 * found.times, [0.1, 1.5])
    for text, cause in {
        "time,vint\n0.1,1950\n0.5,2600": "stacking velocity",
        "tnmo=0.1;0.5 vnmo=1950;2550": "commas between them",
        "cdp,t,v\n7,0.1,1950\n7,0.5,2500\nn/a,0.1,2000": "row 3 .* for cdp",
    }.items():
        with pytest.raises(SeismendError, match=cause):
            velocity(survey, tmp_path, text)


def test_velocities_follow_a_survey_in_feet(tmp_path):
    survey = survey_of(tmp_path, unit=2)
    found = velocity(survey, tmp_path, "t,v (m/s)\n0,3048\n1,3048")
    np.testing.assert_allclose(250 / found.slowness, 10_000)
    with pytest.warns(SeismendWarning, match="kilometres a second"):
        found = velocity(survey, tmp_path, "3.048")
    np.testing.assert_allclose(250 / found.slowness, 10_000)


def picks(names, *places):
    rows = [
        f"{x},{t},{v + 100 * i}" for i, x in enumerate(places) for t, v in ((0, 1500), (1, 2e3))
    ]
    return "\n".join([f"{names},time,velocity", *rows])


ON_MAP = ORIGIN + TURN * np.array([50, 200, 600])


@pytest.mark.parametrize(
    ("text", "across", "right"),
    [
        (picks("CDP", 105, 120, 160), 0, [50, 200, 600]),
        (picks("x,y", *(f"{x.real},{x.imag}" for x in ON_MAP)), 0, [50, 200, 600]),
        (picks("X (km)", *ON_MAP.real / 1e3), 0, [50, 200, 600]),
        (picks("inline,xline", "1,5", "3,20", "9,60"), 40, [50, 200 + 20j, 600 + 80j]),
        (picks("cmp", 105, 520, 920), 40, [50, 200 + 40j, 200 + 80j]),
        (
            "cdp=105,120,160\n" + "".join(f"tnmo=0,1\nvnmo=1{i}00,2{i - 5}00\n" for i in (5, 6, 7)),
            0,
            [50, 200, 600],
        ),
    ],
)
def test_velocities_keep_their_places(tmp_path, text, across, right):
    found = velocity(survey_of(tmp_path, across=across), tmp_path, text)
    np.testing.assert_allclose(midpoints(found), right, 0, 0.05)
    speeds = np.array([[1500, 2000], [1600, 2100], [1700, 2200]])
    np.testing.assert_allclose(250 / found.field.slowness, speeds)
    np.testing.assert_allclose(250 / found.slowness, speeds[1])


def test_an_rsf_velocity_keeps_its_lateral_axes(tmp_path):
    speeds = 1500.0 + 100 * np.arange(6).reshape(2, 3, 1) + [0, 500]
    axes = {"d1": 1, "unit1": "s", "o2": 10, "d2": 15, "o3": 1, "d3": 8}
    for labels in {"label2": "Crossline", "label3": "Inline"}, {}:
        seismend.write_rsf(tmp_path / "v", speeds, **axes, **labels)
        found = velocity(survey_of(tmp_path, across=40), tmp_path)
        right = np.array([100, 250, 400]) + np.array([[0], [80j]])
        np.testing.assert_allclose(midpoints(found), right.ravel(), 0, 0.05)
        np.testing.assert_allclose(250 / found.field.slowness, speeds.reshape(6, 2))


def test_velocities_that_have_no_place_on_the_map(tmp_path):
    survey = survey_of(tmp_path, across=40)
    with pytest.warns(SeismendWarning, match="cannot be placed"):
        found = velocity(survey, tmp_path, picks("x,y", "0,0", "0,50", "50,0"))
    assert found.field is None
    with pytest.warns(SeismendWarning, match="1 of the 3 functions"):
        found = velocity(survey, tmp_path, picks("cdp", 105, 320, 920))
    np.testing.assert_allclose(midpoints(found), [50, 200 + 80j], 0, 0.05)


def test_a_checkpoint_knows_where_the_velocities_are(tmp_path):
    survey = survey_of(tmp_path)
    one, other = (velocity(survey, tmp_path, picks("cdp", 105, x)) for x in (120, 130))
    assert np.array_equal(one.slowness, other.slowness)
    assert not np.array_equal(fingerprint(one)["velocity"], fingerprint(other)["velocity"])

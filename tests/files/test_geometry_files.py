"""SPS, P1/90 and CSV geometry: random surveys are written, read back, and damaged."""

import time
import tracemalloc
import warnings

import crews
import numpy as np
import pytest

from seismend import SeismendError, SeismendWarning, Survey
from seismend.io.text.spreadsheets import read_table
from seismend.io.velocities import read_velocities
from seismend.placing.locating import read_geometry

SAVED = [("\n", "ascii"), ("\r\n", "utf-8-sig"), ("\r", "utf-16"), ("", "cp037")]


def located(folder, words, paths, unit=1, **more):
    """The survey of records that have nothing but their numbers."""
    numbers = {name: words[name] for name in ("fldr", "tracf")} | more
    path = crews.segy(folder / "in.sgy", np.ones((len(words["fldr"]), 4)), unit, **numbers)
    return Survey.read(path, geometry=paths)


def assert_has(survey, words):
    for name in words.keys() - {"fldr", "tracf"}:
        scale = 1 if name.endswith("stat") else 100
        np.testing.assert_allclose(survey.headers[name] / scale, words[name], 0, 0.006, name)
    distances = np.hypot(words["gx"] - words["sx"], words["gy"] - words["sy"])
    np.testing.assert_allclose(survey.headers["offset"], distances, 0, 0.51)
    np.testing.assert_allclose(survey.receivers[:, 1], words["gy"], 0, 0.02)


def shuffled(rng, words):
    order = rng.permutation(len(words["fldr"]))
    return {name: column[order] for name, column in words.items()}


def saved_sps(folder, files, ending="\n", encoding="ascii"):
    return [
        crews.save(folder / f"part{i}", [x.ljust(80) for x in lines], ending, encoding)
        for i, lines in enumerate(files)
    ]


@pytest.mark.parametrize("revision", ["0", "2.1"])
@pytest.mark.parametrize("seed", range(12))
def test_sps_is_read_back(tmp_path, revision, seed):
    rng = np.random.default_rng(seed)
    survey = crews.land(rng, rng.integers(1, 4), rng.integers(6, 20), rng.integers(2, 8))
    files = crews.sps(*survey, revision)
    files = [files[i][3 * (seed % 3 == 1) :] for i in rng.permutation(3)]  # some have no header
    files = [[line for file in files for line in file]] if seed % 3 == 2 else files
    words = shuffled(rng, crews.words_of(survey[2]))
    assert_has(located(tmp_path, words, saved_sps(tmp_path, files, *SAVED[seed % 4])), words)


@pytest.mark.parametrize("seed", range(12))
def test_p190_is_read_back(tmp_path, seed):
    rng = np.random.default_rng(seed)
    groups = int(rng.integers(4, 12))
    words = crews.marine(rng, rng.integers(1, 6), groups, rng.integers(2, 6))
    path = crews.save(tmp_path / "nav", crews.p190(words, groups, seed % 2), *SAVED[seed % 3])
    words = shuffled(rng, words)
    by_point = {"ep": words["fldr"], "fldr": words["fldr"] + 1} if seed > 5 else {}
    assert_has(located(tmp_path, words, path, **by_point), words)


@pytest.mark.parametrize("seed", range(12))
def test_a_table_is_read_back(tmp_path, seed):
    rng = np.random.default_rng(seed)
    words = crews.words_of(crews.land(rng, 3, 10 + 20 * (seed % 2), 6)[2])  # over 300 rows, or not
    columns = {name: words[name] for name in rng.permutation([*words])}
    separator = ",;\t |"[seed % 5]
    lines = ["Geometry of swath 4", "", *crews.table(columns, separator)]
    lines = [x.replace(".", ",") for x in lines] if separator == ";" else lines
    words = shuffled(rng, words)
    path = crews.save(tmp_path / "table", lines, *SAVED[seed % 3])
    assert_has(located(tmp_path, words, path), words)


def test_markers_comments_and_dashes_in_sps(tmp_path, rng):
    survey = crews.land(rng)
    sources, receivers, relations = crews.sps(*survey, "0")
    marker = [(25, "BM7     "), (28, "1PM"), (55, "1000.0"), (65, "2000.0")]
    receivers = [x[:40] + "--" + x[42:] if x[0] == "R" else x for x in receivers]
    receivers += [crews.card((1, "R"), *marker), "EOF"]
    files = [sources, receivers, relations, [*sources[:3], "C record 12 has a noisy channel"]]
    words = crews.words_of(survey[2])
    assert_has(located(tmp_path, words, saved_sps(tmp_path, files)), words)


def test_an_increment_puts_three_components_at_each_point(tmp_path, rng):
    sources, receivers, _ = crews.land(rng, 1, 4, 1)
    files = crews.sps(sources, receivers, {7: (sources[0], [receivers])})
    files[2][-1] = files[2][-1][:43] + "   123" + files[2][-1][49:]
    found = read_geometry(saved_sps(tmp_path, files)).words(slice(None))
    assert found["tracf"].tolist() == [*range(1, 13)]
    assert found["gx"].tolist() == [x["x"] for x in receivers for _ in range(3)]


@pytest.mark.parametrize("foot", [0.3048, 0.30480061])
def test_feet_stay_feet_unless_the_survey_is_in_metres(tmp_path, rng, foot):
    survey = crews.land(rng)
    words = crews.words_of(survey[2])
    paths = saved_sps(tmp_path, crews.sps(*survey, unit="Feet", factor=foot))
    for unit in 0, 2:
        assert_has(located(tmp_path, words, paths, unit), words)
    with pytest.warns(SeismendWarning, match="is in feet, and is converted to metres"):
        converted = located(tmp_path, words, paths, 1)
    np.testing.assert_allclose(converted.headers["gy"] / 100, foot * words["gy"], 0, 0.006)


def test_what_finds_no_partner_is_counted_and_named(tmp_path, rng):
    words = crews.marine(rng, 1, 8, 4)
    words["fldr"] += 101 - words["fldr"][0]
    path = crews.save(tmp_path / "nav", crews.table({x: y[:-3] for x, y in words.items()}))
    with pytest.warns(SeismendWarning) as caught:
        survey = located(tmp_path, {x: y[8:] for x, y in words.items()}, path)
    rows, traces = (str(x.message) for x in caught)
    assert rows.startswith("8 rows") and "record 101 (channels 1 to 8)" in rows
    assert traces.startswith("3 traces") and "record 104 (channels 6 to 8)" in traces
    assert not survey.headers["gx"][-3:].any()
    with pytest.raises(SeismendError, match="1101 to 1104 and channels"):
        located(tmp_path, words | {"fldr": words["fldr"] + 1000}, path)


def test_doubtful_geometry_is_refused_or_named(tmp_path, rng):
    words = crews.marine(rng, 1, 30, 4)
    path = crews.save(tmp_path / "nav", crews.p190(words, 30))
    other = crews.save(tmp_path / "next", crews.p190(words | {"sx": words["sx"] + 90}, 30))
    with pytest.raises(SeismendError, match="two locations for record"):
        located(tmp_path, words, [path, other])
    with pytest.warns(SeismendWarning, match="count records and channels alike"):
        located(tmp_path, words, path, offset=100 + 12.5 * (30 - words["tracf"]))
    files = crews.sps(*crews.land(rng))
    with pytest.raises(SeismendError, match="has no R records"):
        read_geometry(saved_sps(tmp_path, files[::2]))
    del files[1][7]
    with pytest.warns(SeismendWarning, match="no R record has line 100 point"):
        read_geometry(saved_sps(tmp_path, files))


def test_a_million_traces_take_less_than_their_coordinates(tmp_path, rng):
    sources, receivers, _ = crews.land(rng, 1, 1000, 1000)
    records = {i + 1: (source, [receivers]) for i, source in enumerate(sources)}
    paths = saved_sps(tmp_path, crews.sps(sources, receivers, records))
    tracemalloc.start()
    count = read_geometry(paths).count
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert count == 10**6
    assert peak < 2 * count * (4 * 8 + 2 * 4)


def damaged(rng, raw):
    raw = bytearray(raw)
    splices = [b"9" * 12, b"1e999", b"nan", b"-", b'"', b"\n", b"\0", b",", b"=", b"\xff\xfe", b"("]
    for _ in range(rng.integers(1, 6)):
        at = rng.integers(len(raw) + 1)
        splice = splices[rng.integers(len(splices))]
        match rng.integers(5):
            case 0:
                raw[at : at + len(splice)] = splice
            case 1:
                raw[at:at] = splice * int(rng.choice([1, 1, 3000]))
            case 2:
                del raw[at : at + int(rng.choice([1, 5, 80, 10**6]))]
            case 3:
                raw[at : at + 2] = rng.bytes(2)
            case 4:
                raw[at : at + 1] = b"%d" % rng.integers(10)
    return bytes(raw)


def fuzz_samples(rng):
    survey = crews.land(rng, 1, 6, 2)
    velocities = ["CDP;TWT (ms);Vrms", "7;100;1950,5", ";900;2500", "9;100;2000", "9;800;2600"]
    return {
        "sps 0": ([x for file in crews.sps(*survey, "0") for x in file], read_geometry),
        "sps 2.1": ([x for file in crews.sps(*survey) for x in file], read_geometry),
        "p190": (crews.p190(crews.marine(rng, 2, 4, 2), 4, True), read_geometry),
        "geometry": (crews.table(crews.marine(rng, 1, 3, 2)), read_geometry),
        "velocities": (velocities, lambda paths: read_velocities(paths[0], 1.0)),
        "su": (["cdp=1,9", *["tnmo=0,1 vnmo=1500,2e3"] * 2], lambda x: read_velocities(x[0], 1.0)),
        "statics": (["end x y delay", "- m m ms", "1 5 6 -2.5"], lambda x: read_table(x[0])),
    }


@pytest.mark.parametrize("kind", [*fuzz_samples(np.random.default_rng(0))])
def test_a_damaged_file_is_read_or_refused_in_a_line(tmp_path, rng, kind, rounds=120):
    lines, read = fuzz_samples(rng)[kind]
    refusals = []
    for _ in range(rounds):
        (tmp_path / "file").write_bytes(damaged(rng, "\n".join(lines).encode()))
        start = time.process_time()
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", SeismendWarning)
            try:
                read([str(tmp_path / "file")])
            except SeismendError as error:
                refusals.append(str(error))
        assert time.process_time() - start < 5
    assert 0 < len(refusals) < rounds
    assert not any("\n" in x or len(x) > 600 for x in refusals)


def _sps_with(folder, change, parts):
    """A survey's words, and its SPS files with each record of some `parts` changed."""
    survey = crews.land(np.random.default_rng(0))
    files = [
        [change(x) if i in parts and x[0] != "H" else x for x in lines]
        for i, lines in enumerate(crews.sps(*survey))
    ]
    return crews.words_of(survey[2]), saved_sps(folder, files)


def test_an_index_of_two_digits_is_read(tmp_path):
    words, paths = _sps_with(tmp_path, lambda x: x[:22] + "0" + x[23:], (0, 1))
    assert_has(located(tmp_path, words, paths), words)


@pytest.mark.parametrize(
    ("change", "parts", "message"),
    [
        (lambda x: x[:38] + "    0    00" + x[49:], (2,), "line 4 .* one channel for a run"),
        (lambda x: " " + x, (0, 1, 2), "line 4 .* must be in column 1"),
    ],
    ids=["no channels", "indented"],
)
def test_sps_that_cannot_be_meant_is_refused_by_its_line(tmp_path, change, parts, message):
    with pytest.raises(SeismendError, match=message):
        read_geometry(_sps_with(tmp_path, change, parts)[1])


def test_p190_has_a_unit_of_its_own_for_heights(tmp_path):
    words = crews.marine(np.random.default_rng(0))
    lines = crews.p190(words, 7)
    lines.insert(2, "H2001HEIGHT UNITS".ljust(32) + "2FEET".ljust(26) + "0.304800000000")
    survey = located(tmp_path, words, crews.save(tmp_path / "nav", lines))
    assert_has(survey, words | {"gelev": 0.3048 * words["gelev"]})


def test_velocity_cards_are_named(tmp_path):
    path = crews.save(tmp_path / "picks", ["HANDVEL 10", "100     1950    200     2100"])
    with pytest.raises(SeismendError, match="has HANDVEL cards"):
        read_velocities(path, 1.0)


def test_a_pick_just_before_zero_counts(tmp_path):
    lines = ["cdp=10,30", "tnmo=-0.005,0.5", "vnmo=1800,2810", "tnmo=0,0.5", "vnmo=1800,2600"]
    picks = read_velocities(crews.save(tmp_path / "picks", lines), 1.0)
    np.testing.assert_allclose(picks.times, [0, 0.5])
    np.testing.assert_allclose(picks.median, [1805, 2705])

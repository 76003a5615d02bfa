"""The headers of new traces, as ObsPy reads them, against what their coordinates imply."""

import crews
import numpy as np
import pytest

import seismend
from seismend import Survey
from support.segy import Read
from support.surveys import ORIGIN, earth, line

pytestmark = pytest.mark.filterwarnings("ignore::seismend.SeismendWarning")


def mended(path, geometry=None, **keywords):
    result = Survey.read(path, geometry=geometry).mend(effort="quick", **keywords)
    result.write(f"{path}.sgy")
    return Read(f"{path}.sgy")


def bins(sources, receivers, turn):
    middle = (sources + receivers) / 2 / turn + 501 + 501j
    xline = 1 + middle.real // 25
    iline = 1 + middle.imag // 25
    centre = 100 * (ORIGIN + turn * (25 * (xline + 1j * iline) - 513.5 - 513.5j))
    numbers = {"iline": iline, "xline": xline, "cdp": 60 * (iline - 1) + xline}
    return numbers | {"cdpx": centre.real, "cdpy": centre.imag}


@pytest.mark.parametrize(
    "names", [("iline", "xline", "cdp", "cdpx", "cdpy"), ("cdp", "cdpx", "cdpy")]
)
def test_bins_of_a_turned_3d_survey(tmp_path, rng, names):
    turn = np.exp(0.4j)
    along = np.arange(0, 300, 50)
    points = [(along + 100j * np.arange(3)[:, None]).ravel(), (1j * along + [[25], [225]]).ravel()]
    receivers, sources = (turn * x.ravel() for x in np.meshgrid(*points))
    words = {x: y for x, y in bins(sources, receivers, turn).items() if x in names}
    words |= crews.ends(sources, receivers)
    path = crews.segy(tmp_path / "in.sgy", earth(sources, receivers, 40), **words)
    plan = np.column_stack([sources, receivers])[::4] + rng.uniform(-60, 60, (54, 2, 2)) @ [1, 1j]
    out = mended(path, at=(ORIGIN + plan).view(float), statics="none")
    for name in names:
        right = bins(*crews.ends_in(out), turn)[name]
        np.testing.assert_allclose(getattr(out, name), right, 0, 1.5 * (len(name) == 4), name)
    np.testing.assert_allclose(out.offset, np.abs(np.subtract(*crews.ends_in(out))), 0, 0.52)


def split_spread():
    sources, receivers = line(8, 12)
    receivers = receivers - 120
    statics = {"sstat": 4 * (sources.real // 20 % 3), "gstat": -4 * (receivers.real // 20 % 2)}
    numbers = {"fldr": 1 + np.arange(96) // 12, "tracf": 1 + np.arange(96) % 12}
    return sources, receivers, crews.ends(sources, receivers) | numbers, statics


@pytest.mark.parametrize(("sign", "datum"), [(1, 0), (-1, 30), (0, 0)])
def test_offsets_bins_and_statics_of_new_stations(tmp_path, sign, datum):
    sources, receivers, words, statics = split_spread()
    words |= statics | {"tstat": sign * sum(statics.values()) + datum}
    words |= {"offset": (receivers - sources).real, "cdp": 50 + (sources + receivers).real / 20}
    path = crews.segy(tmp_path / "in.sgy", earth(sources, receivers, 40), **words)
    out = mended(path, sources=2, receivers=2, statics="none")
    sources, receivers = crews.ends_in(out)
    assert (out.flag == 1).sum() > 200
    np.testing.assert_allclose(out.offset, (receivers - sources).real, 0, 0.01)
    np.testing.assert_allclose(out.cdp, 50 + (sources + receivers).real / 20, 0, 0.5)
    np.testing.assert_array_equal(out.tstat, sign * (out.sstat + out.gstat) + datum)


@pytest.mark.parametrize("applied", [False, True])
@pytest.mark.parametrize("asked", ["dead traces", "a SEG-Y plan"])
def test_statics_say_what_the_samples_carry(tmp_path, applied, asked):
    sources, receivers, words, statics = split_spread()
    total = sum(statics.values())
    truth = earth(sources, receivers, 90, 0 if applied else -total / 1e3)
    live = ~np.isin(np.arange(96), [17, 30, 43, 54, 67, 77])
    statics["tstat"] = total * applied
    lost = {name: values * live for name, values in statics.items()}
    path = crews.segy(tmp_path / "in.sgy", truth * live[:, None], **words, **lost)
    plan = crews.segy(tmp_path / "plan.sgy", truth[:, :1], **words)
    out = mended(path, at=None if asked == "dead traces" else plan)
    for name, values in statics.items():
        np.testing.assert_array_equal(getattr(out, name), values, name)
    assert seismend.snr(out.samples[~live], truth[~live]) > 20


def test_a_table_gives_new_traces_its_words(tmp_path):
    sources, receivers, words, _ = split_spread()
    path = crews.segy(tmp_path / "in.sgy", earth(sources, receivers, 40), **words)
    rows = [
        "FFID,Channel,sx,sy,gx,gy,gelev (ft),nvs",
        "70,3,412050,6120000,412080,6120000,100,4",
    ]
    out = mended(path, at=crews.save(tmp_path / "plan", rows), statics="none")
    assert [*out.fldr, *out.tracf, *out.nvs] == [70, 3, 4]
    assert [*out.gelev, *out.scalel] == [3048, -100]


def test_p190_locates_the_records_and_plans_a_lost_shot(tmp_path, rng):
    words = crews.marine(rng, 2, 8, 6)
    sources, receivers = (words[f"{x}x"] + 1j * words[f"{x}y"] for x in "sg")
    truth = earth(sources - sources[0], receivers - sources[0], 60)
    shot = words["fldr"] != words["fldr"][40]
    numbers = {name: words[name][shot] for name in ("fldr", "tracf")}
    path = crews.segy(tmp_path / "in.sgy", truth[shot], **numbers)
    navigation = crews.save(tmp_path / "nav", crews.p190(words, 8, anew=True))
    out = mended(path, navigation, at=navigation, statics="none")
    np.testing.assert_array_equal(out.samples[shot], truth[shot])
    np.testing.assert_array_equal(out.flag, ~shot)
    for name, right in words.items():
        np.testing.assert_allclose(
            getattr(out, name) / (1 if name in numbers else 100), right, 1e-9
        )


def test_su_goes_through_a_pipe_with_its_floats(sh):
    sources, receivers, words, _ = split_spread()
    floats = np.array([0.004, 0, 20, 20], "f4").view("i4")
    words |= dict(zip(("cdpx", "cdpy", "iline", "xline"), floats + 0.0, strict=True))
    crews.segy(sh.folder / "in.su", earth(sources, receivers, 40), **words)
    sh("cat in.su | sfmendsurvey segy=- to=- axes=h,mx dx=20,10 effort=quick statics=none > out.su")
    out = Read(sh.folder / "out.su")
    assert len(out.samples) > 96
    floats[2] = 0  # d2, since the grid has another spacing
    assert {*zip(out.cdpx, out.cdpy, out.iline, out.xline, strict=True)} == {tuple(floats)}


def test_tfileout_keeps_keys_and_the_interval(sh):
    sources, receivers, words, _ = split_spread()
    table = np.zeros((96, 92), np.int32)
    for name, column in {"scalco": 20, "sx": 21, "sy": 22, "gx": 23, "gy": 24}.items():
        table[:, column] = np.rint(words[name])
    table[:, 91] = 77
    sh.put("headers.rsf", table, key92="mine")
    sh.put("in.rsf", earth(sources, receivers, 40), d1=0.002, head="headers.rsf")
    asked = "tfile=headers.rsf tfileout=new.rsf receivers=2 effort=quick statics=none"
    sh(f"sfmendsurvey < in.rsf {asked} > out.rsf")
    new = sh.get("new.rsf")
    assert new.shape == (len(sh.get("out.rsf")), 92) and len(new) > 96
    assert {*map(tuple, new[:, [38, 39, 91]])} == {(40, 2000, 77)}
    assert (sh.header("new.rsf")["key92"], sh.header("out.rsf")["head"]) == ("mine", "new.rsf")
    sh("sfmend < in.rsf ratio=2 effort=quick > dense.rsf")
    assert not sh.header("dense.rsf").get("head")

"""Bad traces are found and mended, and geology is left alone."""

import numpy as np
import pytest

import seismend
from cases import gathers
from seismend.gathers.edits import Edit, count_edits
from support import awkward
from support.gathers import planes


def lightly_noisy(truth, rng):
    return (truth + 0.02 * rng.standard_normal(truth.shape)).astype("f4")


@pytest.mark.parametrize(("shape", "slopes"), [((60, 300), (1.3,)), ((12, 14, 200), (0.5, -0.8))])
def test_each_kind_is_named_and_mended_and_sound_traces_stay(rng, shape, slopes):
    truth = lightly_noisy(planes(shape, slopes), rng)
    raw, time = truth.copy().reshape(-1, shape[-1]), np.arange(shape[-1])
    raw[7], raw[16], raw[25] = -raw[7], 10 * raw[16], rng.standard_normal(shape[-1])
    raw[36] += 2 * np.sin(1.9 * time)
    raw[47, 100:120] += 5 * rng.standard_normal(20)
    result = seismend.assess(raw.reshape(shape), repair=True)
    kinds = ["reversed", "scaled", "useless", "noise", "noise"]
    assert [x[:2] for x in result.faults] == list(zip([7, 16, 25, 36, 47], kinds, strict=True))
    mended, bad = result.data.reshape(raw.shape), [x.trace for x in result.faults]
    assert np.delete(mended, bad, 0).tobytes() == np.delete(raw, bad, 0).tobytes()
    assert min(seismend.snr(mended[i], truth.reshape(raw.shape)[i]) for i in bad) > 15
    np.testing.assert_array_equal(mended[47, :30], raw[47, :30])


def geology(kind):
    x, truth = np.arange(80)[:, None], planes((80, 300), (0.6,))
    if kind == "fault":
        return np.where(x < 40, truth, np.roll(truth, 6, 1))
    if kind == "diffraction":
        phase = np.minimum(((np.arange(300) - np.hypot(90, 4 * (x - 40))) / 4) ** 2, 50)
        return truth + 3 * (1 - 2 * phase) * np.exp(-phase)
    if kind == "source":
        return planes((41, 300), (2,))[abs(x[:, 0] - 40)] / (0.3 + abs(x - 40))
    return truth * (x - 39.6) / 40 if kind == "polarity" else truth * (np.arange(300) > 3 * x)


@pytest.mark.parametrize("kind", ["fault", "diffraction", "source", "polarity", "mute"])
@pytest.mark.parametrize("lines", [1, 6])
def test_geology_is_no_fault(rng, kind, lines):
    gather = np.repeat(geology(kind)[None], lines, 0)
    gather = gather * (1 + 0.03 * rng.standard_normal(gather.shape))
    assert not seismend.assess(gather, repair=True).faults


@pytest.mark.parametrize(
    ("name", "seed", "on_gaps", "on_all"),
    [
        ("viking-channels", 1, 14.7, 17.0),
        ("viking-channels", 0, 12.7, 15.0),  # with two reversed traces in a row
        ("gomshot-channels", 0, 16.4, 19.0),
        ("gomshot-swell", 0, 15.6, 17.8),
        ("gomshot-hum", 0, 14.8, 16.3),
        ("gomcmp-bursts", 0, 13.6, 15.9),
        ("hammer-random", 0, 5.8, 0),
        ("radar-random", 0, 10.0, 0),
    ],
)
@pytest.mark.filterwarnings("ignore::seismend.SeismendWarning")
def test_raw_gathers_reach_their_floors(name, seed, on_gaps, on_all):
    case = gathers.gather(name, seed)
    result = seismend.mend(case.seen, repair=True)
    assert case.snr(result, gaps=True) >= on_gaps
    assert case.snr(result) >= on_all


@pytest.mark.filterwarnings("ignore::seismend.SeismendWarning")
def test_offset_tiles_that_crossing_lines_sample_periodically():
    case, middle = gathers.gather("tiles-lines"), np.s_[:, :, 4:20, 4:20, 30:130]
    result = seismend.mend(case.seen[middle], repair=True)
    assert seismend.snr(result, case.truth[middle], case.live[middle[:-1]]) >= 18


def test_the_program_counts_lists_shows_and_flags_them(sh, rng):
    truth = lightly_noisy(planes((60, 200)), rng)
    raw = truth * np.where(np.arange(60) == 20, -1, np.arange(60) != 22)[:, None].astype("f4")
    awkward.segy(sh.folder / "in.sgy", [({"cdp": 101 + i}, x) for i, x in enumerate(raw)])
    sh("sfmendbin segy=in.sgy axes=cdp > in.rsf")
    for streamed in "", "checkpoint=ck":
        said = sh(f"sfmend < in.rsf edits=e.csv report=r.html {streamed} > out.rsf").stderr
        assert (
            said.count("1 of 59 live traces are bad (1 reversed)"),
            said.count("repair=y"),
        ) == (1, 1)
        assert (sh.folder / "e.csv").read_text() == "trace,x2,fault,size_db\n21,121,reversed,6.0\n"
        assert "Taken out" in (sh.folder / "r.html").read_text()
        np.testing.assert_array_equal(sh.get("out.rsf")[20], raw[20])
        assert seismend.snr(sh.get("out.rsf")[22], truth[22]) > 20
    said = sh("sfmend < in.rsf repair=y | sfmendsegy segy=o.sgy").stderr
    assert "1 are new, 1 repaired" in said


@pytest.mark.parametrize(
    "fill", [seismend.mend, seismend.mwni, seismend.spitz, seismend.pocs, seismend.denoise]
)
def test_a_constant_bias_does_no_harm(rng, fill):
    truth, live = lightly_noisy(planes(), rng), np.arange(41)[:, None] % 2 == 0
    plain, biased = (seismend.snr(fill((truth + bias) * live) - bias, truth) for bias in (0, 3))
    assert biased > plain - 1


def test_new_traces_are_as_good_without_denoising(rng):
    truth = planes((150, 300))
    seen, live = seismend.sample(truth, type="random", snr=6)
    plain, denoised = (seismend.assess(seen, denoise=x) for x in (False, True))
    np.testing.assert_array_equal(plain.data[live], seen[live])
    true = seismend.snr(plain.data, truth, live)
    assert true > seismend.snr(denoised.data, truth, live) - 0.3
    assert -3 < plain.snr - true < 1.5


@pytest.mark.parametrize("effort", ["quick", "thorough"])
def test_each_effort_withstands_bad_traces_and_states_its_snr(rng, effort):
    truth = planes((16, 20, 100), (0.5, -0.8))
    seen, live = seismend.sample(lightly_noisy(truth, rng), type="random", keep=70)
    seen[tuple(np.argwhere(live)[40])] *= -1
    with pytest.warns(seismend.SeismendWarning, match="1 reversed"):
        result = seismend.assess(seen, effort=effort)
    true = seismend.snr(result.data, truth, live)
    assert true > 20
    assert -3 < result.snr - true < 2.5


def test_a_loud_trace_beside_one_of_noise_is_no_trend(rng):
    truth = lightly_noisy(planes((12, 14, 200), (0.5, -0.8)), rng)
    seen = truth.copy()
    seen[5, 6], seen[5, 7] = 10 * truth[5, 6], 3.2 * truth.std() * rng.standard_normal(200)
    result = seismend.assess(seen, repair=True, effort="quick")
    assert [fault[:2] for fault in result.faults] == [(76, "scaled"), (77, "useless")]
    assert seismend.snr(result.data, truth) > 30


def test_a_trace_with_two_edits_counts_once():
    edits = [Edit(3, "spikes", 1), Edit(3, "reversed", 6), Edit(5, "scaled", 20)]
    assert (
        count_edits(edits, 9, True)
        == "2 of 9 live traces repaired (1 too loud or weak, 1 reversed)"
    )

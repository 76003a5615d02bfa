import os

import numpy as np
import pytest

from seismend import SeismendError, read_rsf, write_rsf
from seismend.io.rsf.header import Header

VALUES = np.arange(6, dtype="f4").reshape(2, 3)


@pytest.mark.parametrize(
    ("text", "keys"),
    [
        ("a=1 a=2\nA=3", {"a": "2", "A": "3"}),
        ("a = 1 # b=2", {"b": "2"}),
        ("a=b=c d=", {"a": "b=c", "d": ""}),
        ('a="x y=3" b=it\'s', {"a": "x y=3", "b": "it's"}),
        ('a=x"y "z"w"v', {"a": 'y "z"w'}),
        ('a="open\r\nb=2\r\n', {"a": "open", "b": "2"}),
        ("a=x\u00a0y", {"a": "x\u00a0y"}),
    ],
)
def test_grammar(text, keys):
    assert dict(Header(text)) == keys


def test_numbers_are_their_longest_prefix():
    header = Header("n1=3.9 n3=1e1 d1=2.5e-3s d2=abc")
    assert header.shape == (1, 1, 3)
    assert (header.number("d1"), header.number("d2")) == (0.0025, None)


@pytest.mark.parametrize(
    "encode",
    [
        lambda text: text.replace("\n", "\r\n").encode(),
        lambda text: text.encode("utf-8-sig"),
        lambda text: text.encode("utf-16"),
        lambda text: text.encode("latin-1"),
    ],
)
def test_headers_as_editors_save_them(tmp_path, encode):
    VALUES.tofile(tmp_path / "my data")
    text = 'n1=3\nn2=2 label2=Déport\ndata_format=native_float in="my data"\n'
    (tmp_path / "a.rsf").write_bytes(encode(text))
    np.testing.assert_array_equal(read_rsf(tmp_path / "a.rsf")[0], VALUES)


def test_relative_binary_is_sought_here_and_then_beside_the_header(tmp_path, monkeypatch):
    (tmp_path / "sub").mkdir()
    (tmp_path / "sub/a.rsf").write_text("n1=6 data_format=native_float in=bin")
    VALUES.tofile(tmp_path / "sub/bin")
    monkeypatch.chdir(tmp_path)
    assert read_rsf("sub/a.rsf")[0][1] == 1
    (2 * VALUES).tofile("bin")
    assert read_rsf("sub/a.rsf")[0][1] == 2


def test_separator_counts_only_at_the_start_of_a_line(tmp_path):
    text = b'n1=2 x=\x0c\x0c\x04\n\x0cn1=6 data_format=native_float in="stdin"\n\x0c\x0c\x04'
    (tmp_path / "a.rsf").write_bytes(text + VALUES.tobytes() + b"surplus")
    np.testing.assert_array_equal(read_rsf(tmp_path / "a.rsf")[0], VALUES.ravel())


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "empty"),
        (b"hello\n", "not RSF"),
        (b"\xc3" + b"\x40" * 3199 + bytes(25) + b"\x01" + bytes(9000), "SEG-Y"),
        (b"n1=3 data_format=native_float", "no in="),
        (b"n2=3 in=stdin data_format=native_float", "no n1="),
        (b"n1=-3 in=stdin data_format=native_float", "n1=-3"),
        (b"n1=3 in=stdin", "data_format"),
        (b"n1=3 in=gone data_format=native_float", "in=gone"),
        (b"n1=99999999999 n2=999 in=stdin data_format=native_float", "truncated"),
        (b"n1=99999999999 n2=99999999999 in=stdin data_format=native_float", "too large"),
        (b"n1=3 in=stdin esize=0\n\x0c\x0c\x041 2", "truncated"),
        (b"n1=3 in=stdin esize=0\n\x0c\x0c\x041,2,3", "blanks"),
    ],
)
def test_faults_name_their_cause(tmp_path, content, cause):
    (tmp_path / "a.rsf").write_bytes(content)
    with pytest.raises(SeismendError, match=cause):
        read_rsf(tmp_path / "a.rsf")


@pytest.mark.parametrize("dtype", ["f4", "f8", "c8", "i2", "i8", "?"])
def test_round_trip(tmp_path, rng, dtype):
    for axes in range(1, 6):
        samples = rng.integers(-99, 99, rng.integers(1, 5, axes)).astype(dtype)
        write_rsf(tmp_path / "a.rsf", samples, o1=1234567.891, label1="Two-way µ")
        found, header = read_rsf(tmp_path / "a.rsf")
        np.testing.assert_array_equal(found, samples)
        assert (float(header["o1"]), header["label1"]) == (1234567.891, "Two-way µ")
    assert os.listdir(tmp_path) == ["a.rsf"]


def test_a_carried_header_loses_its_old_axes_and_format(tmp_path):
    write_rsf(tmp_path / "a.rsf", np.ones((4, 2, 3), int), d1=0.5)
    header = read_rsf(tmp_path / "a.rsf")[1]
    for carried in header, dict(header):
        write_rsf(tmp_path / "b.rsf", VALUES / 2, carried)
        np.testing.assert_array_equal(read_rsf(tmp_path / "b.rsf")[0], [VALUES / 2])
        assert b"\td1=0.5\n" in (tmp_path / "b.rsf").read_bytes()


@pytest.mark.parametrize("samples", [np.array([2**40]), np.array([1e300])])
def test_samples_too_large_for_rsf_are_refused(tmp_path, samples):
    with pytest.raises(SeismendError, match="32 bits"):
        write_rsf(tmp_path / "a.rsf", samples)

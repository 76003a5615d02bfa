"""A flow that works under `rsf.proj` gives the same files under `seismend.proj`."""

from pathlib import Path

import pytest
from test_flows import SCONS, use_madagascar

import seismend

SHAPES = Path(__file__).with_name("flow_shapes.py").read_text()


def contents(folder):
    """Of each file; for a header, its samples, axes and the place of its binary."""
    found = {}
    for path in folder.rglob("*"):
        name = str(path.relative_to(folder))
        if path.suffix == ".rsf":
            samples, header = seismend.read_rsf(path)
            keys = {key: header.get(key) for key in ("d1", "o2", "label1")}
            found[name] = samples.shape, samples.tobytes(), keys, header["in"].endswith(f"{name}@")
        elif path.is_file() and not path.name.startswith((".", "SConstruct")):
            found[name] = path.read_bytes() if not name.endswith("@") else None
    return found


@pytest.mark.parametrize("with_data_path", [False, True])
def test_every_shape_gives_the_same_files(sh, with_data_path):
    use_madagascar(sh)
    (sh.folder / "store").mkdir()
    (sh.folder / "store/given.txt").write_text("abc\n")
    if with_data_path:
        sh.env["DATAPATH"] = f"{sh.folder}/store/"
    built, commands = {}, {}
    for package in "rsf", "seismend":
        folder = sh.folder / package.upper()
        folder.mkdir()
        (folder / "SConstruct").write_text(f"from {package}.proj import *\n{SHAPES}")
        done = sh(f"cd {folder.name} && {SCONS} -j2", RSF_THREADS="2", OMP_NUM_THREADS="2")
        commands[package] = sorted(done.stdout.replace(folder.name.encode(), b"").splitlines())
        built[package] = contents(folder)
    assert built["seismend"] == built["rsf"]
    assert len(built["rsf"]) > 60
    assert built["rsf"]["sub/a.rsf"] != built["rsf"]["sub/b.rsf"]
    assert built["rsf"]["q.txt"] == b"2 5\n3 1\n"
    assert {*commands["seismend"]} - {*commands["rsf"]} == {b"Fetch given.txt"}

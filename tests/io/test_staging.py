"""Two runs that name one output."""

from pathlib import Path

import pytest

from seismend import SeismendError
from seismend.io.staging import Stage


@pytest.mark.parametrize("first_ends_first", [False, True])
def test_the_later_run_has_the_whole_output_and_the_earlier_fails(tmp_path, first_ends_first):
    name, first, second = str(tmp_path / "out"), Stage(), Stage()

    def end_the_first():
        with pytest.raises(SeismendError, match="another run"):
            first.publish()
        first.close(undo=True)

    with open(first.name_for(name), "wb", buffering=0) as early:
        Path(second.name_for(name)).write_bytes(b"second")
        early.write(b"first")
    if first_ends_first:
        end_the_first()
    second.publish()
    second.close(undo=False)
    if not first_ends_first:
        end_the_first()
    assert [x.read_bytes() for x in tmp_path.iterdir()] == [b"second"]

"""How time and memory grow when the data grow tenfold, with `effort=quick memory=300`.

The survey's stations have delays of 4 ms and gains of 2.5 dB, rms. It takes two minutes, and needs
GNU time for the memory. `--scale 10` writes a survey of 1.2 GB, which takes ten minutes more and
needs 5 GB in the temporary folder.
"""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

import seismend
from cases.surveys import after_nmo
from cases.volumes import noisy_cube
from harness import chosen, command_line, heading, row, run_warm, workspace


def cube(folder: Path, size: float) -> tuple[str, str]:
    """Writes the input. Returns the command, and the file that holds its output's samples."""
    lines = round(100 * size**0.5)
    seen = seismend.sample(noisy_cube(lines, lines), type="random")[0]
    seismend.write_rsf(folder / "in.rsf", seen, d1=0.004)
    return "sfmend < in.rsf > out.rsf", "out.rsf@"


def survey(folder: Path, size: float) -> tuple[str, str]:
    land = after_nmo(0, half_width=12.5 * round(12 * size**0.5))
    replace(land, statics=4, gains=2.5).tiles().write(folder / "in.sgy")
    return "sfmendsurvey segy=in.sgy to=out.sgy", "out.sgy"


WORK: dict[str, Callable[[Path, float], tuple[str, str]]] = {
    "cube": cube,
    "survey with statics": survey,
}

if __name__ == "__main__":
    parser = command_line(__doc__)
    parser.add_argument("--scale", type=float, default=1, help="multiplies both sizes")
    given = parser.parse_args()
    writers = chosen(WORK, given.words)
    heading("work", "output, MB", "seconds", "peak MB")
    for name, write in writers.items():
        for size in given.scale, 10 * given.scale:
            with workspace() as scratch:
                command, output = write(scratch, size)
                done = run_warm(f"{command} effort=quick memory=300", scratch)
                work = f"`{command.split()[0]}`, a {name}"
                written = (scratch / output).stat()
                row(work, f"{written.st_size / 1e6:.0f}", done.seconds, f"{done.megabytes:.0f}")

"""`sfmend` as a whole process on the scoreboard's 14 cases, beside linear interpolation.

The best peer's SNR is the scoreboard's: the best of several tools, each tuned against the truth.
"""

import tempfile
from pathlib import Path

import seismend
from harness import board, run
from seismend.solvers.linear import linear


def main() -> None:
    print("| case | linear | best peer | `sfmend` | on the gaps | `mend_snr` |")
    print("|---|--:|--:|--:|--:|--:|")
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        for case in board().CASES:
            truth, seen, live = case.make()
            seismend.write_rsf(folder / "seen.rsf", seen, d1=case.dt)
            denoise = "n" if case.noise is None else "y"
            run(f"sfmend < seen.rsf denoise={denoise} > filled.rsf", folder)
            filled, header = seismend.read_rsf(folder / "filled.rsf")
            figures = (
                seismend.snr(linear(seen), truth),
                case.peer,
                seismend.snr(filled, truth),
                seismend.snr(filled, truth, live),
                float(header["mend_snr"]),
            )
            print(f"| {case.name} | {' | '.join(f'{x:.1f}' for x in figures)} |", flush=True)


if __name__ == "__main__":
    main()

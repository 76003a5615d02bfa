"""Each single method with its defaults, as a whole process, on cases that suit it."""

import tempfile
from pathlib import Path

import seismend
from harness import board, typical

RUNS = {
    "sfmendpocs transform=seislet": ["hyperbolas-regular", "viking-regular"],
    "sfmendpocs transform=seislet nslope=2": ["crossing-regular"],
    "sfmendpocs transform=dreamlet": ["layers-jitter", "viking-jitter", "cube-random"],
    "sfmendpocs transform=fk solver=pd": ["cube-random"],
    "sfmenddenoise": ["layers-noisy", "gomshot-noisy"],
    "sfmendspitz": ["gomshot-regular"],
    "sfmendmwni": ["viking-regular", "five-random"],
}


def main() -> None:
    cases = {case.name: case for case in board().CASES}
    print("| command | case | SNR, dB | seconds |\n|---|---|--:|--:|")
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        for command, names in RUNS.items():
            for name in names:
                truth, seen, _ = cases[name].make()
                seismend.write_rsf(folder / "seen.rsf", seen, d1=cases[name].dt)
                time = typical(f"{command} < seen.rsf > filled.rsf", folder, 1).seconds
                snr = seismend.snr(seismend.read_rsf(folder / "filled.rsf")[0], truth)
                print(f"| `{command}` | {name} | {snr:.1f} | {time:.1f} |", flush=True)


if __name__ == "__main__":
    main()

"""The SNR that `sfmend` states, against the true one: `python accuracy.py [SEED]`.

`says` is the stated SNR less the true one on the filled traces, and `covered` the share of their
errors within twice the standard error.
"""

import sys
import warnings

import numpy as np

import seismend
from promise_cases import cases


def main(seed: int) -> None:
    warnings.simplefilter("ignore", seismend.SeismendWarning)
    print(
        "| data | sampling | `denoise=` | on the gaps | says | covered |\n|---|---|---|--:|--:|--:|"
    )
    misses = []
    for case in cases(seed):
        result = seismend.assess(case.seen, denoise=case.denoise)
        true = seismend.snr(result.data, case.truth, case.live)
        misses.append((result.snr or 0) - true)
        covered = np.mean((abs(result.data - case.truth) <= 2 * result.error)[~case.live])
        figures = f"{true:.1f} | {misses[-1]:+.1f} | {covered:.0%}"
        print(f"| {case.data} | {case.sampling} | {'ny'[case.denoise]} | {figures} |", flush=True)
    print(
        f"\nFrom {min(misses):+.1f} to {max(misses):+.1f} dB; the median miss is"
        f" {np.median(np.abs(misses)):.1f} dB."
    )


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 2027)

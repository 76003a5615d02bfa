"""`sfmend` with its defaults beside other people's results, on their inputs.

The noisy volumes get `denoise=y`. On those of our own, pydrr runs beside it, with the settings that
came closest to the truth in a search on seed 0. That takes about five minutes, and the rest one.
"""

import seismend
from cases.published import PUBLISHED
from harness import chosen, command_line, heading, row, run_warm, workspace
from peers import Side, measure

# The SNR over all traces that others reach on seed 0. On `ob` and `yc` it is the best of the damped
# rank reductions of those papers. On `c3` it is that of the results which the authors of a
# diffusion model have stored beside the shot.
OTHERS = {
    "ob-80": 19.2,
    "ob-90": 17.8,
    "yc-80": 17.7,
    "yc-80-noisier": 13.6,
    "yc-70": 16.8,
    "c3-gap-15": 11.8,
    "c3-gap-25": 5.7,
    "c3-random-30": 22.7,
    "c3-random-70": 17.0,
    "c3-random-90": 10.6,
    "c3-regular-50": 20.7,
    "c3-regular-75": 19.5,
}
# The rank, the damping and the highest frequency.
TUNED = {"curved-0dB": "24 1.5 50", "curved-5dB": "12 2 50", "curved-10dB": "24 1.5 45"}

if __name__ == "__main__":
    given = command_line(__doc__, seeded=True).parse_args()
    cases = chosen(PUBLISHED, given.words)
    heading("case", "peer", "its SNR", "seismend", "lead", "its seconds", "ours", text=2)
    with workspace() as folder:
        for name, make in cases.items():
            case = make(given.seed)
            seismend.write_rsf(folder / "seen.rsf", case.seen, d1=case.dt)
            done = run_warm(f"sfmend < seen.rsf denoise={'ny'[case.denoise]} > ours.rsf", folder)
            ours = case.snr(seismend.read_rsf(folder / "ours.rsf")[0])
            who = "rank reduction, quoted" if case.denoise else "diffusion model, quoted"
            its, seconds = None if given.seed else OTHERS.get(name), None
            if name in TUNED:
                call = f"python -m contestants 1 pydrr_5d {TUNED[name]}"
                peer = Side("rank reduction", call, "pydrr")
                found = measure(name, peer, folder, case.snr, given.seed)
                who = f"{peer.name} ({found.origin if found else 'not installed'})"
                its, seconds = (found.snr, found.seconds) if found else (None, None)
            lead = None if its is None else f"{ours - its:+.1f}"
            row(name, who, its, ours, lead, seconds, done.seconds)

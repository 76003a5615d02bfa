"""What a second thread gains on the production jobs, beside what a second core can give.

That limit is measured in the same turns, as two runs on one thread each, side by side. It takes
about ten minutes.
"""

from statistics import median

from harness import chosen, command_line, heading, row, run_warm, workspace
from production import JOBS

if __name__ == "__main__":
    parser = command_line(__doc__, seeded=True)
    parser.add_argument("--turns", type=int, default=3, help="runs of each, for their median")
    given = parser.parse_args()
    heading("work", "one thread, s", "two, s", "gain", "the machine's limit")
    for name, make in chosen(JOBS, given.words).items():
        with workspace() as folder:
            command = make(folder, given.seed).command
            one, two = (f"OMP_NUM_THREADS={n} {command}" for n in (1, 2))
            pair = f"{one.replace('out.', 'other.')} & {one} && wait $!"
            turns = [
                [run_warm(x, folder).seconds for x in (one, two, pair)] for _ in range(given.turns)
            ]
            seconds = (median(x[i] for x in turns) for i in (0, 1))
            gain, limit = (median(i * x[0] / x[i] for x in turns) for i in (1, 2))
            row(name, *seconds, f"{gain:.2f}", f"{limit:.2f}")

"""A run that writes a recipe, and one that uses it, beside a plain run, on one thread."""

import resource

from harness import chosen, command_line, heading, row, run_warm, workspace
from production import survey

NAMES = "marine-random", "land-statics", "land-tiles"

if __name__ == "__main__":
    given = command_line(__doc__, seeded=True).parse_args()
    runs = {"plain": "", "writing": "recipeout=recipe.json", "using": "recipe=recipe.json"}
    titles = [f"{x}, {unit}" for x in runs for unit in ("processor s", "dB")]
    heading("survey", *titles, "using over writing")
    for name in chosen(dict.fromkeys(NAMES), given.words):
        with workspace() as folder:
            job, cells = survey(name, folder, given.seed), list[float]()
            for arguments in runs.values():
                before = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
                run_warm(f"{job.command} threads=1 {arguments}", folder)
                cells += [
                    sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - before,
                    job.score(),
                ]
            row(name, *cells, f"{cells[4] / cells[2]:.2f}")

"""The settings of the three solvers, as Ravasi and Luiken (2023) and their code have them."""

from seismend.proj import Flow

# The paper's windows. The time shift suits our reflections.
COMMON = "mendpocs transform=fk win=32 overlap=6,8,8 niter=80 mode=hard vshift=2500 source=0,0,300"
SOLVERS = {
    "POCS": "solver=pocs momentum=0 pmax=0.99 pmin=0.001 pad=2",
    "ADMM": "solver=admm schedule=constant pmax=0.25 pad=2",
    "Primal-dual": "solver=pd schedule=constant pmax=0.25 pad=2",
}


def Solve(name: str, seen: str, options: str, also: str = "") -> None:
    """`name`, and its SNR after each iteration as `name-curve`. `also` is a third source."""
    watch = "ref=${SOURCES[1]} curve=${TARGETS[1]}"
    Flow([name, f"{name}-curve"], f"{seen} true {also}", f"{COMMON} {options} {watch}")

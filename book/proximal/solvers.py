"""The settings of the three solvers, as Ravasi and Luiken (2023) and their code have them."""

from seismend.proj import Flow

# The paper's windows. The time shift suits our reflections.
COMMON = "mendpocs transform=fk win=32 overlap=6,8,8 niter=80 mode=hard vshift=2500 source=0,0,300"
# The constant threshold, as a share of a window's largest coefficient. Missing lines leave strong
# artefacts, which it must exceed. Single missing receivers leave weak ones.
FOR_LINES, FOR_RECEIVERS = 0.25, 0.07


def solvers(threshold: float) -> dict[str, str]:
    return {
        "POCS": "solver=pocs momentum=0 pmax=0.99 pmin=0.001 pad=2",
        "ADMM": f"solver=admm schedule=constant pmax={threshold} pad=2",
        "Primal-dual": f"solver=pd schedule=constant pmax={threshold} pad=2",
    }


def Solve(name: str, seen: str, options: str, also: str = "") -> None:
    """`name`, and its SNR after each iteration as `name-curve`. `also` is a third source."""
    watch = "ref=${SOURCES[1]} curve=${TARGETS[1]}"
    Flow([name, f"{name}-curve"], f"{seen} true {also}", f"{COMMON} {options} {watch}")

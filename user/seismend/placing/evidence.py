"""Which traces of a file are evidence, and which are targets. It is decided here and nowhere else.

| a trace that is                         | is                                  |
|-----------------------------------------|-------------------------------------|
| auxiliary, or of another component      | neither, and is copied              |
| without coordinates, or far from all    | neither, and is copied              |
| dead, zero or NaN                       | a target                            |
| marked as made by an earlier run        | a target, since it repeats its data |
| any other                               | evidence                            |

What only the samples can show of the evidence, such as a spike, is left to `auto/editing/`.
"""

from dataclasses import dataclass

import numpy as np

from seismend.arrays import Array, Flags
from seismend.errors import SeismendError, warn
from seismend.placing.grid_axes import components_at
from seismend.segy import marks
from seismend.segy.table import TraceTable

# The share of the live traces that must be recorded ones. With fewer, the file is taken for a
# regular grid, whose traces are all that is left of the recording.
FEWEST = 0.1


@dataclass(frozen=True)
class Roles:
    """Flags for each trace of a `table`: the `evidence` of the component `trid`, and `targets`.

    The targets may be of any component until they are `placed`. Some were `made` earlier.
    """

    table: TraceTable
    trid: int
    evidence: Flags
    targets: Flags
    made: Flags

    @classmethod
    def of(cls, table: TraceTable, trid: int | None) -> "Roles":
        if not table.recorded.any():
            raise SeismendError("every trace is dead, zero or NaN, so there is nothing to go by")
        components = table.components.tolist()
        if trid not in components and (trid is not None or len(components) > 1):
            raise SeismendError(
                f"the file has the components {', '.join(map(str, components))}, which must not"
                f" mix; choose one with trid=, or give sfmendsurvey by=trid"
            )
        trid = trid or components[0]
        live = table.recorded & (table.component == trid)
        made = live & marks.made_earlier(table)
        return cls(table, trid, live & ~_remade(made, live), table.dead | _remade(made, live), made)

    def placed(self, coordinates: Array, usable: Flags) -> tuple[Flags, Flags]:
        """The evidence and the targets among the traces whose `coordinates` are `usable`."""
        targets = self.targets & usable
        if len(self.table.components) > 1:
            targets &= components_at(self.table, coordinates) == self.trid
        return self.evidence & usable, targets


def _remade(made: Flags, live: Flags) -> Flags:
    return made & bool(np.count_nonzero(live & ~made) >= FEWEST * np.count_nonzero(live))


def warn_of_made(made: Array, targets: Array, live: int) -> None:
    """Of the traces that an earlier run `made`, by their numbers, among so many `live` ones."""
    if not len(made):
        return
    if np.isin(made, targets).any():
        warn(
            f"{len(made)} traces are marked as made by an earlier run, and are no evidence; those"
            " that are wanted are made anew from the recorded ones"
        )
    else:
        warn(
            f"{len(made)} of {live} live traces were made by an earlier run, and must serve as"
            " recorded ones; the expected SNR leaves out their own error, so start from the"
            " recorded traces if you have them"
        )

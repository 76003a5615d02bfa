"""Keys of Madagascar's programs that their relatives here do not honour, and so refuse.

An unknown key only gets a warning. One of these would have changed the result in Madagascar, so
passing over it would give a wrong result that looks right.
"""

from collections.abc import Mapping
from dataclasses import dataclass

from seismend.errors import SeismendError


@dataclass(frozen=True)
class Foreign:
    """Blank-separated `keys` of a `relative`. Those written `key=value` are harmless at that."""

    relative: str
    keys: str
    advice: str

    @property
    def harmless(self) -> dict[str, str]:
        return {key: value for key, _, value in (x.partition("=") for x in self.keys.split())}


_POCS = [
    Foreign("sfpocs", "pclip", "keep= is the percentage of the coefficients that are kept"),
    Foreign("sffpocs2d", "p", "mode= chooses among soft, hard and garrote"),
]
_NUMBERED = " ".join(f"{key}{axis}" for key in "odk" for axis in (1, 2, 3))

FOREIGN = {
    "sfmend": [Foreign("sfplanemis2 and sfmiss2", "dip filt", "sfmendpocs takes dip=")],
    "sfmendslope": [
        Foreign("sfdip", "both=n", "the slopes are those between each trace and the next"),
        Foreign("sfdip", "drift=n", "without order=, steep slopes need no shift of the filter"),
        Foreign("sfdip and sftwodip2", "eps=0 lam gauss=n", "rect1= and rect2= set the smoothing"),
        Foreign("sftwodip2", "dip1 dip2", "with nslope=2, dip= holds both fields"),
        Foreign("sftwodip2", "sign=n", "pmin= and pmax= bound the slopes"),
    ],
    "sfmendthresh": [
        Foreign("sfthr", "fthr", "value= is one threshold for all samples"),
        Foreign("sfthreshold1", "other", "subtract the output from the input"),
    ],
    "sfmendpocs": _POCS,
    "sfmenddenoise": [Foreign("sfpocs", "pclip p tol", "nsigma= sets the last threshold")],
    "sfmendspitz": [Foreign("sfspitz", "norm=y", "amplitudes are always those of the input")],
    "sfmendmwni": [Foreign("sfmwni2d", "tol", "niter= and ncg= bound the iterations")],
    "sfmendsnr": [
        Foreign("sfsnr2", "noise", "give the estimate on stdin, and the truth as ref="),
        Foreign("sfsnr", "ntw1 ntw2 nsw1 nsw2 type", "window the input and ref= first"),
    ],
    "sfmendsample": [
        Foreign("sfzerotrace", "beg j l", "keep= and first= say which traces stay"),
        Foreign("sfnoise", "var range mean=0 rep=n", "snr= sets the level of Gaussian noise"),
    ],
    "sfmendsynth": [
        Foreign("sfspike", f"n3 nsp mag p2 p3 {_NUMBERED}", "model= fixes the events and axes")
    ],
    "sfmendplot": [
        Foreign("sfgrey", "bias=0 gpow=1 polarity=n mean=n", "scale the samples first"),
        Foreign("sfgrey and sfgraph", "transp xreverse=n yreverse", "reorder the samples first"),
        Foreign("sfgrey3", "frame1 frame2 frame3", "cubes are cut through the middle; window them"),
    ],
    "sfmendbin": [
        Foreign("sfsegyread", "tape", "name the file with segy="),
        Foreign("sfsegyread", "n2 ns nsbyte format mask read=b", "the whole file is read"),
        Foreign("sfsegyread", "suxdr=n", "endian= sets the byte order"),
        Foreign("sfintbin", "head xk yk xkey ykey", "tfile= has the headers, and axes= the keys"),
        Foreign("sfintbin", "xmin xmax ymin ymax", "x0=, dx= and grid= place the grid"),
        Foreign("sfintbin", "inv=n map", "sfmendsegy goes back from the grid"),
    ],
    "sfmendsegy": [
        Foreign("sfsegywrite", "tape", "name the file with segy="),
        Foreign("sfsegywrite", "tfile hfile bfile", "the headers come from the binned file"),
        Foreign("sfsegywrite", "su=n suxdr=n", "a name in .su makes SU, and endian= its order"),
    ],
}


def refuse_foreign(program: str, given: Mapping[str, str]) -> None:
    """`given` has the text of each key."""
    for foreign in FOREIGN.get(program, ()):
        for key, harmless in foreign.harmless.items():
            if key in given and not _is_same(given[key], harmless):
                raise SeismendError(
                    f"{key}= would change the result of {foreign.relative}, and is not honoured"
                    f" here; drop it: {foreign.advice}"
                )


def foreign_keys(program: str) -> list[str]:
    return [key for foreign in FOREIGN.get(program, ()) for key in foreign.harmless]


def _is_same(text: str, harmless: str) -> bool:
    """As Madagascar reads a flag or a number."""
    if harmless in ("y", "n"):
        return (text[:1] in ("y", "Y", "1")) == (harmless == "y")
    try:
        return float(text) == float(harmless)
    except ValueError:
        return bool(harmless) and text == harmless

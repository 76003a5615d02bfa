"""Fill missing traces in seismic data.

Arrays have time last, and are never modified. The names in `__all__` are the public API; the
modules under them are not. Each is imported on first use, to keep the programs quick to start.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from seismend.api.compare import Comparison, compare
    from seismend.api.denoise import denoise
    from seismend.api.experiments import sample, snr, synth
    from seismend.api.mend import assess, mend
    from seismend.api.mend_at import Prediction, mend_at
    from seismend.api.plot import plot
    from seismend.api.pocs import pocs
    from seismend.api.prediction import mwni, spitz
    from seismend.api.segy import read_segy, write_segy
    from seismend.api.slope import slope
    from seismend.api.steps import insert, threshold
    from seismend.api.transforms import dreamlet, operator, seislet
    from seismend.assessing.assessment import Assessment
    from seismend.errors import SeismendError, SeismendWarning
    from seismend.io.rsf.by_name import read_rsf, write_rsf
    from seismend.survey.corrected import CorrectedSurvey
    from seismend.survey.mended import MendedSurvey
    from seismend.survey.survey import Survey

__version__ = "0.4.0"

__all__ = [
    "Assessment",
    "Comparison",
    "CorrectedSurvey",
    "MendedSurvey",
    "Prediction",
    "SeismendError",
    "SeismendWarning",
    "Survey",
    "assess",
    "compare",
    "denoise",
    "dreamlet",
    "insert",
    "mend",
    "mend_at",
    "mwni",
    "operator",
    "plot",
    "pocs",
    "read_rsf",
    "read_segy",
    "sample",
    "seislet",
    "slope",
    "snr",
    "spitz",
    "synth",
    "threshold",
    "write_rsf",
    "write_segy",
]

_MODULES = {
    "api.mend_at": ("Prediction", "mend_at"),
    "api.compare": ("Comparison", "compare"),
    "api.denoise": ("denoise",),
    "api.experiments": ("sample", "snr", "synth"),
    "api.mend": ("assess", "mend"),
    "assessing.assessment": ("Assessment",),
    "api.plot": ("plot",),
    "api.pocs": ("pocs",),
    "api.prediction": ("mwni", "spitz"),
    "api.segy": ("read_segy", "write_segy"),
    "api.slope": ("slope",),
    "api.steps": ("insert", "threshold"),
    "api.transforms": ("dreamlet", "operator", "seislet"),
    "errors": ("SeismendError", "SeismendWarning"),
    "io.rsf.by_name": ("read_rsf", "write_rsf"),
    "survey.corrected": ("CorrectedSurvey",),
    "survey.mended": ("MendedSurvey",),
    "survey.survey": ("Survey",),
}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> Any:
        for module, names in _MODULES.items():
            if name in names:
                return getattr(import_module(f"{__name__}.{module}"), name)
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]

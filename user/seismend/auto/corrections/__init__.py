"""What is taken out of the recorded traces before they predict others, and put back after."""

from pkgutil import resolve_name

from seismend.auto.corrections.correction import Correction

# In the order in which they are removed.
CORRECTIONS = {
    "silence": "seismend.auto.corrections.silence:Silence",
    "bias": "seismend.auto.corrections.bias:Bias",
    "given statics": "seismend.auto.corrections.terms:GivenStatics",
    "delays": "seismend.auto.corrections.delays:Delays",
    "flattening": "seismend.auto.corrections.flattening:Flattening",
    "envelope": "seismend.auto.corrections.envelope:Envelope",
    "matching": "seismend.auto.corrections.matching:Matching",
    "balance": "seismend.auto.corrections.balance:Balance",
}


def registered() -> dict[str, type[Correction]]:
    return {name: resolve_name(path) for name, path in CORRECTIONS.items()}

"""Writing an example's survey as SEG-Y, and taking the samples of a result. Places are x + iy."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

from booktools import Remark, Skip, rule

import seismend
from seismend.arrays import Array
from seismend.flows import datasets, fielddata
from seismend.proj import Flow
from seismend.segy.plain_file import write_traces

DT = 0.004
TIME = {"d1": DT, "label1": "Time", "unit1": "s"}


def Recorded(target: str, survey: Callable[[], tuple[Array, Array, Array]]) -> None:
    """`survey` gives the sources, the receivers and the traces. A trace of zeros is dead."""

    def work(target: Any, source: Any, env: Any) -> None:
        sources, receivers, traces = survey()
        ends = {"sx": sources.real, "sy": sources.imag, "gx": receivers.real, "gy": receivers.imag}
        words = {name: 100 * x.ravel() for name, x in ends.items()} | {"scalco": -100}
        write_traces(target[0].abspath, traces.reshape(sources.size, -1), DT, words)

    rule(target, [], work, [x.read_bytes() for x in sorted(Path(__file__).parent.glob("*.py"))])


def Mended(target: str, source: str, options: str = "") -> None:
    """The traces that `sfmendsurvey` makes of a SEG-Y file, as RSF."""
    Flow(target, source, f"mendsurvey segy=$SOURCE {options}", stdin=0)


def field_line(load: Callable[[], fielddata.FieldLine]) -> fielddata.FieldLine:
    """Without its file, the example is skipped."""
    try:
        return load()
    except datasets.DataUnavailable as error:
        Skip(str(error))
        raise


def credit(name: str) -> str:
    dataset = datasets.DATASETS[name]
    return f"Data: {dataset.credit}, from {dataset.repository} on GitHub ({dataset.licence})."


def Score(text: str, result: str, truth: str, live: Array | None = None) -> None:
    """A sentence whose braces get the SNR of the traces that are not `live`."""

    def remark(found: Array, true: Array) -> str:
        found, true = (x.reshape(-1, x.shape[-1]) for x in (found, true))
        return text.format(
            f"{seismend.snr(found, true, None if live is None else live.ravel()):.1f}"
        )

    Remark(f"{result} {truth}", remark)

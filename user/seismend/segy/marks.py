"""The header words in which we mark the traces that we made or repaired."""

import re

import numpy as np

from seismend.arrays import Array, Flags
from seismend.errors import SeismendError, warn
from seismend.segy.table import TraceTable
from seismend.segy.views import moved_in
from seismend.segy.words import SIZE, STANDARD, Word, word_named

NEW, REPAIRED = 1, 2
USUAL_FLAG, USUAL_SNR = "233", "237"
USUAL = STANDARD[233], STANDARD[237]
HIGHEST = 300  # dB; no SNR that we state is larger in size
_REMARK = re.compile(r"SEISMEND \S+ (\d+) NEW TRACES.{0,30}?FLAG(?:GED IN BYTES)? (\d+)-(\d+)")
# Words that few files set: the unassigned ones, and the mantissas of two constants.
_SPARE = (233, 237, 225, 205, 219)


def free_word(
    table: TraceTable, given: str, usual: str, key: str, taken: Word | None = None
) -> Word:
    """The word that was `given`. If that is the `usual` one and is in use, a spare one."""
    word = word_named(given, key)
    has_name = table.traces.headers(np.arange(1))[0, 232:235].tobytes().isalpha()
    if given != usual:
        if has_name and word.span.stop > 232:
            raise SeismendError(f"{word} hold the trace headers' name; give another {key}=")
        return word

    # In revision 2 those bytes hold a name or nothing, so marks there make a file of revision 1.
    has_name = has_name or needs_revision_2(table)

    def may_be_taken(word: Word) -> bool:
        return word != taken and not (has_name and word.span.stop > 232)

    def is_free(word: Word) -> bool:
        """An earlier run's marks may be there, which are small numbers."""
        used = table.used[word.span]
        moved = moved_in(table.traces)
        if any(
            x.span.start < word.span.stop and word.span.start < x.span.stop for x in moved.values()
        ):
            return False
        if not may_be_taken(word):
            return False
        if word.byte == int(usual) and not has_name and _is_ours(table):
            return True
        return not used[:-1].any() and used[-1] <= 3 * (word.byte == 233)

    for spare in [word, *(STANDARD[byte] for byte in _SPARE)]:
        if is_free(spare):
            if spare != word:
                cause = "their name in revision 2" if has_name and word.byte > 232 else "in use"
                warn(f"{word} of the trace headers are {cause}, so {key} goes in {spare}")
            return spare
    word = next(x for x in [word, *map(STANDARD.__getitem__, _SPARE)] if may_be_taken(x))
    warn(
        f"no spare word of the trace headers is free, so {key} overwrites {word} of the traces that"
        f" it marks; {key}= names another"
    )
    return word


def needs_revision_2(table: TraceTable) -> bool:
    """Whether a file of such traces can be of no earlier one, in which bytes 233-240 are free."""
    microseconds = round(1e6 * table.interval, 6)
    if max(table.length, microseconds) >= 2**16 or not microseconds.is_integer():
        return True
    own = (x.trailer or x.binary.since_revision_2("time_basis") for x in table.traces.layouts[:1])
    return table.has_extra_headers or any(own)


def made_earlier(table: TraceTable) -> Flags:
    """The traces that an earlier run marked as new, if a file's text or their SNR shows that."""
    found = np.zeros(table.count, bool)
    for number, layout in enumerate(table.traces.layouts):
        own = table.file_numbers == number
        for count, word in _remarks(layout.text):
            values = table[word][own]
            # Where no word was free, the other traces still hold what they did.
            if _are_marks(values) and np.count_nonzero(values == NEW) <= count:
                found[own] |= values == NEW
    if _has_usual_marks(table):
        found |= table[USUAL[0]] == NEW
    return found


def _remarks(text: bytes) -> list[tuple[int, Word]]:
    """What earlier runs wrote on its cards: the word of each, and the new traces up to then."""
    found = [x for code in ("cp037", "latin-1") for x in _REMARK.findall(text.decode(code))]
    total = sum(int(x[0]) for x in found)
    words = [Word(int(first), int(last) - int(first) + 1) for _, first, last in found]
    return [(total, x) for x in words if x.width in (1, 2, 4) and 0 < x.byte <= SIZE + 1 - x.width]


def _are_marks(values: Array) -> bool:
    return bool(((values >= 0) & (values <= REPAIRED)).all())


def _has_usual_marks(table: TraceTable) -> bool:
    """SU and RSF have no text. But our flag stands beside an SNR, which no recorded trace has."""
    flag, snr = USUAL
    if table.used[flag.span][:-1].any() or not all(table.used[x.span].any() for x in USUAL):
        return False
    is_new, values = table[flag] == NEW, table[snr]
    is_rated = not values[~is_new].any() and np.abs(values).max() < 100 * HIGHEST
    return bool(_are_marks(table[flag]) and is_rated)


def _is_ours(table: TraceTable) -> bool:
    texts = (x.text.decode(code) for x in table.traces.layouts for code in ("cp037", "latin-1"))
    return any("SEISMEND" in text and "237-240" in text for text in texts) or _has_usual_marks(
        table
    )

"""How many samples a filling function can take at once."""

from seismend.runtime import memory_allowed

# About how many bytes each needs for an output sample; `benchmarks/blocks.py memory` measures it.
BYTES_PER_SAMPLE = {"assess": 300, "denoise": 300, "pocs": 250, "mwni": 150, "spitz": 32}
CUBE_BYTES_PER_SAMPLE = 100  # of `assess` in 3D, where it only fills and chooses its own method
BLOCK_MEMORY = 2048 * 2**20  # with a checkpoint or a scheduler
SURVEY_BLOCK = 200 * 2**20  # bytes that a process takes for a block of a survey


def most_processes(megabytes: float | None) -> int:
    """That work on blocks of a survey side by side."""
    return most_samples(SURVEY_BLOCK, megabytes, resumable=False, here=True)


def most_samples(
    bytes_per_sample: int, megabytes: float | None, resumable: bool, here: bool
) -> int:
    """The blocks are filled `here`, or on other machines, whose memory only the user knows."""
    allowed = memory_allowed() if here else float("inf")
    usual = min(BLOCK_MEMORY if resumable else allowed, allowed / 2)
    return int((min(megabytes * 2**20, allowed) if megabytes else usual) / bytes_per_sample)

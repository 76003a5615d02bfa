#!/usr/bin/env python3
"""The signal-to-noise ratio against a reference: 20 log10(|ref| / |ref - input|).

It is printed on stderr, and written to stdout as RSF with one sample, unless that is a terminal.
"""

import sys

import seismend
from seismend.cli.job import Job, declared
from seismend.cli.outputs import Output
from seismend.cli.program import Program


def run(job: Job) -> None:
    source = job.input

    def compute() -> list[float]:
        decibels = job.call(seismend.snr, source.read())
        job.say(f"SNR {decibels:.2f} dB")
        return [decibels]

    if sys.stdout.isatty():
        compute()
    else:
        job.write(Output((1,), {"o1": 0, "d1": 1, "label1": "SNR", "unit1": "dB"}), compute)


PROGRAM = Program("sfmendsnr", __doc__, declared(seismend.snr), run, "< in.rsf > snr.rsf")

main = PROGRAM.main

if __name__ == "__main__":
    main()

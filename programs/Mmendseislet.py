#!/usr/bin/env python3
"""The seislet transform along axis 2, or its exact inverse.

Coefficients have the shape of the data, from the coarsest scale to the finest. Their header records
the wavelet, which `inv=y` then uses. They are not interchangeable with those of `sfseislet`.
"""

import seismend
from seismend.cli.job import Job, Output, declared
from seismend.cli.program import Program
from seismend.errors import SeismendError

FORMAT = 1  # of the coefficients; 0 in a header marks samples that are data again


def run(job: Job) -> None:
    header, wavelet = job.input.header, job["type"]
    if job["inv"] and (stored := header.number("mend_seislet")):
        if stored > FORMAT:
            raise SeismendError("these coefficients come from a later seismend; upgrade it")
        wavelet = header.get("mend_seislet_type", wavelet)
        if job.given("type") and job["type"] != wavelet:
            raise SeismendError(f"the coefficients were made with type={wavelet}; leave type= out")
    keys = (
        {"mend_seislet": 0}
        if job["inv"]
        else {"mend_seislet": FORMAT, "mend_seislet_type": wavelet}
    )
    job.write(
        Output(job.input.shape, keys),
        lambda: job.call(seismend.seislet, job.input.read(), type=wavelet),
    )


PROGRAM = Program("sfmendseislet", __doc__, declared(seismend.seislet), run)

main = PROGRAM.main

if __name__ == "__main__":
    main()

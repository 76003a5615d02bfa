"""What `sfmendsurvey` is asked for: which traces, and with which velocity."""

import os

import numpy as np

from seismend.cli.job import Job
from seismend.errors import SeismendError, warn
from seismend.geometry.axes import Axis
from seismend.geometry.velocity import Velocity, velocity_from
from seismend.io.spreadsheets import read_table
from seismend.io.units import time_step
from seismend.segy import grid_axes, plans
from seismend.segy.survey import Survey
from seismend.segy.wanted import Wanted

FACTORS = ("sources", "receivers", "sourcelines", "receiverlines")


def wanted_by(job: Job, survey: Survey) -> Wanted:
    factors = {key: job[key] for key in FACTORS}
    asked = [key for key in ("at", "axes") if job[key]] + [key for key in FACTORS if job[key] > 1][
        :1
    ]
    if len(asked) > 1:
        raise SeismendError(
            f"{asked[0]}= and {asked[1]}= both say where traces are wanted; give one"
        )
    for key in "dx", "x0", "angle":
        if job.given(key) and not job["axes"]:
            raise SeismendError(f"{key}= is for a grid; give axes= too")
    if not asked:
        if not len(survey.dead) and not job["repair"]:
            warn("no trace is dead; give at=, axes= or sources=2 to say where traces are wanted")
        return Wanted.dead_traces(survey)
    if survey.numbers or not (survey.prestack or asked[0] in ("at", "axes")):
        raise SeismendError(
            f"{asked[0]}= needs {'coordinates' if survey.numbers else 'sources and receivers'},"
            f" which the"
            " traces lack; use sfmendbin, and sfmend ratio="
        )
    if job["at"]:
        job.protect(job["at"])
        return plans.from_file(survey, job["at"])
    if job["axes"]:
        wanted, words = plans.on_a_grid(
            survey, grid_axes.names_in(job["axes"]), job["x0"], job["dx"] or (), job["angle"]
        )
        job.say(words)
        return wanted
    return Wanted.between(survey, factors)


def velocity_of(job: Job, survey: Survey, time: Axis) -> Velocity | None:
    """From a number, pairs of time and velocity, a text file of such, or an RSF file."""
    if not (given := job["velocity"]):
        return None
    if not survey.prestack:
        raise SeismendError("velocity= needs offsets, which the traces lack; drop it")
    if not os.path.exists(given):
        try:
            numbers = np.array(given.replace(":", ",").split(","), float)
        except ValueError:
            raise SeismendError(f"velocity={given} is no file, and no numbers; check it") from None
        return velocity_from(
            numbers if len(numbers) % 2 else numbers.reshape(-1, 2), time.d, time.o
        )
    job.protect(given)
    with open(given, "rb") as stream:
        is_rsf = b"n1=" in stream.read(2**20)
    if not is_rsf:
        return velocity_from(read_table(given)[1], time.d, time.o)
    source = job.open(given, f"velocity={given}")
    axis, step = source.header.axes(source.shape)[0], time_step(source.header, "velocity")
    # What varies from place to place is found in each block.
    speeds = np.median(source.read().reshape(-1, axis.n), axis=0)
    return velocity_from(
        np.column_stack([axis.coordinates * step / axis.d, speeds]), time.d, time.o
    )

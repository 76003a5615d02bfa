"""One thin main for each program. Installed as `seismend.programs`."""

"""SCons flows, with Madagascar and without. Users reach this through `seismend.proj`."""

"""Taking up a survey's checkpoint of release 0.2.

Its blocks hold samples, and only a checksum of the targets that those belong to. So the targets are
cut into blocks again as that release cut them, and a block is taken only if its checksum agrees.
That cut followed from a fit to the samples, which `lengths_of_0_2` repeats. Nothing here is tuned:
every number is that release's, and must stay as it is.
"""

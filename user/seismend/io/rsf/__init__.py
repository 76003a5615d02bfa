"""Madagascar's RSF format: a text header, and samples that follow it or lie in another file."""

"""Filling surveys block by block, through files: in bounded memory, resumably, and on a cluster."""

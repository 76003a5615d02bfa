"""The file formats SEG-Y and SU, as tables of traces. `placing` says where those traces belong.

`file_layout` and `files` read bytes, `table` knows each trace's class, coordinates and start time,
and `segy_writer` makes a file.
"""

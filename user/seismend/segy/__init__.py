"""SEG-Y and SU files as tables of traces. A grid is only a view of such a table.

`layout` and `files` read bytes, `table` knows each trace's class, place and start time, and
`writer` makes a file. `grid` puts a table on a grid, and `restore` takes the grid back to SEG-Y.
"""

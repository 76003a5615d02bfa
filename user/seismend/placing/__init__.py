"""Where a survey's traces are, where new ones go, and the header words that say so.

`opening` and `locating` give a table its geometry, and `positions` reads that. `plans` and `wanted`
say which traces an output has, and `new_headers` fills in theirs. `output_grid`, `client_bins` and
`area` say where a regular output lies. `grid` puts a table on a grid, and `restore` takes the grid
back to SEG-Y.
"""

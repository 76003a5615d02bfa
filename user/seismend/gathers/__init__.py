"""What every method needs of a gather: its live traces, windows, filters and mutes."""

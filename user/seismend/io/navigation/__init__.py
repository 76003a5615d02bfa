"""A survey's geometry as a crew delivers it beside the traces: SPS, UKOOA P1/90, or a table."""

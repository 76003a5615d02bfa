"""Where traces are: axes, lattices, true places and moveout. It knows no file format."""

"""SEG-Y and SU files: their traces onto a grid, and a grid back."""

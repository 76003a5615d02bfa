"""Files other than SEG-Y: RSF, navigation, velocities, and the text that they are written in."""

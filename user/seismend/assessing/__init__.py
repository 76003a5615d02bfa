"""Running the engine on the gathers of an array, and the account of what it found."""

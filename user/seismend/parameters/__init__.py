"""How the public functions declare their parameters, check them, and turn them into settings."""

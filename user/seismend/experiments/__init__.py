"""Making experiments: synthetic gathers and sampling patterns."""

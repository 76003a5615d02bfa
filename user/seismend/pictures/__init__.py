"""Pictures of gathers and of results: plots, and the HTML report."""

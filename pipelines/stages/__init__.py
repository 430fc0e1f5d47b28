"""The work of a run: read, merge, compute, publish."""

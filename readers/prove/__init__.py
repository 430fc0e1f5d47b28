"""Prove: testing what was read against what the file says of itself. It mends nothing."""

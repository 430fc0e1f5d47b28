"""What is particular to each survey kind: from observations to its tables."""

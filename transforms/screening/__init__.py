"""Rules that find faults in counts."""

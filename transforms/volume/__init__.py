"""Volumes, peak hours and annual averages."""

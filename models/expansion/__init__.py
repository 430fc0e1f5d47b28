"""Factors from continuous stations, and AADT from short counts."""

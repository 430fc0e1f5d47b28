"""Fits as the rows of the model tables, and back."""

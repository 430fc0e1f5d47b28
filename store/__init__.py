"""Frames to and from Parquet. Internal."""

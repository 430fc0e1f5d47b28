"""The release, and the format of the lake that it writes."""

VERSION = "0.2.0"
LAKE_FORMAT = 2
READING_VERSION = 2
"""Raise it when the reading engine or a built-in recipe changes what is read: every upload is then read again."""

"""The release, and the format of the lake that it writes."""

VERSION = "0.1.1"
LAKE_FORMAT = 1

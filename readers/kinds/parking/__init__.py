"""Parking surveys. Plates go no further than this package."""

from roadstudy.readers.kinds.parking.reader import read_parking

__all__ = ["read_parking"]

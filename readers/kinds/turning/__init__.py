"""Turning counts: long, with movements or classes across, and with a sheet or panel for each class."""

from roadstudy.readers.kinds.turning.reader import read as read

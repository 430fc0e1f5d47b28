"""Example uploads for `roadstudy demo`."""

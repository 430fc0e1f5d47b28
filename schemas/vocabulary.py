"""The words that tables use for directions and vehicle classes."""

ALL = "all"
"""The total over directions or classes. Result tables only."""
UNKNOWN = "unknown"
"""The upload does not split by this (direction, lane or class): the row covers all of them."""
BOTH = "both"
"""The upload says that the row is a two-way total, and gives no directions."""
UNDATED = "undated"
"""The `study` of a survey without a date."""

COMPASS = ("N", "NE", "E", "SE", "S", "SW", "W", "NW")

UNCLASSIFIED = "unclassified"
"""The vehicles that a classifying counter could not place: a part beside the other classes, not their total."""
LIGHT_CLASSES = ("car", "van", "taxi", "motorcycle")
HEAVY_CLASSES = ("minibus", "bus", "truck", "rv", "heavy")
NON_MOTOR_CLASSES = ("bicycle", "pedestrian")
CLASSES = (*LIGHT_CLASSES, *HEAVY_CLASSES, *NON_MOTOR_CLASSES, UNCLASSIFIED)
"""A label that maps to none of these stays as its own class, and counts as a motor vehicle."""

WEEKDAYS = ("mon", "tue", "wed", "thu", "fri", "sat", "sun")

"""Parking surveys and their results."""

from roadstudy.schemas.columns import Column
from roadstudy.schemas.sections import Section

SITE_FACTS: tuple[Column, ...] = ()


class ParkingSettings(Section):
    pass

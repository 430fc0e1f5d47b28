"""Segments, capacity and level of service."""

from roadstudy.schemas.columns import Column
from roadstudy.schemas.sections import Section

SITE_FACTS: tuple[Column, ...] = ()


class CapacitySettings(Section):
    pass

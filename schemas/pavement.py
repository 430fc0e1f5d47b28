"""Ride panels, distress and roughness."""

from roadstudy.schemas.columns import Column
from roadstudy.schemas.sections import Section

SITE_FACTS: tuple[Column, ...] = ()


class PavementSettings(Section):
    pass

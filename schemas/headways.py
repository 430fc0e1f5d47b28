"""Headway logs and passenger-car equivalents."""

from roadstudy.schemas.columns import Column
from roadstudy.schemas.sections import Section

SITE_FACTS: tuple[Column, ...] = ()


class HeadwaySettings(Section):
    pass

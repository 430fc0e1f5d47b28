"""Fault screening of counts."""

from roadstudy.schemas.columns import Column
from roadstudy.schemas.sections import Section

SITE_FACTS: tuple[Column, ...] = ()


class ScreeningSettings(Section):
    pass

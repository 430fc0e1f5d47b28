"""Floating-car runs and their results."""

from roadstudy.schemas.columns import Column
from roadstudy.schemas.sections import Section

SITE_FACTS: tuple[Column, ...] = ()


class FloatingCarSettings(Section):
    pass

"""Fitted models."""

from roadstudy.schemas.columns import Column
from roadstudy.schemas.sections import Section

SITE_FACTS: tuple[Column, ...] = ()


class ModelSettings(Section):
    pass

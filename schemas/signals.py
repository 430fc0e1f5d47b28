"""Signal timing and warrants."""

from roadstudy.schemas.columns import Column
from roadstudy.schemas.sections import Section

SITE_FACTS: tuple[Column, ...] = ()


class SignalSettings(Section):
    pass

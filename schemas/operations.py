"""Settings of the nightly run."""

from pydantic import Field

from roadstudy.schemas.sections import Section


class NightlySettings(Section):
    cron: str = Field("30 4 * * *", description="When `serve` runs the flow, in the workspace's time zone")

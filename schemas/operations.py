"""Settings of the nightly run."""

from pydantic import Field

from roadstudy.schemas.sections import Section


class NightlySettings(Section):
    cron: str = Field("30 4 * * *", description="When `serve` runs the flow, in the workspace's time zone")
    settle_s: float = Field(
        0.5, ge=0, le=3600, description="A file is read once it has not changed for this long; else it waits a run"
    )
    silent_after_days: int = Field(
        3, ge=1, description="`status` lists a station whose counts end this long before the newest ones"
    )
    webhook: str | None = Field(
        None, pattern="^https?://", description="A URL that gets a JSON POST when a run fails or rejects an upload"
    )

"""`roadstudy.toml`."""

from pathlib import Path
from typing import Literal, Self

from pydantic import Field, model_validator

from roadstudy.schemas.capacity import CapacitySettings
from roadstudy.schemas.expansion import ExpansionSettings
from roadstudy.schemas.fits import ModelSettings
from roadstudy.schemas.floating_car import FloatingCarSettings
from roadstudy.schemas.headways import HeadwaySettings
from roadstudy.schemas.operations import NightlySettings
from roadstudy.schemas.parking import ParkingSettings
from roadstudy.schemas.pavement import PavementSettings
from roadstudy.schemas.public_holidays import check_place
from roadstudy.schemas.quality import ScreeningSettings
from roadstudy.schemas.report import ReportSettings
from roadstudy.schemas.sections import Date, Section, TimeZone, Weekday, parse_section, read_toml
from roadstudy.schemas.signals import SignalSettings
from roadstudy.schemas.speeds import SpeedSettings
from roadstudy.schemas.volume import VolumeSettings

SETTINGS_FILE = "roadstudy.toml"
DAYS_OFF = ("weekend", "holidays", "country", "region")
"""The settings that a step declares in order to tell working days from days off."""


class Settings(Section):
    timezone: TimeZone = Field("UTC", description="The zone of local times, such as `Asia/Tehran`")
    calendar: Literal["gregorian", "jalali"] = Field("gregorian", description="What a year and a month are")
    weekend: tuple[Weekday, ...] = Field(("sat", "sun"), description="Days of the weekend")
    holidays: tuple[Date, ...] = Field((), description='Public holidays, such as `2025-03-21` or `"1404/01/01"`')
    country: str | None = Field(None, description="An ISO 3166 code, such as `US`: adds its holidays to `holidays`")
    region: str | None = Field(None, description="A state or province of that country, such as `CA`: adds its own")
    units: Literal["metric", "us"] = Field("metric", description="How unlabelled numbers are read and results shown")

    volume: VolumeSettings = Field(default_factory=VolumeSettings)
    screening: ScreeningSettings = Field(default_factory=ScreeningSettings)
    expansion: ExpansionSettings = Field(default_factory=ExpansionSettings)
    speeds: SpeedSettings = Field(default_factory=SpeedSettings)
    floating_car: FloatingCarSettings = Field(default_factory=FloatingCarSettings)
    headways: HeadwaySettings = Field(default_factory=HeadwaySettings)
    parking: ParkingSettings = Field(default_factory=ParkingSettings)
    pavement: PavementSettings = Field(default_factory=PavementSettings)
    models: ModelSettings = Field(default_factory=ModelSettings)
    capacity: CapacitySettings = Field(default_factory=CapacitySettings)
    signals: SignalSettings = Field(default_factory=SignalSettings)
    nightly: NightlySettings = Field(default_factory=NightlySettings)
    report: ReportSettings = Field(default_factory=ReportSettings)

    @model_validator(mode="after")
    def _known_place(self) -> Self:
        check_place(self.country, self.region)
        return self

    def only(self, names: tuple[str, ...]) -> "Settings":
        """A copy without the other settings, so that work cannot depend on one that it did not declare."""
        narrowed = self.model_copy()
        for name in set(type(self).model_fields) - set(names):
            narrowed.__dict__.pop(name, None)
        return narrowed


def load_settings(workspace: Path) -> Settings:
    path = workspace / SETTINGS_FILE
    return parse_section(Settings, read_toml(path, str(path)) if path.is_file() else {}, str(path))

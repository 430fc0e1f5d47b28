"""`source.toml` and `<file name>.toml`: what an upload does not say about itself. A recipe adds its layout."""

from pathlib import Path
from typing import Literal

from pydantic import ConfigDict, Field, field_validator

from roadstudy.schemas.sections import Date, Section, TimeZone

FOLDER_SOURCE = "source.toml"


class Source(Section):
    model_config = ConfigDict(coerce_numbers_to_str=True)

    site_id: str | None = Field(None, description="The site of every row")
    direction: str | None = Field(None, description="The direction of every row")
    study: str | None = Field(None, description="Separates repeat surveys of a site; default: the year")
    date: Date | None = Field(None, description="The date, for a file that has only times")
    timezone: TimeZone | None = Field(None, description="The zone of the file's times, if not the workspace's")
    date_order: Literal["dmy", "mdy", "ymd"] | None = Field(None, description="How to read 03/04/2024 or 03/04/24")
    speed_unit: Literal["kmh", "mph", "ms"] | None = Field(None, description="The unit of speeds")
    length_unit: Literal["km", "m", "mi", "ft"] | None = Field(None, description="The unit of lengths")
    interval_label: Literal["start", "end"] | None = Field(None, description="Which end of its interval a time marks")
    missing: tuple[str, ...] = Field((), description="Values that mean 'no data'")
    sheets: tuple[str, ...] | None = Field(None, description="The sheets or archive members to read")
    header: tuple[str, ...] | None = Field(None, description="Names for the columns of a file without a header")
    priority: int = Field(0, description="The higher wins a conflict between uploads")
    columns: dict[str, str] = Field(default_factory=dict, description="our field = their header")
    classes: dict[str, str] = Field(default_factory=dict, description="their label = our class")

    encoding: str | None = Field(None, description="The code page of a text file, such as `cp1251`")
    delimiter: str | None = Field(None, min_length=1, max_length=1, description="What separates the cells of a line")
    decimal: Literal[".", ","] | None = Field(None, description="The decimal mark, which decides what 1,250 is")
    interval_s: int | None = Field(None, gt=0, le=86400, description="Length of a counting interval, in seconds")
    axle_factor: float | None = Field(None, gt=0, le=1, description="Vehicles per counted axle, such as 0.48")
    trap_length_m: float | None = Field(None, gt=0, description="Length of the speed trap, for trap times")
    frame_rate: float | None = Field(None, gt=0, description="Frames per second, for frame numbers")

    @field_validator("encoding")
    @classmethod
    def _known_encoding(cls, name: str) -> str:
        try:
            b"a".decode(name, "ignore")
        except (LookupError, ValueError):
            raise ValueError("no such encoding; use a name such as 'utf-8' or 'cp1256'") from None
        return name

    @field_validator("missing", "sheets", mode="before")
    @classmethod
    def _one_or_many(cls, value: object) -> object:
        return value if isinstance(value, list | tuple | None) else [value]


def source_files(upload: Path, top: Path) -> list[Path]:
    """Where an upload's settings may stand, from `top` down; later files win."""
    folders = [folder for folder in reversed(upload.parents) if folder.is_relative_to(top)]
    own = dict.fromkeys([upload.with_name(f"{upload.stem}.toml"), upload.with_name(f"{upload.name}.toml")])
    return [*(folder / FOLDER_SOURCE for folder in folders), *own]

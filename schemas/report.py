"""Settings of the report."""

import re

from pydantic import Field, field_validator

from roadstudy.schemas.sections import Section

_TILE_ADDRESS = re.compile(r"https?://[A-Za-z0-9.-]+(:\d+)?/[^\s\"'<>]*")


class ReportSettings(Section):
    map_tiles: str | None = Field(
        None, description="Address of map tiles to draw the sites over, with `{z}`, `{x}` and `{y}`; default: no map"
    )
    map_credit: str | None = Field(None, description="The credit that the tiles' maker asks for, shown under the map")

    @field_validator("map_tiles")
    @classmethod
    def _a_tile_address(cls, address: str | None) -> str | None:
        if address is None:
            return None
        if not _TILE_ADDRESS.fullmatch(address) or set(re.findall(r"\{\w*\}", address)) != {"{z}", "{x}", "{y}"}:
            raise ValueError(
                "write an address with {z}, {x} and {y}, such as https://tiles.example.org/{z}/{x}/{y}.png"
            )
        return address

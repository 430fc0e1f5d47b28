"""What is to be simulated."""

from dataclasses import dataclass

BEFORE, AFTER = "before", "after"
PERIOD_S = 900
"""Vehicles arrive for this long. Above capacity the PCE grows with it."""


@dataclass(frozen=True)
class Signal:
    lanes: int
    cycle_s: float
    green_ratio: float
    saturation_flow_vphpl: float

    @property
    def green_s(self) -> float:
        """Effective."""
        return self.cycle_s * self.green_ratio

    @property
    def cars_per_green(self) -> float:
        """In one lane."""
        return self.green_s * self.saturation_flow_vphpl / 3600


@dataclass(frozen=True)
class BusStop:
    side: str
    dwell_s: float

    def __str__(self) -> str:
        return f"{self.side} the line for {self.dwell_s:g} s"


@dataclass(frozen=True)
class Point:
    signal: Signal
    volume_vph: float
    bus_percent: float


@dataclass(frozen=True)
class Design:
    points: tuple[Point, ...]
    seeds: int
    stop: BusStop | None = None
    bus_equivalent: float | None = None
    """The cars' worth of green that a bus is to take. None leaves SUMO's bus as it is."""
    site_id: str = "simulated"
    city: str = ""

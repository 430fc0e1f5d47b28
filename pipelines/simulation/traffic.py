"""Who arrives when.

All chance is drawn here and none in SUMO, so two runs of one seed differ only in which vehicles are buses.
"""

import random
from dataclasses import dataclass, replace

DRIVERS = (0.8, 0.9, 1.0, 1.1, 1.2)
"""Each driver's time gap over the mean. With equal drivers, every green would pass the same whole number of cars."""
_SPEED_SPREAD = 0.1
_GOLDEN_SECTION = 0.6180339887


@dataclass(frozen=True)
class Vehicle:
    arrival_s: float
    driver: int
    """An index of `DRIVERS`."""
    speed_factor: float
    """Desired speed over the limit."""
    bus: bool = False


def arriving_cars(count: int, period_s: float, cycle_s: float, seed: int) -> list[Vehicle]:
    """At random times within the period. Successive seeds spread its start evenly over the signal's cycle."""
    chance = random.Random(f"arrivals {seed}")
    start_s = cycle_s * (seed * _GOLDEN_SECTION % 1)
    return _cars(sorted(start_s + period_s * chance.random() for _ in range(count)), seed)


def waiting_cars(count: int, seed: int) -> list[Vehicle]:
    """All there from the start, so that every green is saturated."""
    return _cars([0.0] * count, seed)


def with_buses(cars: list[Vehicle], percent: float, seed: int) -> list[Vehicle]:
    """One vehicle at random in each equal stretch becomes a bus, since an early bus delays more than a late one."""
    chance = random.Random(f"buses {seed}")
    buses = bus_count(len(cars), percent)
    vehicles = list(cars)
    for number in range(buses):
        first, end = number * len(cars) // buses, (number + 1) * len(cars) // buses
        place = first + int((end - first) * chance.random())
        vehicles[place] = replace(cars[place], bus=True)
    return vehicles


def bus_count(vehicles: int, percent: float) -> int:
    return max(1, round(vehicles * percent / 100))


def _cars(times_s: list[float], seed: int) -> list[Vehicle]:
    # Of a generator's methods, Python promises only `random` to stay the same between versions.
    chance = random.Random(f"drivers {seed}")
    cars = []
    drivers: list[int] = []
    for time_s in times_s:
        # Dealt like cards, so that no run has a slower crowd than another.
        if not drivers:
            drivers = sorted(range(len(DRIVERS)), key=lambda _: chance.random())
        cars.append(Vehicle(time_s, drivers.pop(), 1 + _SPEED_SPREAD * (2 * chance.random() - 1)))
    return cars

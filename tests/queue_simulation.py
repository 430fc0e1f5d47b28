"""Queues at a signal with a known truth, and a way to run the headway step on them without a workspace."""

import numpy as np
import pandas as pd

from roadstudy.schemas import headways as tables
from roadstudy.schemas.frames import complete, conform
from roadstudy.schemas.settings import Settings
from roadstudy.transforms.headways.results import compute

SATURATION_HEADWAY_S = 2.0
STARTUP_LOSSES_S = (1.0, 0.6, 0.3, 0.1)


def simulate(cycles, seed, heavy=(("bus", 0.08, 4.0),), noise_s=0.3):
    """A log, and the true mean extra delay of a heavy vehicle. `heavy` holds (class, share, saturation headway).

    The truth is had by discharging each queue twice, once with cars in place of its heavy vehicles, and
    differencing the crossing times.
    """
    random = np.random.default_rng(seed)
    lengths = random.integers(8, 19, cycles)
    cycle = np.repeat(np.arange(1, cycles + 1), lengths)
    position = pd.Series(cycle).groupby(cycle).cumcount().to_numpy() + 1
    names, shares, headways = zip(*heavy, strict=True)
    drawn = random.choice(len(names) + 1, len(cycle), p=[1 - sum(shares), *shares])
    loss = np.append(STARTUP_LOSSES_S, 0)[np.minimum(position - 1, len(STARTUP_LOSSES_S))]
    as_cars = SATURATION_HEADWAY_S + loss + random.normal(0, noise_s, len(cycle))
    mixed = as_cars + np.array([SATURATION_HEADWAY_S, *headways])[drawn] - SATURATION_HEADWAY_S
    crossings = pd.DataFrame({"mixed": mixed, "cars": as_cars}).groupby(cycle).cumsum().sum()
    log = {"cycle": cycle, "position": position, "vehicle_class": np.array(["car", *names])[drawn], "headway_s": mixed}
    return pd.DataFrame(log), (crossings["mixed"] - crossings["cars"]) / max((drawn > 0).sum(), 1)


def simulate_signal(flow_vph, seed, hours=1.0, bus_share=0.1, cycle_s=90, green_s=45):
    """The log of one lane with random arrivals, and its total delay with buses and with cars in their place."""
    random = np.random.default_rng(seed)
    arrivals = np.sort(random.uniform(0, 3600 * hours, random.poisson(flow_vph * hours)))
    bus = random.random(len(arrivals)) < bus_share
    as_cars = random.normal(SATURATION_HEADWAY_S, 0.2, len(arrivals))
    mixed, rows = _discharge(arrivals, as_cars + SATURATION_HEADWAY_S * bus, cycle_s, green_s)
    log = pd.DataFrame(rows, columns=["cycle", "headway_s", "queued"]).assign(vehicle_class=np.where(bus, "bus", "car"))
    log = log[log["queued"]].assign(position=lambda own: own.groupby("cycle").cumcount() + 1)
    cars, _ = _discharge(arrivals, as_cars, cycle_s, green_s)
    return log, {"mixed_s": mixed, "cars_s": cars, "vehicles": len(bus), "buses": bus.sum()}


def _discharge(arrivals, headways, cycle_s, green_s):
    """A vehicle goes once it has arrived and the one ahead has gone, if half its headway still falls in the green."""
    free_at, cycle, queued, delay, rows = 0.0, 0, False, 0.0, []
    for arrival, headway in zip(arrivals, headways, strict=True):
        start = max(arrival, free_at)
        queued = queued and start > arrival and start // cycle_s == cycle
        cycle = int(start // cycle_s)
        if start + headway / 2 > cycle * cycle_s + green_s:
            cycle, queued = cycle + 1, True
            start = cycle * cycle_s
        free_at = start + headway
        delay += free_at - SATURATION_HEADWAY_S - arrival
        rows.append((cycle, headway, queued))
    return delay, rows


def queues(*cycles):
    """A log from lists of headways: a number is a car, and a pair is (class, headway)."""
    vehicles = [
        (cycle, position, *(vehicle if isinstance(vehicle, tuple) else ("car", vehicle)))
        for cycle, queue in enumerate(cycles, 1)
        for position, vehicle in enumerate(queue, 1)
    ]
    return pd.DataFrame(vehicles, columns=["cycle", "position", "vehicle_class", "headway_s"])


def results(log, settings=None, **facts):
    defaults = {"site_id": "X", "study": "2024", "direction": "N", "lane": "1", "queue_id": 0, "path": "a", "line": 2}
    log = log.assign(**{name: value for name, value in defaults.items() if name not in log})
    headways = conform(complete(log, tables.HEADWAYS), tables.HEADWAYS)
    found = compute(headways, pd.DataFrame([{"site_id": "X", **facts}]), Settings(headways=settings or {}))
    for name, frame in found.items():
        table = getattr(tables, name.upper())
        found[name] = frame = conform(complete(frame, table), table)
        assert not frame.duplicated(list(table.key)).any()
        assert not np.isinf(frame.select_dtypes("float")).any(axis=None)
        assert frame[[column.name for column in table.columns if not column.nullable]].notna().all(axis=None)
    return found


def estimates(found, vehicle_class="bus"):
    return found["pce_estimates"].query("vehicle_class == @vehicle_class").set_index("method")

"""Seeded, invented survey data of a realistic shape, for the benchmarks."""

import os
import time
from collections.abc import Sequence
from itertools import pairwise
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.csv

TIMEZONE = "America/Chicago"
_MISSING_SHARE = 0.001


def new_workspace(root: Path) -> Path:
    (root / "raw").mkdir(parents=True)
    (root / "roadstudy.toml").write_text(f'timezone = "{TIMEZONE}"\n')
    return root


def backdate(path: Path) -> None:
    """A night's uploads are hours old, so a run does not watch them settle."""
    then = time.time() - 7200
    os.utime(path, (then, then))


def mean_flow(times: pd.DatetimeIndex, detectors: int) -> np.ndarray:
    """Vehicles per quarter hour, by detector and time: commuter peaks, weekends, seasons and growth."""
    rng = np.random.default_rng(0)
    level = np.repeat(rng.lognormal(4.3, 0.6, (detectors + 1) // 2), 2)[:detectors, None]
    season = np.repeat(rng.uniform(0.03, 0.25, (detectors + 1) // 2), 2)[:detectors, None]
    hour, weekend = np.asarray(times.hour + times.minute / 60), np.asarray(times.day_of_week >= 5)

    def bump(at: float, width: float) -> np.ndarray:
        return np.exp(-(((hour - at) / width) ** 2) / 2)

    inbound = np.arange(detectors)[:, None] % 2
    working = 0.1 + bump(13, 4.5) + (0.5 + 0.6 * inbound) * bump(7.8, 1) + (1.1 - 0.6 * inbound) * bump(17, 1.3)
    daily = np.where(weekend, 0.1 + 1.1 * bump(14, 4), working)
    yearly = 1 - season * np.cos(np.asarray(times.day_of_year) / 365 * 2 * np.pi)
    return level * daily * yearly * 1.015 ** np.asarray(times.year - 2023)


def counts(first: pd.Timestamp, after: pd.Timestamp, detectors: int) -> pa.Table:
    """Quarter hours on the local clock, two directions a site, with noise, a few gaps and a few outages of zeros."""
    instants = pd.date_range(first, after, freq="15min", tz=TIMEZONE, inclusive="left")
    times, rng = instants.tz_localize(None), np.random.default_rng(first.toordinal())
    day = np.asarray((times - times[0]).days)
    weather = rng.lognormal(0, 0.03, day[-1] + 1)[day] * rng.lognormal(0, 0.02, (detectors, day[-1] + 1))[:, day]
    vehicles = rng.poisson(mean_flow(times, detectors) * weather)
    for detector in np.flatnonzero(rng.random(detectors) < len(times) / 100_000):
        start = rng.integers(len(times))
        vehicles[detector, start : start + rng.integers(16, 200)] = 0
    detector, slot = np.divmod(np.flatnonzero(rng.random(vehicles.size) >= _MISSING_SHARE), len(times))
    return pa.table(
        {
            "site_id": pa.array([f"{site:04d}" for site in range((detectors + 1) // 2)]).take(detector // 2),
            "direction": pa.array(["N", "S"]).take(detector % 2),
            "start": pa.array(times.strftime("%Y-%m-%d %H:%M").tolist()).take(slot),
            "vehicles": vehicles[detector, slot],
        }
    )


def write_counts(path: Path, edges: Sequence[pd.Timestamp | str], detectors: int) -> int:
    """One CSV file of the stretches between the edges. Returns its rows."""
    path.parent.mkdir(parents=True, exist_ok=True)
    rows = 0
    with path.open("wb") as file:
        file.write(b"site_id,direction,start,vehicles\n")
        for first, after in pairwise(map(pd.Timestamp, edges)):
            table = counts(first, after, detectors)
            pyarrow.csv.write_csv(table, file, pyarrow.csv.WriteOptions(include_header=False, quoting_style="none"))
            rows += len(table)
    backdate(path)
    return rows


def write_months(folder: Path, first: str, months: int, detectors: int, *, one_file: bool = False) -> int:
    edges = list(pd.date_range(first, periods=months + 1, freq="MS"))
    if one_file:
        return write_counts(folder / "all.csv", edges, detectors)
    return sum(write_counts(folder / f"{edges[n]:%Y-%m}.csv", edges[n : n + 2], detectors) for n in range(months))


def write_days(folder: Path, first: str, days: int, detectors: int) -> int:
    edges = pairwise(pd.date_range(first, periods=days + 1))
    return sum(write_counts(folder / f"{day:%Y-%m-%d}.csv", [day, after], detectors) for day, after in edges)


def write_workbooks(folder: Path, number: int) -> int:
    """Two-day tube counts, hourly, with a title block."""
    import xlsxwriter

    folder.mkdir(parents=True)
    rng = np.random.default_rng(1)
    for site in range(number):
        times = pd.date_range(pd.Timestamp("2023-04-03") + pd.Timedelta(days=site % 200), periods=48, freq="h")
        vehicles = rng.poisson(4 * mean_flow(times, 2) * rng.lognormal(0, 0.5))
        path = folder / f"tube_{site:05d}.xlsx"
        with xlsxwriter.Workbook(path, {"in_memory": True}) as book:
            sheet = book.add_worksheet()
            sheet.write_row(0, 0, ["Site:", f"T{site:05d}"])
            sheet.write_row(2, 0, ["Date", "Time", "NB", "SB"])
            for row, start in enumerate(times):
                sheet.write_row(3 + row, 0, [f"{start:%Y-%m-%d}", f"{start:%H:%M}", *vehicles[:, row].tolist()])
        backdate(path)
    return number * 96


def write_plates(folder: Path, sightings: int) -> int:
    """Patrols of 100 bays every quarter hour for ten hours, at as many streets as it takes."""
    rng, rounds = np.random.default_rng(2), 40
    bay, patrol = np.divmod(np.arange(sightings), rounds)
    stay = np.cumsum((rng.random(sightings) < 0.25) | (patrol == 0))
    plates = np.char.add("SY", rng.integers(10**6, 10**7, stay[-1] + 1).astype(str))
    times = pd.date_range("2023-05-16 08:00", periods=rounds, freq="15min").strftime("%Y-%m-%d %H:%M")
    rows = {"site_id": bay // 100, "bay": bay % 100 + 1, "time": times[patrol], "plate": plates[stay]}
    return _write_csv(folder / "plates.csv", pd.DataFrame(rows))


def write_headways(folder: Path, vehicles: int) -> int:
    """Queues of ten, 500 cycles a site, one vehicle in twenty a bus."""
    rng = np.random.default_rng(3)
    cycle, position = np.divmod(np.arange(vehicles), 10)
    bus = rng.random(vehicles) < 0.05
    headway = (2 + 0.9 * 0.6**position + 1.8 * bus) * rng.lognormal(0, 0.12, vehicles)
    rows = {
        "site_id": cycle // 500,
        "cycle": cycle % 500 + 1,
        "position": position + 1,
        "vehicle_class": np.where(bus, "bus", "car"),
        "headway_s": headway.round(2),
    }
    sites = pd.DataFrame({"site_id": np.unique(cycle // 500), "cycle_s": 90, "green_s": 45, "flow_vphpl": 720})
    _write_csv(folder.parent / "sites" / "signals.csv", sites)
    return _write_csv(folder / "headways.csv", pd.DataFrame(rows))


def _write_csv(path: Path, rows: pd.DataFrame) -> int:
    path.parent.mkdir(parents=True, exist_ok=True)
    rows.to_csv(path, index=False)
    backdate(path)
    return len(rows)

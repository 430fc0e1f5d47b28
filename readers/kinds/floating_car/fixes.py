"""Rows of latitude and longitude: a track if they have times, else the checkpoints of a route."""

from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from roadstudy.readers.apply.rows import Rows
from roadstudy.readers.kinds.field_notes import fingerprints
from roadstudy.readers.kinds.floating_car.faults import jumps, stalls
from roadstudy.readers.values.groups import group_numbers
from roadstudy.readers.values.numbers import Floats, number
from roadstudy.readers.values.text import map_distinct
from roadstudy.schemas.errors import UnreadableUpload
from roadstudy.schemas.floating_car import FASTEST_KMH, ROUTE_CHECKPOINTS, TRACK_POINTS
from roadstudy.transforms.floating_car.geometry import steps_m

_KMH_PER_UNIT = {"km/h": 1.0, "m/s": 3.6, "mph": 1.609344, "knots": 1.852}
_YEAR_2001_S = 1e9


def add_fixes(rows: Rows) -> None:
    latitude, longitude = rows.value("latitude"), rows.value("longitude")
    rows.refuse(np.abs(latitude) > 90, "latitude", "not a latitude in decimal degrees")
    rows.refuse(np.abs(longitude) > 180, "longitude", "not a longitude in decimal degrees")
    rows.refuse((latitude == 0) & (longitude == 0), "latitude", "the receiver had no fix")
    if not (rows.blank("time").all() and rows.blank("elapsed_s").all()):
        _add_track(rows, latitude, longitude)
    elif "checkpoint" in rows:
        site, names = rows.sites(), rows.text("checkpoint")
        sequence = pd.Series(rows.ok).groupby(site).cumsum().to_numpy()
        names = np.where(names == "", sequence.astype(str), names)
        rows.add(
            ROUTE_CHECKPOINTS, site_id=site, sequence=sequence, checkpoint=names, latitude=latitude, longitude=longitude
        )
    else:
        raise UnreadableUpload(
            f"{rows.grid.place(rows.lines[0])}: the positions have no times. Export the track with its times; "
            "or, if these are a route's checkpoints, name them in a checkpoint column."
        )


def _add_track(rows: Rows, latitude: Floats, longitude: Floats) -> None:
    site, direction, label = rows.sites(), rows.directions(), rows.filled_down("run")
    if not np.isnan(map_distinct(number, direction[:200], float)).any() and len(set(direction)) > 4:
        # A receiver's `direction` is its bearing in degrees.
        del rows.texts["direction"]
        direction = rows.constant("unknown")
    name = "elapsed_s" if rows.blank("time").all() else "time"
    seconds, local = _times(rows, name)
    rows.refuse(np.isnan(seconds), name, "no time")
    tracks = group_numbers(site, direction, label)
    if np.isnat(local).all():
        by_track = pd.Series(seconds).groupby(tracks)
        restarts = (by_track.diff() < -30) & (seconds <= by_track.transform("first") + 5)
        tracks = group_numbers(tracks, restarts.groupby(tracks).cumsum())
    fixes = pd.DataFrame({"track": tracks, "time": seconds, "latitude": latitude, "longitude": longitude})
    copies = fixes.duplicated()
    clash = fixes[rows.ok & ~copies].duplicated(["track", "time"]).reindex(fixes.index, fill_value=False)
    same_fix = group_numbers(tracks, seconds, latitude, longitude)
    rows.refuse(np.isin(same_fix, same_fix[clash]), name, "an earlier fix has the same time")
    speed = map_distinct(number, rows.text("speed"), float)
    stalled, jumped = np.zeros((2, len(rows)), bool)
    for _, track in fixes[rows.ok].sort_values("time", kind="stable").groupby("track"):
        places = track.index.to_numpy()
        for faulty, find in ((stalled, stalls), (jumped, jumps)):
            faulty[places] = find(seconds[places], latitude[places], longitude[places])
            places = places[~faulty[places]]
        if len(set(seconds[places])) == 1:
            rows.intake.note(
                f"the track at {rows.grid.place(rows.lines[places[0]])} has only one fix, so it gives no run"
            )
        speed[places] = _speed_kmh(rows, speed[places], seconds[places], latitude[places], longitude[places])
    rows.refuse(stalled, "latitude", "the receiver stalled: it repeats an old position")
    rows.refuse(jumped, "latitude", f"the position jumps: no car goes faster than {FASTEST_KMH:g} km/h")
    good = pd.DataFrame({"time": seconds, "local": local}).where(pd.Series(rows.ok)).groupby(tracks).transform("min")
    elapsed = np.round(seconds - good["time"].to_numpy(), 3)
    rows.add(
        TRACK_POINTS,
        site_id=site,
        study=pd.Series(rows.studies(good["local"].to_numpy() if not np.isnat(local).all() else None)),
        direction=direction,
        run=np.where(label == "", "1", label),
        run_id=fingerprints(np.where(rows.ok, tracks + 1, 0), elapsed, latitude.round(5), longitude.round(5), local),
        elapsed_s=elapsed,
        time_local=local,
        latitude=latitude,
        longitude=longitude,
        speed_kmh=speed,
    )


def _times(rows: Rows, name: str) -> tuple[Floats, NDArray[Any]]:
    """Seconds on a clock that never changes, and the local time where the date is known."""
    no_date = np.full(len(rows), np.datetime64("NaT", "us"))
    counted = map_distinct(number, rows.text(name), float)
    if name == "time" and np.isnan(counted).mean() > 0.5:
        dated = rows.stamps(name, need_date=False).dated
        instants = rows.instants(name, need_date=False, events=True)
        seconds = (pd.Series(instants.utc) - pd.Timestamp(0, tz="UTC")).dt.total_seconds().to_numpy()
        return seconds, instants.local if dated else no_date
    usual = pd.Series(counted).median()
    if not usual > _YEAR_2001_S:
        return rows.value(name) if name == "elapsed_s" else counted, no_date
    # Unix time, in seconds or thousandths, millionths or billionths of one.
    seconds = counted / 1000 ** np.floor(np.log10(usual / _YEAR_2001_S) / 3)
    seconds = np.where((seconds > _YEAR_2001_S) & (seconds < 4 * _YEAR_2001_S), seconds, np.nan)
    utc = pd.to_datetime(np.round(seconds * 1000), unit="ms", utc=True)
    return seconds, utc.tz_convert(rows.settings.timezone).tz_localize(None).to_numpy("datetime64[us]")


def _speed_kmh(rows: Rows, speed: Floats, time: Floats, latitude: Floats, longitude: Floats) -> Floats:
    """The receiver's speeds, in whichever unit the positions bear out. Loggers seldom say."""
    speed = np.where(speed >= 0, speed, np.nan)
    if np.isnan(speed).all():
        return speed
    some = np.flatnonzero(np.diff(np.floor(time / 2), prepend=-np.inf) > 0)
    moved = 3.6 * steps_m(latitude[some], longitude[some]) / np.diff(time[some])
    stated = (speed[some][:-1] + speed[some][1:]) / 2
    moving = (moved > 15) & (stated > 0)
    ratio = np.median(moved[moving] / stated[moving]) if moving.any() else np.nan
    for unit, factor in _KMH_PER_UNIT.items():
        if abs(ratio / factor - 1) < 0.07:
            rows.intake.how["unit of speed"] = f"{unit}, as the positions show"
            return speed * factor
    rows.intake.note("the speed column does not agree with the positions in any unit, so only the positions were used")
    return speed * np.nan

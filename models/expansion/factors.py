"""The published table of each group's factors, with their precision (FHWA Traffic Monitoring Guide)."""

import numpy as np
import pandas as pd

from roadstudy.models.expansion.stations import Stations
from roadstudy.schemas.vocabulary import ALL, WEEKDAYS
from roadstudy.transforms.screening.arrays import Array, divide, quantile

_MONTHS, _HOURS = range(1, 13), range(24)
_DAY_TYPES = {False: "working", True: "off"}


def factor_table(stations: Stations, hour_shares: Array, axle: Array, aadt_before: Array) -> pd.DataFrame:
    """`hour_shares` and `axle` have a row for each row of the panel, and `aadt_before` for each station."""
    growth = stations.aadt / aadt_before
    shares = hour_shares[stations.rows].reshape(-1, 48)
    values = np.column_stack(
        [stations.month, stations.weekday, stations.month_weekday, shares, axle[stations.rows], growth]
    )
    periods = _periods()
    is_hour = (periods["kind"] == "hour").to_numpy()
    members = {name: stations.group == name for name in stations.groups} | {ALL: np.ones(len(stations), bool)}
    pooled = [_pooled(values[chosen], stations.road[chosen], is_hour) for chosen in members.values()]
    table = periods.iloc[np.tile(np.arange(len(periods)), len(members))].assign(
        year=stations.panel.year,
        factor_group=np.repeat(list(members), len(periods)),
        **{name: np.concatenate([part[name] for part in pooled]) for name in pooled[0]},
    )
    return table[table["factor"] > 0]


def _periods() -> pd.DataFrame:
    rows = [
        *({"kind": "month", "period": f"{month:02}", "month": month} for month in _MONTHS),
        *({"kind": "weekday", "period": day, "weekday": day} for day in WEEKDAYS),
        *(
            {"kind": "month_weekday", "period": f"{m:02} {day}", "month": m, "weekday": day}
            for m in _MONTHS
            for day in WEEKDAYS
        ),
        *(
            {"kind": "hour", "period": f"{name} {hour:02}:00", "hour": hour, "day_off": day_off}
            for day_off, name in _DAY_TYPES.items()
            for hour in _HOURS
        ),
        *({"kind": kind, "period": "year"} for kind in ("axle", "growth")),
    ]
    return pd.DataFrame(rows)


def _pooled(values: Array, road: Array, is_share: Array) -> dict[str, Array]:
    known = ~np.isnan(values)
    count = known.sum(axis=0)
    mean = divide(np.nansum(values, axis=0), count)
    cv = divide(np.sqrt(divide(np.nansum((values - mean) ** 2, axis=0), count - 1)), mean)
    on_road = np.zeros((road.max() + 1, values.shape[1]), bool)
    station, period = np.nonzero(known)
    on_road[road[station], period] = True
    roads = on_road.sum(axis=0)
    return {
        "factor": np.where(is_share, divide(1, mean), quantile(values.T)),
        "stations": count,
        "cv": cv,
        "precision": student_t_975(roads - 1) * cv / np.sqrt(np.maximum(roads, 1)),
    }


def student_t_975(freedom: Array) -> Array:
    """Exact for 1 and 2; else Abramowitz and Stegun 26.7.5, which spares importing SciPy."""
    z, inverse = 1.959963984540054, divide(1, freedom)
    terms = (
        z,
        (z**3 + z) / 4,
        (5 * z**5 + 16 * z**3 + 3 * z) / 96,
        (3 * z**7 + 19 * z**5 + 17 * z**3 - 15 * z) / 384,
        (79 * z**9 + 776 * z**7 + 1482 * z**5 - 1920 * z**3 - 945 * z) / 92160,
    )
    exact = [np.tan(0.475 * np.pi), 0.95 * np.sqrt(2 / (1 - 0.95**2))]
    return np.asarray(np.select([freedom == 1, freedom == 2], exact, np.polyval(terms[::-1], inverse)))

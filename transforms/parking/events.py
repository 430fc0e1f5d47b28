"""Stays and accumulation from the moments at which vehicles came and left."""

import numpy as np
import pandas as pd

from roadstudy.schemas.parking import CAME, EVENTS
from roadstudy.schemas.vocabulary import UNKNOWN
from roadstudy.transforms.parking.rounds import PLACE, SITE_DATE

_QUARTER = pd.Timedelta(minutes=15)
_DAY = pd.Timedelta(days=1)
_DURATION_CLASS_MIN = 15


def can_be_followed(events: pd.DataFrame) -> pd.Series:
    """By site and date: most of its records name their vehicle or bay, or are tickets."""
    named = events["vehicle_hash"].notna() | (events["bay"] != UNKNOWN) | events["until_local"].notna()
    return named.groupby([events["site_id"], events["time_local"].dt.normalize()]).transform("mean") >= 0.5


def as_gate_counts(events: pd.DataFrame) -> pd.DataFrame:
    """Vehicles in and out by quarter hour, from each date's first event to its last."""
    closed = events[events["until_local"].notna()]
    ways = pd.concat([events, closed.assign(event="", time_local=closed["until_local"])])
    ways = ways.assign(entered=ways["event"] == CAME, exited=ways["event"] != CAME)
    days = ways.groupby(["site_id", ways["time_local"].dt.normalize().rename("date")])
    counts = days.resample(_QUARTER, on="time_local", label="right")[["entered", "exited"]].sum()
    return counts.reset_index().drop(columns="date").assign(block=UNKNOWN)


def stays_of_events(events: pd.DataFrame, limits_min: pd.Series) -> pd.DataFrame:
    """A stay with one end unrecorded is censored at its date's first or last record."""
    rows = _paired(events)
    moments = pd.concat([rows.set_index("site_id")[end] for end in ("first_local", "last_local")]).dropna()
    spans = moments.groupby([moments.index, moments.dt.normalize()]).agg(["min", "max"])
    known_on = rows["first_local"].fillna(rows["last_local"]).dt.normalize()
    span = spans.reindex(pd.MultiIndex.from_arrays([rows["site_id"], known_on])).set_axis(rows.index)
    stays = rows.assign(
        censored_start=rows["first_local"].isna(),
        censored_end=rows["last_local"].isna(),
        first_local=rows["first_local"].fillna(span["min"]),
        last_local=rows["last_local"].fillna(span["max"]),
        date=known_on,
        likely_slip=False,
    )
    duration = (stays["last_local"] - stays["first_local"]).dt.total_seconds() / 60
    duration = duration.mask(stays["censored_start"] | stays["censored_end"])
    limit = stays["site_id"].map(limits_min).astype("float64")
    stays["duration_min"] = duration
    stays["overstay"] = (duration > limit).astype("boolean").mask(limit.isna() | duration.isna())
    stays = stays.sort_values([*PLACE, "last_local", "censored_start", "censored_end"], ignore_index=True)
    return stays.assign(stay=stays.groupby(["site_id", "first_local"]).cumcount() + 1)


def _paired(events: pd.DataFrame) -> pd.DataFrame:
    """A way in and the way out that follows it, of one vehicle or else of one bay."""
    tickets, single = events[events["until_local"].notna()], events[events["until_local"].isna()]
    of_bay = ("bay " + single["block"] + "\n" + single["bay"]).where(single["bay"] != UNKNOWN)
    single = single.assign(who=single["vehicle_hash"].fillna(of_bay), came=single["event"] == CAME)
    single = single.sort_values(["site_id", "who", "time_local", "came"], ignore_index=True)
    follows = (single["who"] == single["who"].shift()) & (single["site_id"] == single["site_id"].shift())
    # A sensor reports its state again and again; a stay begins with the first report.
    again = follows & (single["came"] == single["came"].shift()) & single["vehicle_hash"].isna()
    single, follows = single[~again], follows[~again]
    closes = follows & ~single["came"] & single["came"].shift(fill_value=False)
    left = single["time_local"].where(closes).shift(-1).where(single["came"], single["time_local"])
    # A bay that is first reported free had no vehicle.
    vacant = ~single["came"] & single["vehicle_hash"].isna() & single["who"].notna()
    opened = single.assign(first_local=single["time_local"].where(single["came"]), last_local=left)[~closes & ~vacant]
    whole = tickets.assign(first_local=tickets["time_local"], last_local=tickets["until_local"])
    return pd.DataFrame(pd.concat([whole, opened], ignore_index=True), columns=[*PLACE, "first_local", "last_local"])


def changes(stays: pd.DataFrame) -> pd.DataFrame:
    """The number parked at each moment when it changes, and at each midnight that a vehicle stays over."""
    steps = pd.concat(
        [
            pd.DataFrame({"site_id": stays["site_id"], "time_local": stays["first_local"], "step": 1}),
            pd.DataFrame({"site_id": stays["site_id"], "time_local": stays["last_local"], "step": -1}),
            _midnights(stays).assign(step=0),
        ]
    )
    rounds = steps.groupby(["site_id", "time_local"], as_index=False)["step"].sum()
    rounds["date"] = rounds["time_local"].dt.normalize()
    parked = rounds.groupby("site_id")["step"].cumsum().astype("float64")
    following = rounds.groupby("site_id")["time_local"].shift(-1)
    same_day = following.dt.normalize() == rounds["date"]
    weight = (following - rounds["time_local"]).dt.total_seconds().where(same_day | (parked > 0), 0)
    return pd.DataFrame(rounds, columns=[*SITE_DATE, "time_local"]).assign(
        method=EVENTS, parked=parked, weight_s=weight, interval_s=np.nan, missed_after=0, spaces=np.nan, note=None
    )


def _midnights(stays: pd.DataFrame) -> pd.DataFrame:
    days = stays[["site_id"]].assign(first=stays["first_local"].dt.normalize(), last=stays["last_local"].dt.normalize())
    days = days.drop_duplicates(ignore_index=True)
    nights = days.loc[days.index.repeat((days["last"] - days["first"]) // _DAY)]
    midnight = nights["first"] + (nights.groupby(level=0).cumcount() + 1) * _DAY
    return nights[["site_id"]].assign(time_local=midnight)


def event_figures(stays: pd.DataFrame) -> pd.DataFrame:
    """By site and date. Durations are those of the stays with both ends recorded."""
    by_day = stays.assign(censored=stays["censored_start"] | stays["censored_end"]).groupby(SITE_DATE)
    figures = by_day.agg(
        stays=("stay", "size"),
        censored_stays=("censored", "sum"),
        mean_duration_min=("duration_min", "mean"),
        median_duration_min=("duration_min", "median"),
    )
    return figures.assign(overstays=by_day["overstay"].sum(min_count=1)).astype("float64")


def in_duration_classes(stays: pd.DataFrame) -> pd.DataFrame:
    classes = np.ceil(stays["duration_min"] / _DURATION_CLASS_MIN)
    return stays.assign(duration_min=np.maximum(classes, 1) * _DURATION_CLASS_MIN)

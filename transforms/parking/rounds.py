"""The rhythm of a survey: which sightings make one round, how far apart rounds are, and which were missed."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from roadstudy.schemas.parking import MISSED, PARKED, UNREAD
from roadstudy.schemas.vocabulary import UNKNOWN

SITE_DATE = ["site_id", "date"]
PLACE = ["site_id", "block", "bay"]

_LONGEST_INTERVAL_S = 8 * 3600
_LONGEST_WALK_STEP_S = 600
_LEAST_REVISITS = 5
_MOST_MISSED_SHARE = 0.1


def timeline(rounds: pd.DataFrame, max_missed: int) -> pd.DataFrame:
    """Rounds, sorted by site and time, with their `date`, `interval_s`, `weight_s` (the time that each stands for),
    `missed_after`, and whether each is the `first` or `last` of an unbroken survey."""
    rounds = rounds.assign(date=rounds["time_local"].dt.normalize())
    gap = (rounds.groupby("site_id")["time_local"].shift(-1) - rounds["time_local"]).dt.total_seconds()
    gap = gap.where(gap <= _LONGEST_INTERVAL_S)
    interval = _lower_quantile(gap, rounds.groupby(SITE_DATE).ngroup(), 0.5)
    # The one round that follows midnight keeps the evening's interval.
    interval = interval.fillna(interval.where(gap.notna()).shift())
    missed = (np.floor(gap / interval + 0.5) - 1).clip(lower=0)
    last = ~(missed <= max_missed)
    return rounds.assign(
        interval_s=interval,
        weight_s=gap.where(missed == 0, interval),
        missed_after=missed.mask(last, 0),
        first=last.shift(fill_value=True),
        last=last,
    )


def into_rounds(sightings: pd.DataFrame) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The sightings of the rounds that were made, with their `place` and `round`; and those rounds, in order."""
    seen = sightings.assign(place=sightings.groupby(PLACE).ngroup())
    seen["round_local"] = _round_times(seen)
    visit = seen.groupby(["place", "round_local"], sort=False).ngroup()
    missed = seen["state"] == MISSED
    # One sheet may leave blank a round that another fills in.
    seen = seen[~missed | (missed.groupby(visit).transform("all") & ~visit.duplicated())]
    seen = seen[(seen["state"] != MISSED).groupby([seen["site_id"], seen["round_local"]]).transform("any")]
    by_round = seen.groupby(["site_id", "round_local"])
    seen = seen.assign(round=by_round.ngroup())
    rounds = by_round.size().reset_index()[["site_id", "round_local"]].rename(columns={"round_local": "time_local"})
    for name, states in (("parked", (PARKED, UNREAD)), ("unread", (UNREAD,)), ("bays_missed", (MISSED,))):
        rounds[name] = np.bincount(seen["round"], seen["state"].isin(states), len(rounds))
    # A whole block unseen is a larger hole than its one row shows.
    holes = (seen["state"] == MISSED) * np.where(seen["bay"] == UNKNOWN, len(seen), 1)
    rounds["parked"] = rounds["parked"].where(holes.groupby(seen["round"]).mean() <= _MOST_MISSED_SHARE)
    return seen, rounds


def _round_times(seen: pd.DataFrame) -> pd.Series:
    """Where the crew noted the minute of each sighting, the start of its round; else the time as it is."""
    seconds = seen["time_local"].to_numpy("datetime64[s]").view(np.int64)
    if (np.diff(np.unique(seconds)) > _LONGEST_WALK_STEP_S).all():
        return seen["time_local"]
    rows = pd.DataFrame({"site": pd.factorize(seen["site_id"])[0], "second": seconds}, index=seen.index)
    vehicle = seen.groupby(["place", "plate_hash"], sort=False).ngroup()
    in_order = rows["second"].sort_values(kind="stable")
    rows["since"] = in_order.groupby(vehicle).diff().where(lambda gap: gap.between(1, _LONGEST_INTERVAL_S))
    by_moment = rows.groupby(["site", "second"])
    moments = by_moment["since"].agg(since="max", revisits="count").reset_index()
    day = moments.groupby(["site", moments["second"] // 86400]).ngroup()
    step = _lower_quantile(moments["second"].groupby(day).diff(), day, 0.5)
    # A vehicle seen twice was seen an interval apart, or a multiple of it.
    interval = _lower_quantile(moments["since"], day, 0.25)
    enough = moments["revisits"].groupby(day).transform("sum") >= _LEAST_REVISITS
    walked = enough & (step <= _LONGEST_WALK_STEP_S) & (step < 0.6 * interval)
    if not walked.any():
        return seen["time_local"]
    starts = moments["second"].to_numpy(copy=True)
    starts[walked] = _round_starts(moments[walked].assign(interval=interval))
    return pd.Series(starts[by_moment.ngroup()].astype("datetime64[s]").astype("datetime64[us]"), index=seen.index)


def _round_starts(moments: pd.DataFrame) -> NDArray[np.int64]:
    """A round ends when its interval is up, when the crew rests for half of one, or when a vehicle is met again."""
    starts, current_site, start, previous = [], -1, 0, 0
    for site, second, since, interval in moments[["site", "second", "since", "interval"]].to_numpy().tolist():
        again = since >= interval / 2 and second - since >= start
        if site != current_site or again or second - start >= interval or second - previous > interval / 2:
            current_site, start = site, second
        starts.append(start)
        previous = second
    return np.array(starts, dtype=np.int64)


def _lower_quantile(values: pd.Series, groups: pd.Series, share: float) -> pd.Series:
    return values.groupby(groups).transform("quantile", share, interpolation="lower").astype("float64")

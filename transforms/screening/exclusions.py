"""Flags and an analyst's reviews become the periods that leave the averages."""

import numpy as np
import pandas as pd

from roadstudy.schemas.calendars import Calendar, month_number, month_start
from roadstudy.schemas.quality import REVIEW
from roadstudy.schemas.vocabulary import ALL
from roadstudy.transforms.runs import seconds
from roadstudy.transforms.screening.arrays import DAY, Array, ranges
from roadstudy.transforms.screening.flags import PLACE, gather
from roadstudy.transforms.screening.history import History

_TIME_BITS = 36


def decisions(reviews: pd.DataFrame, history: History, start: int, end: int) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The reviews of a year as flags, and the periods that they accept, each for a direction that was counted."""
    given = reviews.assign(start=seconds(reviews["start_local"]), end=seconds(reviews["end_local"]))
    given = given[(given["start"] < end) & (given["end"] > start)].reset_index(drop=True).reset_index(names="review")
    if given.empty:
        return gather([]), gather([])
    counted = history.observed > 0
    places = history.labels.assign(
        first=history.days[counted.argmax(axis=1)] * DAY,
        stop=(history.days[::-1][counted[:, ::-1].argmax(axis=1)] + 1) * DAY,
    )
    matched = given.rename(columns={"direction": "asked"}).merge(places, on="site_id")
    matched = matched[(matched["asked"] == ALL) | (matched["asked"] == matched["direction"])]
    matched = matched.assign(start=matched[["start", "first"]].max(axis=1), end=matched[["end", "stop"]].min(axis=1))
    matched = matched.astype({"start": "int64", "end": "int64"})
    matched = matched[matched["start"] < matched["end"]]
    unmatched = given[~given["review"].isin(matched["review"])]

    def as_flags(rows: pd.DataFrame, fault: bool, text: str) -> pd.DataFrame:
        origin = " (" + rows["path"].astype("str") + ", line " + rows["line"].astype("str") + ")"
        evidence = text + (": " + rows["note"]).fillna("") + origin
        names = {"lane": ALL, "vehicle_class": ALL, "rule": REVIEW, "tentative": False}
        return rows[[*PLACE, "start", "end"]].assign(**names, fault=fault, evidence=evidence)

    excluded = as_flags(matched[matched["action"] == "exclude"], True, "Excluded by a review")
    stray = as_flags(unmatched, False, "This review matches no counts; check its site, direction and dates")
    return gather([excluded, stray]), matched[matched["action"] == "accept"]


def settle(flags: pd.DataFrame, accepted: pd.DataFrame, calendar: Calendar) -> tuple[Array, pd.DataFrame]:
    """Each flag's outcome, and the exclusions. A review's exclusion beats an acceptance, which beats the rules."""
    periods = pd.concat([flags[[*PLACE, "start", "end"]], accepted[[*PLACE, "start", "end"]]], ignore_index=True)
    place = periods.groupby(PLACE).ngroup().to_numpy()
    origin = int(periods["start"].min())
    # Directions lie end to end on one line, so that one sweep serves them all.
    ends = (place << _TIME_BITS)[:, None] + periods[["start", "end"]].to_numpy(np.int64) - origin
    points, index = np.unique(ends, return_inverse=True)
    opens, closes = index.reshape(-1, 2).T

    def covered(which: Array) -> Array:
        changes = np.bincount(opens[which], minlength=len(points)) - np.bincount(closes[which], minlength=len(points))
        return np.asarray(np.cumsum(changes) > 0)

    fault, by_review = flags["fault"].to_numpy(), (flags["rule"] == REVIEW).to_numpy()
    pardoned = covered(np.arange(len(flags), len(periods))) & ~covered(np.flatnonzero(fault & by_review))
    pieces = np.append(0, np.cumsum(pardoned))
    some = (pieces[closes] - pieces[opens])[: len(flags)]
    wholly = some == (closes - opens)[: len(flags)]
    outcome = np.select([wholly, some > 0, fault], ["accepted", "partly_accepted", "excluded"], "kept")

    edges = np.diff((covered(np.flatnonzero(fault)) & ~pardoned).astype(np.int8), prepend=0)
    of_place, start = np.divmod(points[edges > 0], 1 << _TIME_BITS)
    end = points[edges < 0] % (1 << _TIME_BITS)
    places = periods[PLACE].iloc[np.unique(place, return_index=True)[1][of_place]]
    return outcome, _by_month(places, start + origin, end + origin, calendar)


def _by_month(places: pd.DataFrame, start: Array, end: Array, calendar: Calendar) -> pd.DataFrame:
    first = month_number(start // DAY, calendar)
    months = month_number((end - 1) // DAY, calendar) - first + 1
    which, month = np.repeat(np.arange(len(first)), months), ranges(first, months)
    begins, finishes = (month_start(month + ahead, calendar).view(np.int64) * DAY for ahead in (0, 1))
    return places.iloc[which].assign(
        start_local=np.maximum(start[which], begins).astype("datetime64[s]"),
        end_local=np.minimum(end[which], finishes).astype("datetime64[s]"),
    )

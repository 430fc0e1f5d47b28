"""Accumulation from occupancy counts and in-out counts."""

import pandas as pd

from roadstudy.schemas.parking import COUNTED, FREE
from roadstudy.transforms.notes import notes_where
from roadstudy.transforms.parking.rounds import SITE_DATE, timeline

ASSUMED_EMPTY = "assumed empty at the start: give initial_parked if it was not"
_VALUES = [column.name for column in (*COUNTED, FREE)]


def counted_rounds(counts: pd.DataFrame, facts: pd.DataFrame, max_missed: int) -> pd.DataFrame:
    """The timeline of the counts, with `parked`, `spaces`, and for in-out counts the stays that each round adds."""
    rounds = timeline(_whole_sites(counts), max_missed)
    from_free = rounds["spaces"].fillna(rounds["site_id"].map(facts["spaces"]).astype("float64")) - rounds["free"]
    rounds["parked"] = rounds["parked"].fillna(from_free.where(from_free >= 0))
    only_free = rounds["free"].notna() & rounds["parked"].isna()
    net = rounds["entered"] - rounds["exited"]
    in_out = net.notna().groupby([rounds[name] for name in SITE_DATE]).transform("any")
    # The balance cannot be carried over an interval that nobody counted.
    broken = rounds["first"] | (rounds["missed_after"].shift(fill_value=0) > 0) | net.isna()
    given = rounds["initial_parked"].fillna(rounds["site_id"].map(facts["initial_parked"]).astype("float64"))
    opens_the_day = rounds["first"] & (~rounds.duplicated(SITE_DATE) | (given != given.shift()))
    anchored = (given.notna() | rounds["parked"].notna()).groupby([rounds[name] for name in SITE_DATE]).transform("any")
    assumed = ~anchored & rounds["first"] & ~rounds.duplicated(SITE_DATE)
    given, opens_the_day = given.mask(assumed, 0), opens_the_day & (anchored | assumed)
    level = rounds["parked"].fillna(given.where(opens_the_day) + net)
    run = (broken | level.notna()).cumsum()
    running = net.fillna(0).groupby(run).cumsum()
    parked = (level - running).groupby(run).transform("first") + running
    impossible = (parked < 0).groupby(run).transform("any")
    # What came and went in a whole day says nothing of how many were there at once.
    daily = in_out & rounds["interval_s"].isna() & rounds["parked"].isna()
    parked = parked.mask(impossible | daily)
    impossible &= ~daily
    already_there = (parked - net.fillna(0)).where(rounds["first"], 0).clip(lower=0)
    return rounds.assign(
        method=in_out.map({True: "in_out", False: "count"}),
        parked=parked,
        net_entered=net.groupby(rounds["first"].cumsum()).cumsum(),
        new_stays=(rounds["entered"].fillna(0) + already_there)
        .where(in_out & parked.notna())
        .mask(daily, rounds["entered"]),
        daily=daily,
        note=notes_where(
            rounds.index,
            (daily, "one total of entries and exits gives no number parked: count them by the hour or less"),
            (impossible, "more vehicles left than were inside: give or check initial_parked"),
            (assumed.groupby(run).transform("any") & parked.notna(), ASSUMED_EMPTY),
            (
                in_out & parked.isna() & ~impossible & ~daily,
                "the number inside is unknown: give initial_parked (0 if empty), and a parked count after a gap",
            ),
            (only_free, "only free spaces were counted: give the site's spaces, at least as many as those"),
            (~in_out & parked.isna() & ~only_free, "part of the site was not counted at this time"),
        ),
    )


def _whole_sites(counts: pd.DataFrame) -> pd.DataFrame:
    """Blocks and gates added up. A sum that lacks one of the date's blocks is unknown, not lower."""
    rows = counts.assign(date=counts["time_local"].dt.normalize()).astype(dict.fromkeys(_VALUES, "float64"))
    blocks = rows.groupby([*SITE_DATE, "block"])[_VALUES].count().gt(0).groupby(SITE_DATE).sum()
    by_time = rows.groupby([*SITE_DATE, "time_local"])[_VALUES]
    sums = by_time.sum(min_count=1)
    whole = by_time.count().to_numpy() == blocks.reindex(sums.index.droplevel("time_local")).to_numpy()
    sums = sums.where(whole)
    # Gates lead to the same spaces, and a figure that stands on each gate's rows is the site's.
    gates = sums["entered"].notna()
    for name in ("initial_parked", "spaces"):
        sums[name] = sums[name].mask(gates, by_time.max()[name])
    sums["spaces"] = sums["spaces"].groupby(SITE_DATE).ffill()
    return sums.reset_index()

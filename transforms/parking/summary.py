"""The step from sightings and counts to the parking results."""

import pandas as pd

from roadstudy.schemas.parking import (
    PARKING_ACCUMULATION,
    PARKING_DURATIONS,
    PARKING_STAYS,
    PARKING_SUMMARY,
    ParkingSettings,
)
from roadstudy.schemas.settings import Settings
from roadstudy.transforms.notes import notes_where, whole
from roadstudy.transforms.parking.counted import ASSUMED_EMPTY, counted_rounds
from roadstudy.transforms.parking.formulas import kerb_spaces
from roadstudy.transforms.parking.patrols import durations, stay_figures, supply
from roadstudy.transforms.parking.rounds import SITE_DATE, into_rounds, timeline
from roadstudy.transforms.parking.stays import follow, stays_of

_STAY_FIGURES = [
    *("stays", "censored_stays", "overstays", "likely_slips", "unread", "mean_duration_min", "median_duration_min"),
    *("retention", "corrected_duration_min", "corrected_stays"),
]


def summarise(
    parking_sightings: pd.DataFrame,
    parking_counts: pd.DataFrame,
    plate_matches: pd.DataFrame,
    sites: pd.DataFrame,
    settings: Settings,
) -> dict[str, pd.DataFrame]:
    options, facts = settings.parking, sites.set_index("site_id").astype("float64")
    results, timelines, figures = {}, [], pd.DataFrame()
    seen, rounds = into_rounds(parking_sightings)
    if len(rounds):
        rounds = timeline(rounds, options.max_missed_rounds)
        cars = follow(seen, rounds, plate_matches, options.join_slips)
        stays = stays_of(cars, rounds, facts["time_limit_min"])
        figures = stay_figures(stays, cars, rounds, facts["time_limit_min"])
        results = {PARKING_STAYS.name: stays.drop(columns="date"), PARKING_DURATIONS.name: durations(stays)}
        unseen = (rounds["bays_missed"] > 0, "some bays or blocks were not seen")
        timelines.append(
            rounds.join(supply(seen, rounds)).assign(method="patrol", note=notes_where(rounds.index, unseen))
        )
    if len(parking_counts):
        timelines.append(counted_rounds(parking_counts, facts, options.max_missed_rounds))
    if not timelines:
        return {}
    rounds = _with_occupancy(_one_survey_a_day(pd.concat(timelines, ignore_index=True)), facts, options)
    days = _days(rounds, options)
    days = _with_stays(days.join(figures.reindex(index=days.index, columns=_STAY_FIGURES).astype("float64")))
    days["note"] = _notes(days)
    return results | {
        PARKING_ACCUMULATION.name: rounds[list(PARKING_ACCUMULATION.names)],
        PARKING_SUMMARY.name: days.reset_index()[list(PARKING_SUMMARY.names)],
    }


def _one_survey_a_day(rounds: pd.DataFrame) -> pd.DataFrame:
    """A patrol and a count of one site and date saw the same vehicles. The patrol tells more."""
    absent = [name for name in ("bays", "bays_missed", "net_entered", "new_stays") if name not in rounds]
    rounds = rounds.assign(**dict.fromkeys(absent, float("nan")))
    methods = rounds.groupby(SITE_DATE)["method"]
    return rounds.assign(also_counted=methods.transform("nunique") > 1)[rounds["method"] == methods.transform("first")]


def _with_occupancy(rounds: pd.DataFrame, facts: pd.DataFrame, options: ParkingSettings) -> pd.DataFrame:
    site = facts.reindex(rounds["site_id"]).set_axis(rounds.index)
    kerb = site["kerb_length_m"].pipe(
        lambda m: m * 0 + kerb_spaces(kerb_length_m=m, space_length_m=options.kerb_space_m)
    )
    stated = rounds["spaces"].fillna(site["spaces"])
    spaces = stated.fillna(rounds["bays"]).fillna(kerb.where(kerb > 0))
    return rounds.assign(
        spaces=spaces, occupancy=rounds["parked"] / spaces, from_bays=stated.isna() & rounds["bays"].notna()
    )


def _days(rounds: pd.DataFrame, options: ParkingSettings) -> pd.DataFrame:
    minutes, known = rounds["weight_s"] / 60, rounds["occupancy"].notna()
    weight = minutes.fillna(1).where(known)
    parts = rounds.assign(
        load_veh_h=rounds["parked"] * minutes / 60,
        busy_min=(minutes * (rounds["occupancy"] > options.busy_occupancy)).where(known),
        weight=weight,
        weighted=rounds["occupancy"] * weight,
        unknown=rounds["parked"].isna(),
        why_unknown=rounds["note"].where(rounds["parked"].isna()),
        assumed_empty=rounds["note"] == ASSUMED_EMPTY,
        interval_min=rounds["interval_s"] / 60,
    )
    by_day = parts.groupby(SITE_DATE)
    days = by_day.agg(
        method=("method", "first"),
        rounds=("method", "size"),
        interval_min=("interval_min", "first"),
        spaces=("spaces", "max"),
        peak_parked=("parked", "max"),
        peak_occupancy=("occupancy", "max"),
        rounds_missed=("missed_after", "sum"),
        rounds_unknown=("unknown", "sum"),
        why_unknown=("why_unknown", "first"),
        assumed_empty=("assumed_empty", "any"),
        from_bays=("from_bays", "any"),
        also_counted=("also_counted", "any"),
    )
    sums = by_day[["load_veh_h", "busy_min", "weighted", "weight", "new_stays", "bays_missed"]].sum(min_count=1)
    peaks = parts[parts["parked"] == by_day["parked"].transform("max")].groupby(SITE_DATE)["time_local"].min()
    return days.join(sums).assign(mean_occupancy=sums["weighted"] / sums["weight"], peak_local=peaks)


def _with_stays(days: pd.DataFrame) -> pd.DataFrame:
    counted = days["new_stays"].where(days["rounds_unknown"] == 0)
    stays = days["stays"].fillna(counted)
    return days.assign(
        stays=stays,
        turnover=stays / days["spaces"],
        corrected_turnover=days["corrected_stays"] / days["spaces"],
        # Little's law.
        mean_duration_min=days["mean_duration_min"].fillna(60 * days["load_veh_h"] / counted.where(counted > 0)),
    )


def _notes(days: pd.DataFrame) -> pd.Series:
    followed = (days["method"] == "patrol") & (days["stays"] > 0) & days["interval_min"].notna()
    return notes_where(
        days.index,
        (days["spaces"].isna(), "no occupancy or turnover: the site has no spaces or kerb_length_m"),
        (days["assumed_empty"], ASSUMED_EMPTY),
        (days["from_bays"], "spaces are the bays named in the sheet"),
        (days["interval_min"].isna(), "one round only: no interval, load or durations"),
        (days["rounds_missed"] > 0, whole(days["rounds_missed"]) + " missed rounds are left out of the load"),
        (days["bays_missed"] > 0, whole(days["bays_missed"]) + " bay visits were missed"),
        (
            days["rounds_unknown"] > 0,
            "in " + whole(days["rounds_unknown"]) + " rounds " + days["why_unknown"].astype("str"),
        ),
        (days["method"] == "count", "occupancy counts give no stays"),
        (days["also_counted"], "the date's counts are left out in favour of its patrol"),
        (days["unread"] > 0, whole(days["unread"]) + " sightings without a plate count as parked, but in no stay"),
        (days["censored_stays"] > 0, whole(days["censored_stays"]) + " stays are censored by the first or last round"),
        (days["likely_slips"] > 0, whole(days["likely_slips"]) + " likely plate slips: see plate_matches"),
        (followed & days["corrected_duration_min"].isna(), "no correction: it needs vehicles that stay and that leave"),
        (followed & days["overstays"].isna(), "no overstays: the site has no time_limit_min"),
    )

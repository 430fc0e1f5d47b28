"""The step from sightings, events and counts to the parking results."""

import pandas as pd

from roadstudy.schemas.parking import (
    EVENTS,
    PARKING_ACCUMULATION,
    PARKING_DURATIONS,
    PARKING_STAYS,
    PARKING_SUMMARY,
    ParkingSettings,
)
from roadstudy.schemas.settings import Settings
from roadstudy.transforms.notes import notes_where, whole
from roadstudy.transforms.parking import events
from roadstudy.transforms.parking.counted import ASSUMED_EMPTY, counted_rounds
from roadstudy.transforms.parking.formulas import kerb_spaces
from roadstudy.transforms.parking.patrols import durations, stay_figures, supply
from roadstudy.transforms.parking.rounds import SITE_DATE, into_rounds, timeline
from roadstudy.transforms.parking.stays import follow, stays_of

_FULLEST, _FEW_VEHICLES = 2, 5
_MOST_OF_A_DAY_MIN = 20 * 60
_STAY_FIGURES = [
    *("stays", "censored_stays", "overstays", "likely_slips", "unread", "mean_duration_min", "median_duration_min"),
    *("retention", "corrected_duration_min", "corrected_stays"),
]


def summarise(
    parking_sightings: pd.DataFrame,
    parking_counts: pd.DataFrame,
    parking_events: pd.DataFrame,
    plate_matches: pd.DataFrame,
    sites: pd.DataFrame,
    settings: Settings,
) -> dict[str, pd.DataFrame]:
    options, facts = settings.parking, sites.set_index("site_id").astype("float64")
    limits = facts["time_limit_min"]
    timelines, all_stays, bars, figures = [], [], [], []
    seen, rounds = into_rounds(parking_sightings)
    if len(rounds):
        rounds = timeline(rounds, options.max_missed_rounds)
        cars = follow(seen, rounds, plate_matches, options.join_slips)
        all_stays.append(stays_of(cars, rounds, limits))
        figures.append(stay_figures(all_stays[-1], cars, rounds, limits))
        bars.append(durations(all_stays[-1]))
        unseen = (rounds["bays_missed"] > 0, "some bays or blocks were not seen")
        timelines.append(
            rounds.join(supply(seen, rounds)).assign(method="patrol", note=notes_where(rounds.index, unseen))
        )
    followed = events.can_be_followed(parking_events)
    if followed.any():
        stays = events.stays_of_events(parking_events[followed], limits)
        timelines.append(events.changes(stays))
        if figures:
            stays = stays[~pd.MultiIndex.from_frame(stays[SITE_DATE]).isin(figures[0].index)]
        all_stays.append(stays)
        figures.append(events.event_figures(stays))
        bars.append(durations(events.in_duration_classes(stays)))
    if len(parking_counts):
        timelines.append(counted_rounds(parking_counts, facts, options.max_missed_rounds))
    if not followed.all():
        at_gates = events.as_gate_counts(parking_events[~followed]).reindex(columns=parking_counts.columns)
        timelines.append(counted_rounds(at_gates, facts, options.max_missed_rounds))
    if not timelines:
        return {}
    results = {}
    if all_stays:
        results[PARKING_STAYS.name] = pd.concat(all_stays, ignore_index=True).drop(columns="date")
        results[PARKING_DURATIONS.name] = pd.concat(bars, ignore_index=True)
    of_stays = pd.concat(figures) if figures else pd.DataFrame()
    rounds = _with_occupancy(_one_survey_a_day(timelines), facts, options)
    days = _days(rounds, options)
    days = _with_stays(days.join(of_stays.reindex(index=days.index, columns=_STAY_FIGURES).astype("float64")))
    days["note"] = _notes(days)
    return results | {
        PARKING_ACCUMULATION.name: rounds[list(PARKING_ACCUMULATION.names)],
        PARKING_SUMMARY.name: days.reset_index()[list(PARKING_SUMMARY.names)],
    }


def _one_survey_a_day(timelines: list[pd.DataFrame]) -> pd.DataFrame:
    """Two surveys of one site and date saw the same vehicles. The first in the list tells more."""
    rounds = pd.concat([own.assign(survey=number) for number, own in enumerate(timelines)], ignore_index=True)
    absent = [name for name in ("bays", "bays_missed", "net_entered", "new_stays", "daily") if name not in rounds]
    rounds = rounds.assign(**dict.fromkeys(absent, float("nan")))
    surveys = rounds.groupby(SITE_DATE)["survey"]
    return rounds.assign(also_counted=surveys.transform("nunique") > 1)[rounds["survey"] == surveys.transform("min")]


def _with_occupancy(rounds: pd.DataFrame, facts: pd.DataFrame, options: ParkingSettings) -> pd.DataFrame:
    site = facts.reindex(rounds["site_id"]).set_axis(rounds.index)
    kerb = site["kerb_length_m"].pipe(
        lambda m: m * 0 + kerb_spaces(kerb_length_m=m, space_length_m=options.kerb_space_m)
    )
    stated = rounds["spaces"].fillna(site["spaces"])
    spaces = stated.fillna(rounds["bays"]).fillna(kerb.where(kerb > 0))
    # A lone figure of this size is a slip. If most are, it is the spaces that are wrong.
    overfull = rounds["parked"] > _FULLEST * stated + _FEW_VEHICLES
    slips = overfull & (overfull.groupby([rounds[name] for name in SITE_DATE]).transform("mean") < 0.5)
    slips &= rounds["method"] == "count"
    parked = rounds["parked"].mask(slips)
    return rounds.assign(
        parked=parked,
        spaces=spaces,
        occupancy=parked / spaces,
        from_bays=stated.isna() & rounds["bays"].notna(),
        overfull=overfull & ~slips,
        note=rounds["note"].mask(slips, "the count is far more than the spaces could hold, and is left out"),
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
        overfull=("overfull", "any"),
        daily=("daily", "any"),
        also_counted=("also_counted", "any"),
    )
    sums = by_day[["load_veh_h", "busy_min", "weighted", "weight", "new_stays", "bays_missed"]].sum(min_count=1)
    peaks = parts[parts["parked"] == by_day["parked"].transform("max")].groupby(SITE_DATE)["time_local"].min()
    ends = by_day["parked"].first().combine(by_day["parked"].last(), max)
    inner = parts["parked"].where(parts.duplicated(SITE_DATE) & parts.duplicated(SITE_DATE, keep="last"))
    days["peak_at_an_end"] = ends > inner.groupby([parts[name] for name in SITE_DATE]).max()
    days["peak_at_an_end"] &= (sums["weight"].fillna(0) < _MOST_OF_A_DAY_MIN) & (days["method"] != EVENTS)
    return days.join(sums).assign(mean_occupancy=sums["weighted"] / sums["weight"], peak_local=peaks)


def _with_stays(days: pd.DataFrame) -> pd.DataFrame:
    counted = days["new_stays"].where((days["rounds_unknown"] == 0) | days["daily"])
    stays = days["stays"].fillna(counted)
    stays = stays.mask(stays.isna() & (days["method"] == EVENTS), 0)
    return days.assign(
        stays=stays,
        turnover=stays / days["spaces"],
        corrected_turnover=days["corrected_stays"] / days["spaces"],
        # Little's law.
        mean_duration_min=days["mean_duration_min"].fillna(60 * days["load_veh_h"] / counted.where(counted > 0)),
    )


def _notes(days: pd.DataFrame) -> pd.Series:
    followed = (days["method"] == "patrol") & (days["stays"] > 0) & days["interval_min"].notna()
    timed = days["method"] == EVENTS
    censored = whole(days["censored_stays"]) + " stays "
    return notes_where(
        days.index,
        (days["overfull"], "far more are parked than the spaces could hold: check both"),
        (days["spaces"].isna(), "no occupancy or turnover: the site has no spaces or kerb_length_m"),
        (days["peak_at_an_end"], "the peak is the first or last round, and may be higher outside the survey"),
        (days["assumed_empty"], ASSUMED_EMPTY),
        (days["from_bays"], "spaces are the bays named in the sheet"),
        (days["interval_min"].isna() & ~timed & ~days["daily"], "one round only: no interval, load or durations"),
        (days["rounds_missed"] > 0, whole(days["rounds_missed"]) + " missed rounds are left out of the load"),
        (days["bays_missed"] > 0, whole(days["bays_missed"]) + " bay visits were missed"),
        (
            days["rounds_unknown"] > 0,
            "in " + whole(days["rounds_unknown"]) + " rounds " + days["why_unknown"].astype("str"),
        ),
        (days["method"] == "count", "occupancy counts give no stays"),
        (days["also_counted"], "the date's other survey is left out in favour of its " + days["method"]),
        (days["unread"] > 0, whole(days["unread"]) + " sightings without a plate count as parked, but in no stay"),
        ((days["censored_stays"] > 0) & ~timed, censored + "are censored by the first or last round"),
        (
            (days["censored_stays"] > 0) & timed,
            censored + "lack an entry or exit: they count as parked to the date's first or last record, in no duration",
        ),
        (days["likely_slips"] > 0, whole(days["likely_slips"]) + " likely plate slips: see plate_matches"),
        (followed & days["corrected_duration_min"].isna(), "no correction: it needs vehicles that stay and that leave"),
        (followed & days["overstays"].isna(), "no overstays: the site has no time_limit_min"),
    )

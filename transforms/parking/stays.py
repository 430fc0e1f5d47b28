"""From a patrol's sightings to stays (Zandi, section 5-3)."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from roadstudy.schemas.parking import MISSED, PARKED, PARTIAL, SLIP
from roadstudy.transforms.linking import linked_groups
from roadstudy.transforms.parking.rounds import PLACE, SITE_DATE

Ints = NDArray[np.int64]


def follow(seen: pd.DataFrame, rounds: pd.DataFrame, matches: pd.DataFrame, join_slips: bool) -> pd.DataFrame:
    """The sightings with a plate, each with its `stay`, whether it is a `likely_slip`, and whether it `stays_on`."""
    cars = seen[seen["state"] == PARKED].reset_index(drop=True)
    # Partial plates can be alike: the second "123" of a block follows the second "123" of the round before.
    cars["twin"] = cars.groupby(["place", "time_local", "plate_hash"], sort=False).cumcount()
    cars = cars.drop_duplicates(["place", "round", "plate_hash", "twin"], ignore_index=True)
    vehicle = cars.groupby(["place", "plate_hash", "twin"], sort=False).ngroup().to_numpy()
    order = np.argsort(vehicle * len(rounds) + cars["round"].to_numpy())
    same = vehicle[order[1:]] == vehicle[order[:-1]]
    earlier, later = order[:-1][same], order[1:][same]
    unbroken = _consecutive(cars, earlier, later, seen, rounds)
    earlier, later = earlier[unbroken], later[unbroken]

    alike = _alike(cars, matches, rounds)
    alike = alike[~alike["later"].isin(later) & ~alike["earlier"].isin(earlier)]
    joined = alike if join_slips else alike[alike["match"] == PARTIAL]
    earlier, later = np.append(earlier, joined["earlier"]), np.append(later, joined["later"])
    return cars.assign(
        stay=linked_groups(len(cars), earlier, later),
        stays_on=cars.index.isin(earlier),
        likely_slip=cars.index.isin(alike.loc[alike["match"] == SLIP, "later"]),
    )


def _consecutive(
    cars: pd.DataFrame, earlier: Ints, later: Ints, seen: pd.DataFrame, rounds: pd.DataFrame
) -> NDArray[np.bool_]:
    """Whether nobody looked at the place between two sightings, in one survey."""
    missed = seen[seen["state"] == MISSED]
    unseen = np.unique(missed["place"] * len(rounds) + missed["round"])
    visit = (cars["place"] * len(rounds) + cars["round"]).to_numpy()
    looks = visit - np.searchsorted(unseen, visit)
    survey = rounds["first"].cumsum().to_numpy()[cars["round"]]
    return np.asarray((looks[later] - looks[earlier] == 1) & (survey[later] == survey[earlier]))


def _alike(cars: pd.DataFrame, matches: pd.DataFrame, rounds: pd.DataFrame) -> pd.DataFrame:
    """The reader's matches, as rows of `cars`."""
    sighting = [*PLACE, "time_local", "plate_hash"]
    rows = cars.loc[cars["plate_hash"].isin(matches["plate_hash"]), [*sighting, "place", "round"]]
    found = matches[[*sighting, "earlier_hash", "match"]].merge(rows.reset_index(names="later"), on=sighting)
    found = found[~rounds["first"].to_numpy()[found["round"]]]
    before = cars.loc[cars["plate_hash"].isin(matches["earlier_hash"]), ["place", "round", "plate_hash"]]
    before = before.assign(round=before["round"] + 1).rename(columns={"plate_hash": "earlier_hash"})
    found = found.merge(before.reset_index(names="earlier"), on=["place", "round", "earlier_hash"])
    return found.sort_values(["later", "earlier"]).drop_duplicates("later").drop_duplicates("earlier")


def stays_of(cars: pd.DataFrame, rounds: pd.DataFrame, limits_min: pd.Series) -> pd.DataFrame:
    spans = cars.groupby("stay").agg(
        row=("round", "idxmin"),
        first=("round", "min"),
        last=("round", "max"),
        patrols=("round", "size"),
        likely_slip=("likely_slip", "any"),
    )
    spans = spans.reset_index(drop=True)
    first, last = (rounds.iloc[spans[end]].reset_index(drop=True) for end in ("first", "last"))
    intervals = ((last["time_local"] - first["time_local"]).dt.total_seconds() / first["interval_s"]).round() + 1
    stays = cars.loc[spans["row"], [*PLACE, "place"]].reset_index(drop=True)
    duration = intervals * first["interval_s"] / 60
    limit = stays["site_id"].map(limits_min).astype("float64")
    # A vehicle may have come just before the first round that saw it, and left just after the last.
    at_least = (last["time_local"] - first["time_local"]).dt.total_seconds() / 60
    stays = stays.assign(
        date=first["date"],
        first_local=first["time_local"],
        last_local=last["time_local"],
        patrols=spans["patrols"],
        duration_min=duration,
        censored_start=first["first"],
        censored_end=last["last"],
        likely_slip=spans["likely_slip"],
        overstay=(at_least >= limit).astype("boolean").mask(limit.isna() | duration.isna()),
    )
    # Not by hash: that order would differ from one workspace's key to the next.
    stays = stays.sort_values(["place", "last_local", "patrols", "likely_slip"], ignore_index=True)
    return stays.assign(stay=stays.groupby(["site_id", "first_local"]).cumcount() + 1).drop(columns="place")


def retention(cars: pd.DataFrame, rounds: pd.DataFrame) -> pd.Series:
    """By site and date, the share of vehicles still there at a round that came one interval later."""
    counted = rounds.assign(
        there=np.bincount(cars["round"], minlength=len(rounds)),
        stayed=np.bincount(cars["round"], cars["stays_on"], len(rounds)),
    )
    totals = counted[~counted["last"] & (counted["missed_after"] == 0)].groupby(SITE_DATE)[["stayed", "there"]].sum()
    return totals["stayed"] / totals["there"]

"""How many planted faults the screening catches in real counts, and how many untouched days it excludes.

    python benchmarks/screening.py CORPUS

A fault is caught if a flag that the unaltered data lacks overlaps it in its direction, and left out if half of its
time is excluded. A day counts as excluded if any minute of it is.
"""

import argparse
from collections import Counter
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd
from corpus_counts import DATA_SETS, compute, read
from planted_faults import DAY, FAULTS, Ground, by_the_hour, fade

from roadstudy.schemas.frames import empty
from roadstudy.schemas.quality import QUALITY_FLAGS
from roadstudy.schemas.settings import Settings

PLACE = ["site_id", "direction"]
FADING = "fading tube"
_APART = 75 * DAY
_ATTEMPTS = 30


@dataclass(frozen=True)
class Plant:
    kind: str
    site: str
    direction: str
    start: pd.Timestamp
    end: pd.Timestamp

    def within(self, flags: pd.DataFrame) -> pd.DataFrame:
        here = (flags["site_id"] == self.site) & (flags["direction"] == self.direction)
        return flags[here & (flags["start_local"] < self.end) & (flags["end_local"] > self.start)]


def screen(counts: pd.DataFrame, settings: Settings) -> pd.DataFrame:
    return compute({"counts": counts}, settings, "quality_flags").get("quality_flags", empty(QUALITY_FLAGS))


def days_touched(periods: pd.DataFrame) -> set[tuple[str, str, pd.Timestamp]]:
    rows = periods[[*PLACE, "start_local", "end_local"]].itertuples(index=False)
    return {
        (s, d, day) for s, d, start, end in rows for day in pd.date_range(start.normalize(), end - pd.Timedelta(1, "s"))
    }


class Trial:
    def __init__(self, counts: pd.DataFrame, settings: Settings, random: np.random.Generator) -> None:
        self.counts, self.settings, self.random = counts, settings, random
        self.flags = screen(counts, settings)
        days = counts.assign(day=counts["start_local"].dt.normalize(), hourly=counts["interval_s"] < 7200)
        self.days = days.drop_duplicates([*PLACE, "day"])[[*PLACE, "day", "hourly"]]
        self._places = dict(list(counts.groupby(PLACE)))
        self._fitted: set[str] = set()
        self._directions = Counter(site for site, _ in self._places)

    def plant(self, wanted: Counter[str]) -> tuple[pd.DataFrame, list[Plant]]:
        """As many of these as fit. A kind for which the data has no place is struck from `wanted`."""
        counts, tubes, plants = self.counts.copy(), [], list[Plant]()
        for kind in self.random.permutation(list(wanted.elements())).tolist():
            places = self._free_days(kind, plants) if wanted[kind] else self.days[:0]
            made = self._make(kind, places) if len(places) else None
            if made is None:
                wanted[kind] *= kind in self._fitted or not len(places)
                continue
            plant, sound, changed = made
            self._fitted.add(kind)
            if sound is None:
                counts.loc[changed.index, ["vehicles", "occupancy"]] = changed[["vehicles", "occupancy"]]
            else:
                plant = replace(plant, site=f"tube {len(tubes)}")
                tubes.append(pd.concat([sound, changed]).assign(site_id=plant.site))
            plants.append(plant)
        return pd.concat([counts, *tubes], ignore_index=True), plants

    def _free_days(self, kind: str, plants: list[Plant]) -> pd.DataFrame:
        """Faults at one site lie ten weeks apart, and a fifth of the sites at most have any."""
        days = self.days[self.days["hourly"]] if kind in (FADING, "clock", "impossible") else self.days
        if kind == FADING:
            return days
        used = {plant.site for plant in plants if plant.kind != FADING}
        free = (
            np.ones(len(days), bool)
            if len(used) + 1 <= max(1, len(self._directions) / 5)
            else days["site_id"].isin(used)
        )
        for plant in plants:
            free = free & ((days["site_id"] != plant.site) | ((days["day"] - plant.start).abs() >= _APART))
        return days[free]

    def _make(self, kind: str, days: pd.DataFrame) -> tuple[Plant, pd.DataFrame | None, pd.DataFrame] | None:
        """A fault on a day taken at random, though not on top of a real one."""
        for site, direction, day, _ in days.iloc[self.random.integers(len(days), size=_ATTEMPTS)].itertuples(
            index=False
        ):
            rows = self._places[site, direction]
            rows = rows[rows["start_local"].between(day, day + 45 * DAY)].sort_values("start_utc", kind="stable")
            ground = Ground(rows, day, self._directions[site] == 2, self.random)
            sound, changed = fade(ground) if kind == FADING else (None, FAULTS[kind](ground))
            if len(changed):
                end = (changed["start_local"] + pd.to_timedelta(changed["interval_s"], "s")).max()
                plant = Plant(kind, site, direction, changed["start_local"].min(), end)
                if not (plant.within(self.flags)["severity"] == "fault").any():
                    return plant, sound, changed
        return None

    def short_counts(self, number: int) -> pd.DataFrame:
        """Unaltered pieces of one to seven days, each as a site of its own, which has no history to go by."""
        days, pieces = self.days[self.days["hourly"]], []
        for site, direction, day, _ in days.sample(number, replace=True, random_state=self.random).itertuples(False):
            rows = by_the_hour(Ground(self._places[site, direction], day, False, self.random).days(1, 7))
            pieces.append(rows.assign(site_id=f"piece {len(pieces)}"))
        return pd.concat(pieces, ignore_index=True)

    def run(self, each: int, rounds: int) -> tuple[pd.DataFrame, int, int]:
        """A row for each planted fault; and of the untouched days in all rounds, those excluded and their number."""
        wanted, found, excluded, untouched = Counter(dict.fromkeys([*FAULTS, FADING], each)), [], 0, 0
        all_days = set(self.days[[*PLACE, "day"]].itertuples(index=False, name=None))
        identity = [*PLACE, "rule", "severity", "start_local", "end_local"]
        for _ in range(rounds):
            counts, plants = self.plant(wanted)
            if not plants:
                break
            wanted -= Counter(plant.kind for plant in plants)
            flags = screen(counts, self.settings)
            new = flags.merge(self.flags[identity].drop_duplicates(), how="left_anti")
            found += [self._judge(plant, plant.within(new)) for plant in plants]
            periods = pd.DataFrame([vars(plant) for plant in plants]).set_axis(["kind", *PLACE, *identity[-2:]], axis=1)
            clean = all_days - days_touched(periods)
            excluded += len(clean & days_touched(flags[flags["severity"] == "fault"]))
            untouched += len(clean)
        return pd.DataFrame(found), excluded, untouched

    @staticmethod
    def _judge(plant: Plant, flags: pd.DataFrame) -> dict[str, object]:
        moments = pd.date_range(plant.start, plant.end, freq="15min", inclusive="left").to_numpy()[:, None]
        faults = flags[flags["severity"] == "fault"]
        inside = (moments >= faults["start_local"].to_numpy()) & (moments < faults["end_local"].to_numpy())
        return {**vars(plant), "caught": len(flags) > 0, "left_out": inside.any(axis=1).mean() >= 0.5}


def report_days(title: str, chosen: pd.DataFrame, flags: pd.DataFrame) -> None:
    days = set(chosen[[*PLACE, "day"]].itertuples(index=False, name=None))
    excluded = days & days_touched(flags[flags["severity"] == "fault"])
    warned = days & days_touched(flags[flags["severity"] == "warning"]) - excluded
    share = len(excluded) / len(days)
    print(f"{title}: {len(days):,} days, {len(excluded)} excluded ({share:.2%}), {len(warned)} warned of")


def report_real_events(name: str, trial: Trial) -> None:
    report_days(f"{name}, unaltered", trial.days, trial.flags)
    pieces = trial.short_counts(40)
    report_days(
        "  as short counts", pieces.assign(day=pieces["start_local"].dt.normalize()), screen(pieces, trial.settings)
    )
    if name == "rmto":
        holidays = trial.days[trial.days["day"].isin(pd.to_datetime(list(trial.settings.holidays)))]
        report_days("  on holidays", holidays, trial.flags)
        unlisted = screen(trial.counts, trial.settings.model_copy(update={"holidays": ()}))
        report_days("  on holidays, if the settings do not list them", holidays, unlisted)
    if name == "pems":
        print(trial.flags[["start_local", "end_local", "lane", "rule", "severity", "evidence"]].to_string(index=False))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("corpus", type=Path, help="the folder that holds rmto-tehran/, pems-hourly/ and the others")
    parser.add_argument("--data", nargs="+", choices=list(DATA_SETS), default=list(DATA_SETS))
    parser.add_argument("--each", type=int, default=10, help="faults of each kind in each data set, where they fit")
    parser.add_argument("--rounds", type=int, default=25, help="the most altered copies of a data set")
    parser.add_argument("--seed", type=int, default=1)
    arguments = parser.parse_args()
    found, days = [], {}
    for name in arguments.data:
        counts, settings = read(arguments.corpus, name)
        if name.startswith("pems"):
            # No file has occupancy. This is what 7 m of vehicle and loop give at 90 km/h.
            counts["occupancy"] = (counts["vehicles"] * 7 / 25 / counts["observed_s"]).round(4)
        trial = Trial(counts, settings, np.random.default_rng(arguments.seed))
        report_real_events(name, trial)
        faults, *days[name] = trial.run(arguments.each, arguments.rounds)
        found.append(faults.assign(data=name))
    faults = pd.concat(found, ignore_index=True)
    figures = {"planted": ("caught", "size"), "caught": ("caught", "mean"), "left_out": ("left_out", "mean")}
    print(pd.concat([faults, faults.assign(kind="all")]).groupby("kind").agg(**figures).round(3).to_string())
    shares = {name: excluded / untouched for name, (excluded, untouched) in days.items()}
    print(faults.groupby("data").agg(**figures).assign(untouched_excluded=pd.Series(shares)).round(4).to_string())
    print("Missed:", faults[~faults["caught"]].drop(columns=["caught", "left_out"]).to_string(index=False), sep="\n")


if __name__ == "__main__":
    main()

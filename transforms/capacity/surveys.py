"""What a site's surveys say about the inputs of a design calculation. The latest year or study counts."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from roadstudy.schemas.headways import D_PCE, DELAY_MODEL
from roadstudy.schemas.vocabulary import ALL, BOTH, HEAVY_CLASSES, UNDATED, UNKNOWN
from roadstudy.transforms.capacity.piece import MIX
from roadstudy.transforms.capacity.segment import PavementCurve, published_pavement
from roadstudy.transforms.handbook.inputs import Found
from roadstudy.transforms.handbook.working import Factor, Row, Working
from roadstudy.transforms.places import place_key

_SHARES = {"truck_share": ("truck", "heavy"), "bus_share": ("bus", "minibus"), "rv_share": ("rv",)}
_FEW_FOR_A_PCE = 10
_NOT_FROM_THIS_ROAD = "A PCE measured at the site replaces the table's, and so takes no account of terrain or grade."
Founds = dict[str, Found]


class Surveys:
    def __init__(self, tables: Mapping[str, pd.DataFrame], pce_methods: Sequence[str]) -> None:
        self._tables = tables
        self._pce_methods = pce_methods
        self._indexes: dict[str, Mapping[str, Any]] = {}
        self._known: dict[tuple[Any, ...], tuple[Founds, list[str]]] = {}

    def rows(self, table: str, site: str | None, **equal: object) -> pd.DataFrame:
        frame = self._tables[table]
        if table not in self._indexes:
            self._indexes[table] = frame.groupby("site_id", observed=True).indices
        rows = frame.iloc[self._indexes[table].get(site or "", [])]
        for name, value in equal.items():
            rows = rows[rows[name] == value]
        return rows

    def for_segment(self, row: Mapping[str, Any], working: Working) -> Founds:
        kind = row.get("type")
        key = (row.get("site_id"), row.get("direction"), row.get("ramp_site_id"), kind == "two_lane")
        if key not in self._known:
            own = Working()
            self._known[key] = (self._segment(*key, own), own.notes)
        found, notes = self._known[key]
        for note in notes:
            working.note(note)
        left_out = [*(MIX if any(name in row for name in MIX) else ()), *(("lanes",) if kind == "ramp" else ())]
        return {name: item for name, item in found.items() if name not in left_out}

    def traffic(self, site: str, direction: str | None, working: Working, period: str = "day") -> Founds:
        """Volume, PHF and class shares of one direction: that named, else the busiest. `all` is both ways."""
        counted = {*self.rows("peak_hours", site)["direction"], *self.rows("volume_summary", site)["direction"]} - {ALL}
        if not counted:
            return {}
        if direction == ALL and len(counted) == 1 and not counted & {BOTH, UNKNOWN}:
            working.note(f"Site {site} has counts in one direction only, and so no two-way volume.")
            return self._mix(site, ALL)
        if direction not in (None, ALL, *counted) or (direction != ALL and counted == {BOTH}):
            working.note(
                f"Site {site} has no count for {direction or 'one direction'}, only {', '.join(sorted(counted))}."
            )
            return self._mix(site, ALL)
        choices = [direction] if direction else sorted(counted - {BOTH})
        hours = {name: hour for name in choices if (hour := self._design_hour(site, name, period))}
        busiest = max(hours, key=lambda name: hours[name]["volume_vph"].value, default=choices[0])
        if busiest == UNKNOWN:
            working.note(f"The count at site {site} names no direction: it is taken as one way.")
        return hours.get(busiest, {}) | (self._mix(site, busiest) or self._mix(site, ALL))

    def pces(self, site: str, caution: str = "") -> Founds:
        """For each heavy class that was measured. Trucks also take the PCE of a log that only says `heavy`."""
        found: Founds = {}
        for vehicle in HEAVY_CLASSES:
            for method in self._pce_methods:
                rows = self.rows("pce_estimates", site, vehicle_class=vehicle, method=method)
                if row := latest(rows[rows["pce"] > 0], "pce"):
                    source = f"pce_estimates {site} {row['study']}, {method}, n = {row['n']}"
                    cautions = " ".join(filter(None, (caution, *_pce_cautions(row))))
                    found[f"{vehicle}_pce"] = Found(row["pce"], source, caution=cautions)
                    break
        if "heavy_pce" in found:
            found.setdefault("truck_pce", found["heavy_pce"])
        return found

    def figure(self, table: str, site: str, column: str, direction: str | None = None) -> Found | None:
        rows = self.rows(table, site)
        if "vehicle_class" in rows:
            rows = rows[(rows["vehicle_class"] == ALL) & rows[column].notna()]
            rows = rows[rows["direction"] == (direction if direction in set(rows["direction"]) else ALL)]
        row = latest(rows, column)
        return Found(row[column], f"{table}.{column}, site {site}, study {row['study']}") if row else None

    def pavement_curve(self, site: str | None) -> PavementCurve:
        """The form chosen for the site's city, else for all sites, else the published line."""
        fits = self._tables["pavement_factors"]
        for city in (*self.rows("sites", site)["city"].dropna(), ALL) if len(fits) else ():
            own = fits["city"].map(place_key) == place_key(city)
            if len(curve := fits[fits["chosen"] & own].sort_values("psr")):
                source = f"pavement_factors, city {curve['city'].iloc[0]}, {curve['form'].iloc[0]}"
                ratings, factors = curve["psr"].to_numpy(), curve["f_d"].clip(upper=1).to_numpy()
                return _interpolated(ratings, factors, source)
        return published_pavement

    def _segment(
        self, site: str | None, direction: str | None, ramp: str | None, two_way: bool, working: Working
    ) -> Founds:
        found: dict[str, Found | None] = {}
        if site:
            found |= self.traffic(site, ALL if two_way else direction, working)
            found |= self.pces(site, _NOT_FROM_THIS_ROAD)
            found["psr"] = self.figure("psr_sections", site, "psr")
            spot = self.figure("speed_summary", site, "free_speed_kmh", direction)
            found["ffs_kmh"] = spot or self.figure("psr_sections", site, "sms_kmh")
            for name in ("k_factor", "d_factor"):
                if row := latest(self.rows("volume_summary", site, direction=ALL), name, "year"):
                    found[name] = Found(row[name], f"volume_summary, site {site}, {row['year']}") if row[name] else None
            if not any(found.values()):
                working.note(f"Site {site} has no surveys to take inputs from.")
            for lanes in self.rows("sites", site)["lanes"].dropna():
                found["lanes"] = Found(int(lanes), f"sites, site {site}", "given")
        if ramp:
            found["ramp_volume_vph"] = self.traffic(ramp, None, working).get("volume_vph")
        return {name: item for name, item in found.items() if item}

    def _design_hour(self, site: str, direction: str, period: str) -> Founds:
        """The DHV, else the highest peak hour of the last 365 days counted; with the PHF of the peak nearest to it."""
        peaks = self.rows("peak_hours", site, direction=direction, period=period)
        peaks = peaks[peaks["date"] > peaks["date"].max() - pd.Timedelta(days=365)].sort_values("start_local")
        place = f"site {site}, direction {direction}"
        years = self.rows("volume_summary", site, direction=direction)
        if period == "day" and (year := latest(years, "dhv", "year")):
            found = {"volume_vph": Found(year["dhv"], f"volume_summary.dhv, {place}, {year['year']}")}
        elif len(peaks):
            peak = peaks.loc[peaks["vehicles"].idxmax()]
            found = {"volume_vph": Found(float(peak["vehicles"]), f"peak_hours, {place}, {peak['start_local']}")}
        else:
            return {}
        if len(peaks := peaks[peaks["phf"] > 0]):
            peak = peaks.loc[(peaks["vehicles"] - found["volume_vph"].value).abs().idxmin()]
            found["phf"] = Found(float(peak["phf"]), f"peak_hours, {place}, {peak['start_local']}")
        return found

    def _mix(self, site: str, direction: str) -> Founds:
        rows = self.rows("class_mix", site, direction=direction)
        rows = rows[~rows["vehicle_class"].isin((ALL, UNKNOWN)) & rows["share"].notna()]
        if rows.empty:
            return {}
        rows = rows[rows["year"] == rows["year"].max()]
        source = f"class_mix, site {site}, direction {direction}, {rows['year'].iloc[0]}"
        return {
            name: Found(float(rows["share"][rows["vehicle_class"].isin(classes)].sum()), source)
            for name, classes in _SHARES.items()
        }


def _pce_cautions(row: Row) -> Iterator[str]:
    name = f"The measured {row['vehicle_class']} PCE of {row['pce']:.2f}"
    if row["method"] in (D_PCE, DELAY_MODEL):
        yield f"{name} is one of delay, which counts the queueing twice here: see capacity.pce_methods."
    if row["n"] < _FEW_FOR_A_PCE:
        yield f"{name} rests on {row['n']} vehicle(s)."
    if row["pce"] < 1:
        yield f"{name} is below a car's."


def latest(rows: pd.DataFrame, column: str, order: str = "study") -> dict[str, Any] | None:
    known = rows[rows[column].notna()].to_dict("records")
    return max(known, key=lambda row: (row[order] != UNDATED, row[order]), default=None)


def _interpolated(ratings: Any, factors: Any, source: str) -> PavementCurve:
    return lambda psr: Factor("pavement_factor", float(np.interp(psr, ratings, factors)), "measured", source)

"""Counts in the formats that agencies hand in: FHWA's TMG records of 2022, and Synchro's UTDF volumes."""

import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass

import pandas as pd

from roadstudy.schemas.errors import UsageError
from roadstudy.schemas.turning import MOVEMENTS
from roadstudy.schemas.vocabulary import COMPASS

_TMG_DIRECTIONS = {point: str(code) for code, point in enumerate(COMPASS, 1)} | {"N-S": "9", "E-W": "0"}
_ALL_LANES, _NO_RESTRICTION = "0", "0"
_VOLUME_FIELDS = [
    *("Record_Type", "State_Code", "F_System", "Station_Id", "Travel_Dir", "Travel_Lane", "Year_Record"),
    *("Month_Record", "Day_Record", "Day_of_Week", "Restrictions", "Time_Increment"),
    *(f"Hour_{hour:02}" for hour in range(24)),
]
_STATION_FIELDS = [
    *("Record_Type", "State_Code", "Station_Id", "Travel_Dir", "Travel_Lane", "Year_Record", "F_System"),
    *("Number_Lanes_In_Direction", "Vehicle_Classification_Groupings", "Calibration_of_Weighing_System"),
    *("Type_Sensor_1", "Type_Sensor_2", "Latitude", "Longitude", "Prev_Station_Id", "Year_Established"),
    *("Year_Discontinued", "County_Code", "NHS", "Posted_Route_Signing", "Posted_Route_Sign_Number"),
    "Station_Location",
]
_LONGEST_LOCATION = 50
_TURNS = dict(zip(MOVEMENTS, "LTRU", strict=True))
_QUARTER_S = 900


@dataclass(frozen=True)
class Codes:
    """What the format asks for and the tables do not hold."""

    ids: Mapping[str, str]
    directions: Mapping[str, str]
    state: int = 0
    functional_class: str = ""

    def id_of(self, site: str, pattern: str, in_words: str) -> str:
        code = self.ids.get(site, site)
        if not re.fullmatch(pattern, code):
            raise UsageError(f"the format needs an id of {in_words}, and '{code}' is none. Give --id '{site}=CODE'.")
        return code

    def direction_of(self, label: str, known: Iterable[str]) -> str:
        point = self.directions.get(label, label)
        if point not in known:
            raise UsageError(
                f"the format has no direction '{point}'. Give --direction '{label}=' one of {list(known)}."
            )
        return point


def tmg_volumes(hours: pd.DataFrame, codes: Codes) -> Iterator[str]:
    """From rows of `volume_hourly`. An hour that was not counted whole is blank."""
    whole = _with_tmg_codes(hours[hours["complete"]], codes)
    days = whole.assign(date=whole["hour"].dt.normalize(), of_day=whole["hour"].dt.hour)
    # Autumn's repeated hour is added to its first pass, so that the day's total holds.
    table = days.pivot_table("vehicles", ["station", "way", "date"], "of_day", "sum").reindex(columns=range(24))
    yield "|".join(_VOLUME_FIELDS)
    for (station, way, date), volumes in zip(table.index, table.to_numpy(), strict=True):
        place = ["3", f"{codes.state:02}", codes.functional_class, station, way, _ALL_LANES]
        day = [f"{date:%Y|%m|%d}", str(date.isoweekday() % 7 + 1), _NO_RESTRICTION, ""]
        yield "|".join([*place, *day, *(_figure(volume, ".0f") for volume in volumes)])


def tmg_stations(hours: pd.DataFrame, sites: pd.DataFrame, codes: Codes) -> Iterator[str]:
    """A record for each direction and year. Fields that no site fact gives are blank."""
    counted = _with_tmg_codes(hours, codes).assign(year=hours["hour"].dt.year)
    streams = counted[["site_id", "station", "way", "year"]].drop_duplicates().merge(sites, how="left", on="site_id")
    yield "|".join(_STATION_FIELDS)
    for own in streams.sort_values(["station", "year", "way"]).to_dict("records"):
        name = "" if pd.isna(own["name"]) else " ".join(own["name"].replace("|", "/").split())
        fields = {
            "Record_Type": "S",
            "State_Code": f"{codes.state:02}",
            "Station_Id": own["station"],
            "Travel_Dir": own["way"],
            "Travel_Lane": _ALL_LANES,
            "Year_Record": str(own["year"]),
            "F_System": codes.functional_class,
            "Number_Lanes_In_Direction": _figure(own["lanes"], ".0f"),
            "Latitude": _figure(own["latitude"], ".6f"),
            "Longitude": _figure(own["longitude"], ".6f"),
            "Station_Location": name.lstrip("=+-@ ")[:_LONGEST_LOCATION],
        }
        yield "|".join(fields.get(field, "") for field in _STATION_FIELDS)


def _with_tmg_codes(hours: pd.DataFrame, codes: Codes) -> pd.DataFrame:
    stations = {
        site: codes.id_of(site, r"\w[\w .-]{0,19}", "1 to 20 letters and digits") for site in hours["site_id"].unique()
    }
    ways = {own: _TMG_DIRECTIONS[codes.direction_of(own, _TMG_DIRECTIONS)] for own in hours["direction"].unique()}
    coded = hours.assign(station=hours["site_id"].map(stations), way=hours["direction"].map(ways))
    _refuse_shared_codes(coded, ["site_id", "direction"], ["station", "way"])
    return coded


def _refuse_shared_codes(rows: pd.DataFrame, ours: list[str], theirs: list[str]) -> None:
    streams = rows[[*ours, *theirs]].drop_duplicates()
    shared = streams[streams.duplicated(theirs, keep=False)]
    if len(shared):
        first, second = (" ".join(row) for row in shared.sort_values(theirs)[ours].to_numpy()[:2])
        raise UsageError(f"'{first}' and '{second}' would be written as one. Give them different codes.")


def _figure(value: float, form: str) -> str:
    return "" if pd.isna(value) else format(value, form)


def utdf_volumes(counts: pd.DataFrame, codes: Codes) -> Iterator[str]:
    """From the motor vehicles of `turning_counts`, in intervals that were counted whole."""
    if odd := sorted(set(counts["movement"]) - set(_TURNS)):
        raise UsageError(f"UTDF has no movement '{odd[0]}'. Leave its site out, or relabel it in the upload's recipe.")
    ids = {site: codes.id_of(site, r"\d{1,9}", "digits") for site in counts["site_id"].unique()}
    points = {own: codes.direction_of(own, COMPASS) for own in counts["approach"].unique()}
    approaches = counts["approach"].map({own: point.ljust(2, "B") for own, point in points.items()})
    coded = counts.assign(node=counts["site_id"].map(ids), way=approaches)
    _refuse_shared_codes(coded, ["site_id", "approach"], ["node", "way"])
    length_s, coded = _in_one_length(coded.assign(turn=approaches + counts["movement"].map(_TURNS)))
    table = coded.pivot_table("vehicles", ["node", "start_local"], "turn", "sum")
    table = table.mask(table.isna() & table.notna().groupby("node").transform("any"), 0)
    yield "Turning Movement Count"
    yield f"{length_s // 60} Minute Counts"
    yield ",".join(["DATE", "TIME", "INTID", *table.columns])
    for (node, start), volumes in zip(table.index, table.to_numpy(), strict=True):
        yield ",".join([f"{start:%m/%d/%Y,%H%M}", node, *(_figure(volume, ".0f") or "*" for volume in volumes)])


def _in_one_length(counts: pd.DataFrame) -> tuple[int, pd.DataFrame]:
    """Quarter hours, or the longest interval. Shorter ones are added up where they fill one."""
    length_s = max(_QUARTER_S, int(counts["interval_s"].max()))
    shorter = counts["interval_s"] < length_s
    start = counts["start_local"].mask(shorter, counts["start_local"].dt.floor(f"{length_s}s"))
    first_of_interval = ~counts.duplicated(["node", "start_local"])
    covered_s = counts["interval_s"].where(first_of_interval, 0).groupby([counts["node"], start]).transform("sum")
    filled = counts.assign(start_local=start)[covered_s == length_s]
    if lost := sorted(set(counts["site_id"]) - set(filled["site_id"])):
        raise UsageError(f"the intervals of '{lost[0]}' do not fill {length_s // 60} minutes. Export the other sites.")
    return length_s, filled

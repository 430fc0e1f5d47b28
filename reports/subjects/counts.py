"""Counts: the rows that the page needs, and its tables."""

import calendar
from collections.abc import Iterator

from roadstudy.reports.content import (
    Block,
    Data,
    Listing,
    Row,
    Subject,
    each_way_once,
    fields,
    grouped,
    having,
    newest,
    rows_of,
)
from roadstudy.reports.display import CLOCK, SHARE, Display, Field, way
from roadstudy.reports.subjects.count_charts import RANKED_HOURS, SHORT_COUNT_DAYS, year_figures
from roadstudy.schemas.quality import QUALITY_FLAGS
from roadstudy.schemas.vocabulary import ALL, NON_MOTOR_CLASSES
from roadstudy.schemas.volume import CLASS_MIX, MEASURED_METHODS, PEAK_HOURS, VOLUME_SUMMARY

_YEARS_DRAWN = 3
# `calendar_days` gives each date's year in the workspace's calendar.
_DRAWN = f"""semi join (select site_id, year from volume_summary where direction = 'all'
    qualify row_number() over (partition by site_id order by year desc) <= {_YEARS_DRAWN}) using (site_id, year)"""
_SHORT = f"(from volume_summary {_DRAWN} where direction = 'all' and days_counted <= {SHORT_COUNT_DAYS})"
_HOURS = "volume_hourly join calendar_days on date = hour::date"
_PROFILES = f"""from (
    select site_id, year, {{}}, epoch_us(hour) // 3600000000 % 24 as hour_of_day, round(avg(vehicles), 3) as vehicles,
        count(*) as hours
    from {_HOURS} where complete and not holiday and {{}} group by all) {_DRAWN}"""
_PEAKS = """select * exclude (best), unnest(best) from (
    select site_id, year, direction, period, count(*) as days,
        arg_min({date: date, start_local: start_local, vehicles: vehicles, flow_rate_vph: flow_rate_vph, phf: phf},
            (-vehicles, start_local)) as best
    from peak_hours join calendar_days using (date) where %s group by all)"""

_QUERIES = {
    "years": rows_of(VOLUME_SUMMARY),
    "days": f"""select site_id, year, date, direction, vehicles, coverage, complete, excluded
        from volume_daily join calendar_days using (date) {_DRAWN}""",
    "day_peaks": f"""select site_id, date, period, start_local, vehicles, phf
        from peak_hours join calendar_days using (date) {_DRAWN} where direction = 'all' and period <> 'day'""",
    "short_hours": f"""select site_id, year, direction, date, hour, vehicles, complete
        from (from {_HOURS} where site_id in (select site_id from {_SHORT}))
        semi join {_SHORT} using (site_id, year)""",
    "weekdays": _PROFILES.format("weekday", "direction = 'all'"),
    "directions": _PROFILES.format("direction", "direction <> 'all' and not weekend"),
    "ranked": f"""from (select site_id, year, count(*) as hours, max(vehicles, {RANKED_HOURS}) as vehicles
        from {_HOURS} where direction = 'all' and complete group by all) {_DRAWN}""",
    "peaks": _PEAKS % "period <> 'day' or direction = 'all'",
    "peak_days": f"""select site_id, year, counts.start_local, interval_s, round(sum(counts.vehicles), 3) as vehicles
        from (select *, start_local::date as date from counts) counts
        join ({_PEAKS % "direction = 'all' and period = 'day'"}) using (site_id, date)
        where vehicle_class not in {NON_MOTOR_CLASSES} and interval_s <= 3600 group by all""",
    "classes": rows_of(CLASS_MIX),
    "flags": rows_of(QUALITY_FLAGS),
    "headline": f"""select site_id, year as count_year, days_complete, adt, aadt, aadt_method, dhv, k_factor, d_factor,
            aadt_low, aadt_high, aadt_method not in {MEASURED_METHODS} as aadt_estimated
        from volume_summary where direction = 'all'
        qualify row_number() over (partition by site_id order by coalesce(aadt, adt) is null, year desc) = 1""",
}
_YEARLY = fields(
    VOLUME_SUMMARY,
    year="Year",
    direction="Direction",
    days_complete="Complete days",
    adt="ADT",
    adt_weekday="Weekday ADT",
    aadt="AADT",
    aadt_low="90% from",
    aadt_high="90% to",
    aadt_method="AADT method",
    dhv="DHV",
    k_factor=("K", 3),
    d_factor="D",
    note="Note",
)
_PEAK = [
    *fields(PEAK_HOURS, direction="Direction", period="Period", start_local="Start", vehicles="Volume"),
    *fields(PEAK_HOURS, flow_rate_vph="Flow rate", phf="PHF"),
    Field("days", "Days compared"),
]
_FLAGS = fields(
    QUALITY_FLAGS,
    start_local="From",
    end_local="Until",
    direction="Direction",
    lane="Lane",
    rule="Rule",
    outcome="Outcome",
    evidence="Evidence",
)


def _draw(data: Data, display: Display) -> Iterator[Block]:
    years = sorted(each_way_once(data["years"], "year"), key=lambda row: (-row["year"], row["direction"] != ALL))
    rank = display.settings.volume.design_hour_rank
    yield Listing(
        "Yearly volumes",
        _YEARLY,
        years,
        f"Motor vehicles. ADT is the mean of complete days. DHV is the year's hour of rank {rank}, K is DHV over AADT, "
        "and D is the heavier direction's share of that hour.",
    )
    for year, _ in newest(data["days"], "year", _YEARS_DRAWN):
        of_year = {
            name: having(rows, year=year) for name, rows in data.items() if name not in ("day_peaks", "headline")
        }
        yield from year_figures(year, of_year, display)
    peaks = [row for row in each_way_once(data["peaks"], "year") if row["period"] != "day"]
    yield Listing(
        "Highest peak hours",
        _PEAK,
        sorted(peaks, key=lambda row: (-row["year"], row["direction"] != ALL)),
        "The year's highest 60 consecutive minutes that start before noon (am) and from noon (pm).",
        shown=12,
    )
    flags = sorted(data["flags"], key=lambda row: row["start_local"], reverse=True)
    yield Listing("Flagged periods", _FLAGS, flags, "Excluded periods leave the averages and peaks.", shown=10)
    yield _daily_sheet(data)
    yield _hourly_sheet(each_way_once(data["short_hours"], "year"))
    mix = fields(CLASS_MIX, year="Year", direction="Direction", vehicle_class="Class", vehicles="Count", share="Share")
    yield Listing("Class mix", mix, data["classes"], "Shares are of classified motor vehicles.", shown=0)


def _daily_sheet(data: Data) -> Listing:
    days: dict[object, Row] = {}
    for row in data["days"]:
        day = days.setdefault(row["date"], {"date": row["date"], "day": calendar.day_abbr[row["date"].weekday()]})
        day[f"way {row['direction']}"] = row["vehicles"]
        if row["direction"] == ALL:
            day.update(coverage=row["coverage"], complete=row["complete"])
    for row in data["day_peaks"]:
        days.get(row["date"], {}).update({f"{row['period']} {n}": row[n] for n in ("start_local", "vehicles", "phf")})
    directions = sorted(
        grouped(each_way_once(data["days"], "year"), "direction"), key=lambda direction: direction == ALL
    )
    columns = [Field("date", "Date"), Field("day", "Day"), *(Field(f"way {d}", way(d), "veh") for d in directions)]
    columns += [Field("coverage", "Coverage", SHARE), Field("complete", "Complete")]
    for period in ("am", "pm"):
        columns.append(Field(f"{period} start_local", f"{period.upper()} peak start", CLOCK))
        columns.append(Field(f"{period} vehicles", f"{period.upper()} peak", "veh/h"))
        columns.append(Field(f"{period} phf", f"{period.upper()} PHF"))
    return Listing("Daily volumes", columns, list(days.values()), "Motor vehicles as counted, flagged or not.", shown=0)


def _hourly_sheet(hours: list[Row]) -> Listing:
    days: dict[object, Row] = {}
    for row in hours:
        day = days.setdefault((row["direction"], row["date"]), {"direction": row["direction"], "date": row["date"]})
        name = f"{row['hour'].hour:02}:00"
        if row["complete"]:
            day[name] = day.get(name, 0) + row["vehicles"]
    columns = [Field(f"{hour:02}:00", f"{hour:02}:00", "veh") for hour in range(24)]
    method = "Complete clock hours, by their start. Autumn's repeated hour holds both of its passes."
    place = [Field("date", "Date"), Field("direction", "Direction")]
    return Listing("Hourly volumes", place + columns, list(days.values()), method, shown=0)


COUNTS = Subject(
    "Counts",
    _QUERIES,
    _draw,
    headline=[
        Field("count_year", "Year counted"),
        *fields(VOLUME_SUMMARY, adt="ADT", aadt="AADT", dhv="Design hour", days_complete="Complete days"),
    ],
)

"""The columns of count and speed sheets that are known by name. Those spread across a sheet are in `facets`."""

from dataclasses import replace

from roadstudy.readers.recipes.layout import Layout
from roadstudy.readers.values.synonyms import DATE, END, START, SYNONYMS
from roadstudy.schemas.columns import DIRECTION, LANE, SITE_ID, STUDY, VEHICLE_CLASS, Column, ColumnType


def _column(name: str, kind: ColumnType, aka: str, unit: str = "", maximum: float | None = None) -> Column:
    return Column(name, kind, name, unit, maximum=maximum, aka=tuple(aka.split(", ")))


def _also(column: Column, aka: str) -> Column:
    return replace(column, aka=tuple(aka.split(", ")))


_SURE_SITE = ", ".join(label for label in SYNONYMS["site_id"][:13] if "location" not in label)

MEASURES = {
    "vehicles": _column("vehicles", "float", "volume, traffic volume, vehicle count, count, flow", "veh"),
    "axles": _column("axles", "float", "axle count, axle hits", "veh"),
    "speed": _column("speed_kmh", "float", "spot speed, vehicle speed, vit, v", "km/h", 400),
    "occupancy": _column("occupancy", "float", "occ, time occupancy", maximum=100),
    "trap_time": _column(
        "trap_time_s", "float", "travel time, elapsed time, elapsed, seconds, زمان عبور, زمان طی مسیر, زمن العبور", "s"
    ),
}
KEYS = (
    _also(
        SITE_ID,
        f"{_SURE_SITE}, کد محور, road code, road id, location id, location code, segment id, gis id, count point "
        "id, scats number, "
        "nb scats site, scats site, cosit, vds, vds id, centreline id, count station, "
        "count location id, site key, station key, site reference",
    ),
    STUDY,
    _also(
        DIRECTION,
        "direction of travel, dr, travel dir, cardinal direction, direction name, heading, approach, leg, arm, "
        "cardinal direction name, flow direction, traffic direction",
    ),
    _also(LANE, "lane no, lane number, lane id, channel, channel no, ch, chan, canal, kanal"),
    _also(VEHICLE_CLASS, "vehicle type, class, fhwa class, cat, cl, class no, veh class, type, mode, نوع"),
    _also(DATE, "count date, yyyy-mm-dd, date of count, report date, tag"),
    _also(START, "start time, start local, time start, time bin, hh:mm:ss, hh:mm, read date, time of count"),
    _also(END, "end time, time end, hour ending, time ending, period ending, interval ending, time period ending"),
    _column("end_date", "date", "date end, تاریخ پایان"),
    _column("year", "text", "yr, yyyy, année, jahr, سال, السنة"),
    _column("month", "text", "mon, m, mois, monat, ماه, الشهر"),
    _column("day_of_month", "text", "d, dd"),
    _column("hour_of_day", "text", "hh, hr, stunde"),
    _column("minute", "text", "mm, min, time bin minute, دقیقه"),
    _column("interval_s", "float", "interval length, duration, interval, period length, bin size, طول بازه", "s"),
    _column(
        "observed_s",
        "float",
        "operating time, operating, time observed, observed time, uptime, minutes observed, minutes counted, "
        "minutes of operation, operation time, operational minutes, minutes operating, minutes active, "
        "مدت زمان کارکرد, مدت کارکرد, کارکرد, مدة التشغیل",
        "s",
    ),
    _column("percent_observed", "float", "% observed, pct observed, observed %, observed percent"),
    _column("imputed", "bool", "is imputed, estimated, is estimated, interpolated, patched"),
    _column("restricted", "bool", "is restricted"),
    _column("axle_factor", "float", "axle correction factor, axle correction, acf, ضریب محور"),
    _column("trap_length_m", "float", "trap, base length, trap distance, distance, طول تله, فاصله, المسافة", "m"),
    _column("entry", "text", "entry time, time in, enter, entry frame, frame in, t1, زمان ورود, وقت الدخول"),
    _column("exit", "text", "exit time, time out, leave, exit frame, frame out, t2, زمان خروج, وقت الخروج"),
    _column("speed_bin", "text", "speed range, speed class, speed group, speed interval, bin, range, بازه سرعت"),
    _column(
        "low_kmh",
        "float",
        "lower, lower limit, lower bound, speed from, from speed, bin low, حد پایین, از سرعت",
        "km/h",
    ),
    _column(
        "high_kmh", "float", "upper, upper limit, upper bound, speed to, to speed, bin high, حد بالا, تا سرعت", "km/h"
    ),
    _column(
        "detector",
        "text",
        "detector id, detector no, detector number, nb detector, det, det id, sensor, sensor id, loop, loop id, "
        "device id, device, counter, vr internal loc, شناساگر, آشکارساز, الکاشف",
    ),
    Column("half_day", "text", "am or pm, for times that do not say"),
    Column("row_name", "text", "A first column of names, under times across"),
    _column("id", "text", "code, کد, شناسه"),
    _column("place", "text", "location, location name, محل"),
    _column(
        "name",
        "text",
        "site name, station name, road name, roadway name, street, street name, intersection name, نام محور",
    ),
    _column("latitude", "float", "lat, nb latitude, عرض جغرافیایی", maximum=90),
    _column("longitude", "float", "lon, lng, long, nb longitude, طول جغرافیایی", maximum=180),
    _column("speed_limit_kmh", "float", "posted speed, posted speed limit, limit, سرعت مجاز, السرعة المحددة", "km/h"),
    _column("serial", "text", "vehicle, veh no, vehicle no, vehicle number, vehicle id, no, #, row, ردیف, شماره"),
)
INTERVALS = Layout((*KEYS, *MEASURES.values()), name="intervals", by_interval=True)
VEHICLES = replace(INTERVALS, name="vehicles")
"""A row is one vehicle, or a tally of how many had one speed."""
COUNTED = ("vehicles", "axles")
TIMES = ("start", "end", "date", "end_date")

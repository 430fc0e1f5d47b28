"""Units of measure: how they are written, and their size. The factors are exact by definition."""

from typing import NamedTuple

KM_PER_MILE = 1.609344
M_PER_FOOT = 0.3048


class Unit(NamedTuple):
    name: str
    quantity: str
    size: float
    """In the quantity's base unit: km/h, m, s, per km, or a fraction."""
    spellings: str


UNITS = {
    unit.name: unit
    for unit in (
        Unit(
            "kmh",
            "speed",
            1,
            "kmh, km/h, kph, kmph, km/hr, km per hour, km per h, کیلومتر بر ساعت, کیلومتر در ساعت, "
            "کم/س, کم/ساعة, کم/سا",
        ),
        Unit("mph", "speed", KM_PER_MILE, "mph, mi/h, mi/hr, miles per hour, miles/hour, مایل بر ساعت, میل/ساعة"),
        Unit("ms", "speed", 3.6, "m/s, mps, m/sec, متر بر ثانیه, م/ث"),
        Unit("fps", "speed", 3.6 * M_PER_FOOT, "ft/s, fps, ft/sec"),
        Unit("knots", "speed", 1.852, "knots, kt, kn"),
        Unit("km", "length", 1000, "km, kms, kilometres, kilometers, کیلومتر, کم"),
        Unit("m", "length", 1, "m, metres, meters, metre, meter, metros, متر, م"),
        Unit("cm", "length", 0.01, "cm, سانتیمتر, سم"),
        Unit("mm", "length", 0.001, "mm, میلیمتر, مم"),
        Unit("mi", "length", 1000 * KM_PER_MILE, "mi, mile, miles, مایل, میل"),
        Unit("yd", "length", 3 * M_PER_FOOT, "yd, yards"),
        Unit("ft", "length", M_PER_FOOT, "ft, feet, foot, فوت, قدم"),
        Unit("in", "length", M_PER_FOOT / 12, "in, inch, inches"),
        Unit("s", "time", 1, "s, sec, secs, second, seconds, seg, sek, ثانیه, ث"),
        Unit("msec", "time", 0.001, "ms, msec, milliseconds"),
        Unit("min", "time", 60, "min, mins, minute, minutes, دقیقه, دقائق"),
        Unit("h", "time", 3600, "h, hr, hrs, hour, hours, ساعت, ساعة"),
        Unit("per_km", "density", 1, "vpkm, per km, /km, veh/km, veh/km/ln, veh/km/lane, pc/km/ln, vpkmpl, vpk"),
        Unit(
            "per_mi",
            "density",
            1 / KM_PER_MILE,
            "vpmi, vpm, per mi, per mile, /mi, /mile, veh/mi, veh/mile, veh/mi/ln, veh/mi/lane, pc/mi/ln, vpmpl",
        ),
        Unit("m_per_km", "roughness", 1, "m/km, m per km, mm/m"),
        Unit("in_per_mi", "roughness", M_PER_FOOT / 12 / KM_PER_MILE, "in/mi, in/mile, in per mi"),
        Unit("share", "share", 1, "share, fraction, proportion, ratio, سهم"),
        Unit("percent", "share", 0.01, "%, percent, pct, percentage, per cent, درصد"),
    )
}
US_UNITS = {"kmh": "mph", "ms": "mph", "km": "mi", "m": "ft", "mm": "in", "per_km": "per_mi", "m_per_km": "in_per_mi"}
"""What an unlabelled number is in with `units = "us"`, by the unit that it is stored in."""

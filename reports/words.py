"""The codes of the tables, as a reader would say them."""

import re

_WORDS = {
    # How an AADT was found.
    "simple": "Measured, every day",
    "fhwa": "Measured, by FHWA's formula",
    "aashto": "Measured, by AASHTO's formula",
    "month_weekday": "Month and weekday factors",
    "cluster_month_weekday": "Factors of a group of like stations",
    "same_dates": "From stations on the same dates",
    "similar_stations": "From similar stations",
    "hourly_shape": "From its shape by hour",
    "agency_factors": "The agency's factors",
    "sum_of_directions": "Sum of the directions",
    # Screening.
    "zero_run": "A run of zeros",
    "dead_lane": "A lane stopped counting",
    "dead_class": "A class stopped counting",
    "dead_direction": "A direction stopped counting",
    "silent_channel": "A channel never counted",
    "stuck_value": "Stuck on one value",
    "night_above_day": "Busier by night than by day",
    "directional_split": "Uneven directions",
    "level_shift": "A lasting step in volume",
    "year_change": "Unlike the year before",
    "restricted": "Restricted by the publisher",
    "review": "A review",
    # Uploads.
    "ingested": "Read",
    "partial": "Read, some rows quarantined",
    # Models and methods.
    "no_convergence": "The fit did not settle",
    "linear2": "Linear, two inputs",
    "linear3": "Linear, three inputs",
    "exponential2": "Exponential, two terms",
    "exponential3": "Exponential, three terms",
    "two_regime": "Two regimes",
    "three_regime": "Three regimes",
    "d_pce": "D-PCE",
    "hcm": "HCM",
    "hcm1985": "HCM 1985",
    "hcm2010": "HCM 2010",
    "akcelik": "Akçelik",
    "in_out": "In and out count",
    "events": "Tickets or events",
    "single": "Single vehicles",
    "binned": "Speed bins",
    "pooled": "Single vehicles and bins",
    "ok": "OK",
    "am": "AM",
    "pm": "PM",
    "two_lane": "Two-lane",
    "on_ramp": "On-ramp",
    "off_ramp": "Off-ramp",
    "bus_pce": "Bus PCE",
}
_CODED_COLUMNS = re.compile(r"(\w+_)?(status|method|form|rule|outcome|severity|regime|warrant|origin|type|kind|period)")
_CODE = re.compile(r"[a-z][a-z0-9_.]*")
_ONE_GREEN_RATIO = "linear2_g"


def in_words(code: str) -> str:
    """A code without an entry here is plain enough once its underscores are spaces."""
    if code.startswith(_ONE_GREEN_RATIO):
        return f"Linear, at green ratio {code.removeprefix(_ONE_GREEN_RATIO)}"
    if not _CODE.fullmatch(code):
        return code
    return _WORDS.get(code) or code.replace("_", " ").capitalize()


def holds_codes(column: str) -> bool:
    """Such a column has only our own words, never text from an upload."""
    return bool(_CODED_COLUMNS.fullmatch(column))

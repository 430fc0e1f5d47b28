"""Before and after."""

from collections.abc import Iterator

from roadstudy.reports.content import Block, Data, Listing, Row, Subject, grouped, rows_of
from roadstudy.reports.display import SHARE, Display, Field
from roadstudy.schemas import changes
from roadstudy.schemas.vocabulary import ALL, UNKNOWN

MEASURES = {
    changes.MEAN_SPEED: ("Change in mean speed", "km/h"),
    changes.P85_SPEED: ("Change in 85th percentile", "km/h"),
    changes.OVER_LIMIT: ("Change in share over the limit", SHARE),
    changes.WEEKDAY_VOLUME: ("Change in weekday volume", "veh"),
    changes.TRAVEL_TIME: ("Change in travel time", "s"),
    changes.OCCUPANCY: ("Change in parking occupancy", SHARE),
}
_METHOD = "A change is more than noise if its 95% interval leaves out 0. That does not show what caused it."


def _draw(data: Data, display: Display) -> Iterator[Block]:
    by_measure = grouped(data["changes"], "measure")
    for measure, (title, unit) in MEASURES.items():
        if measure in by_measure:
            method = f"{_METHOD} The change is in percentage points." if unit == SHARE else _METHOD
            yield Listing(title, _fields(unit), _newest_first(by_measure[measure]), method, shown=9)


def _fields(unit: str) -> list[Field]:
    return [
        Field("direction", "Direction"),
        Field("study_before", "From study"),
        Field("study_after", "To study"),
        Field("value_before", "Before", unit),
        Field("value_after", "After", unit),
        Field("change", "Change", unit),
        Field("ci_low", "Interval from", unit),
        Field("ci_high", "Interval to", unit),
        Field("significant", "More than noise"),
        Field("note", "Note"),
    ]


def _newest_first(rows: list[Row]) -> list[Row]:
    """Without the rows of a direction that is not given, which only repeat the total."""
    if {row["direction"] for row in rows} == {ALL, UNKNOWN}:
        rows = [row for row in rows if row["direction"] == ALL]
    return sorted(rows, key=lambda row: (str(row["date_after"] or ""), row["direction"] == ALL), reverse=True)


CHANGES = Subject("Before and after", {"changes": rows_of(changes.STUDY_CHANGES)}, _draw)

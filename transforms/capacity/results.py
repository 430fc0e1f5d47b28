"""Every result of a set of `segments` rows, as rows by table. A segment that cannot be analysed costs only itself."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from roadstudy.schemas.capacity import LAYOUT_TYPES, CapacitySettings
from roadstudy.schemas.design import LEVELS
from roadstudy.transforms.capacity.piece import Piece, Survey
from roadstudy.transforms.capacity.rows import FLOW_RATES, MISSING_ROW, pieces_of, versions, with_junctions
from roadstudy.transforms.capacity.scenarios import as_facility_segment, places, run_scenarios
from roadstudy.transforms.capacity.segment import PavementCurve, analyse, method_of, provenance, published_pavement
from roadstudy.transforms.handbook.checks import OutOfRange
from roadstudy.transforms.handbook.working import Row

Tables = dict[str, list[Row]]
_Segment = dict[int | None, Row]


@dataclass(frozen=True)
class Context:
    settings: CapacitySettings
    survey: Survey = lambda *_: {}
    pavement: Callable[[str | None], PavementCurve] = lambda _: published_pavement
    """By site."""


def segment_results(rows: Sequence[Row], context: Context) -> Tables:
    """`rows` have no blanks, and stand in the order of their upload."""
    by_segment = defaultdict(list)
    for row in with_junctions(rows):
        by_segment[row["segment_id"]].append(row)
    groups: dict[tuple[bool, str], list[_Segment]] = defaultdict(list)
    for name, own_rows in by_segment.items():
        segment = versions(own_rows)
        facility = segment[None].get("facility")
        joined = bool(facility) or len(segment) > 1 or segment[None].get("type") in LAYOUT_TYPES
        groups[joined, facility or name].append(segment)
    tables: Tables = defaultdict(list)
    taken = set(by_segment)
    for (joined, name), segments in groups.items():
        pieces = pieces_of([segment[None] for segment in segments], context.survey)
        renamed = _free_names(pieces, {segment[None]["segment_id"] for segment in segments}, taken)
        where = [place | {"segment_id": new} for place, new in zip(places(pieces), renamed, strict=True)]
        for piece, place in zip(pieces, where, strict=True):
            position = {"facility": name} if joined else {"sequence": None, "start_km": None}
            _add_segment(tables, piece, place | position, context)
        if joined:
            _add_facility(tables, name, segments, where, context)
    return dict(tables)


def _free_names(pieces: Sequence[Piece], own: set[str], taken: set[str]) -> list[str]:
    """A name made up for a cut segment must not be one that a row has already."""
    names = []
    for piece in pieces:
        name = piece.given["segment_id"]
        if name in own:
            own.remove(name)
        else:
            while name in taken:
                name += "'"
            taken.add(name)
        names.append(name)
    return names


def _add_segment(tables: Tables, piece: Piece, place: Row, context: Context) -> None:
    key, site = {"segment_id": place["segment_id"]}, piece.given.get("site_id")
    try:
        analysis = analyse(piece.inputs(), context.settings, context.pavement(site))
        summary, levels = analysis.summary, analysis.levels
    except OutOfRange as error:
        piece.working.notes.insert(0, str(error))
        summary = provenance(piece.working)
        levels = [{"los": level, "stand_in": False, "note": str(error)} for level in LEVELS]
    tables["segment_los"].append(
        place | summary | {"method": method_of(piece.given, context.settings), "site_id": site}
    )
    tables["service_volumes"] += [key | level for level in levels]
    tables["segment_factors"] += [key | {"los": f.los} | f.row() for f in piece.working.factors.values()]


def _add_facility(
    tables: Tables, name: str, segments: Sequence[_Segment], where: Sequence[Row], context: Context
) -> None:
    key = {"facility": name}
    last = max(period or 1 for segment in segments for period in segment)
    rates = FLOW_RATES if any(len(segment) > 1 for segment in segments) else {}
    try:
        if any(row.get("incomplete") for segment in segments for row in segment.values()):
            raise OutOfRange(MISSING_ROW)
        periods = []
        for period in range(1, last + 1):
            pieces = pieces_of([segment.get(period, segment[None]) for segment in segments], context.survey)
            if len(pieces) != len(where):
                raise OutOfRange(f"Period {period} changes how the freeway is cut.")
            for piece, place in zip(pieces, where, strict=True):
                piece.given = piece.given | rates | {"segment_id": place["segment_id"]}
            periods.append(
                [as_facility_segment(p, context.settings, context.pavement(p.given.get("site_id"))) for p in pieces]
            )
        for facility, parts in run_scenarios(periods, where, context.settings):
            tables["facility_los"].append(key | facility)
            tables["facility_segments"] += [key | part for part in parts]
    except OutOfRange as error:
        tables["facility_los"].append(key | {"scenario": "base", "metered": False, "period": 1, "note": str(error)})

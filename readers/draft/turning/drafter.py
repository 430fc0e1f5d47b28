"""The columns of turning-count sheets."""

from dataclasses import replace

from roadstudy.readers.draft.plain import Form, PlainDrafter, Proposal
from roadstudy.readers.draft.sample import Sample
from roadstudy.readers.draft.turning.columns import count_columns
from roadstudy.readers.draft.turning.headings import Heading, heading_of
from roadstudy.readers.files.grid import Grid
from roadstudy.readers.recipes.header import Header
from roadstudy.readers.recipes.layout import Layout
from roadstudy.readers.recipes.plan import Meanings, Plan, Value
from roadstudy.readers.values.dates import is_time
from roadstudy.readers.values.labels import is_aside
from roadstudy.readers.values.synonyms import DATE, END, START, SYNONYMS
from roadstudy.readers.values.text import key, shown, words
from roadstudy.schemas.columns import SITE_ID, VEHICLE_CLASS, Column
from roadstudy.schemas.recipe import Recipe
from roadstudy.schemas.turning import CROSSING, U_TURN


def _column(name: str, aka: str) -> Column:
    return Column(name, "text", name, aka=tuple(aka.split(", ")))


_TIMES = (
    replace(
        START,
        aka=("time interval", "interval", "15 min", "15 minutes", "count period", "time beginning", "intervall start"),
    ),
    replace(END, aka=("period ending", "time ending", "interval ending", "intervall ende")),
    Column("interval_s", "float", "Length of the interval", "s", aka=("duration", "interval length")),
)
_SHARED = (
    replace(SITE_ID, aka=("intersection id", "int id", "intersection name", "junction id", "signal id", "node")),
    DATE,
    *_TIMES,
    VEHICLE_CLASS,
    _column("approach", f"approach direction, direction, {', '.join(SYNONYMS['direction'])}, رویکرد"),
    _column(
        "leg", "from leg, entry leg, approach leg, from arm, arm, entry, origin, zufahrt, ضلع, ورودی, مبدا, المدخل"
    ),
    _column("movement", "turn, turning movement, mvmt, mvt, manoeuvre, maneuver, mouvement, حرکت, گردش, الحرکة"),
)
_VEHICLES = Column(
    "vehicles",
    "float",
    "Vehicles in the interval",
    "veh",
    aka=("count", "volume", "vehicle count", "veh", "flow", "number", "total", "تعداد", "حجم", "العدد", "عدد المرکبات"),
)
_EXIT = _column("exit", "to leg, exit leg, to arm, destination, خروجی, مقصد, المخرج")
_WHEN = ("start", "end")
_WIDE = Layout((*_SHARED, _EXIT, _VEHICLES), (_WHEN, "vehicles"))
_LONG = replace(_WIDE, required=(_WHEN, "vehicles", "movement"))
_TIMES_ACROSS = replace(_WIDE, required=("start", "vehicles", ("movement", "exit")))
# Beside a time, From and To are legs; without one they are the interval.
_LEGS = [replace(own, aka=(*own.aka, word)) for own, word in ((_SHARED[-2], "from"), (_EXIT, "to"))]
_LEG_TO_LEG = Layout((*_SHARED[:-2], *_LEGS, _VEHICLES), (_WHEN, "vehicles", "exit"))
LOG = Layout((*_LEG_TO_LEG.columns, _SHARED[-1]), ("start", ("movement", "exit")), name="vehicles")
"""A row is one vehicle."""


def _of_single_vehicles(proposal: Proposal) -> Proposal | None:
    """Known by stamps that keep to no interval, and by having no column that could be a count of more than one."""
    if any(table.layout == LOG.name for table in proposal.recipe.table_recipes):
        return proposal
    keys, sample = proposal.plan.keys, proposal.sample
    if "start" not in keys or "end" in keys:
        return None
    counts = [at for at in proposal.free if sample.numeric(at) and not is_aside(proposal.headers[at])]
    if not sample.irregular(keys["start"]):
        uncounted = not proposal.free and "vehicles" not in keys
        return proposal if uncounted and not sample.on_intervals(keys["start"]) else None
    counts = [at for at in counts if sample.looks_counted(at)] + ([keys["vehicles"]] if "vehicles" in keys else [])
    return proposal if all(set(sample.texts(at)) == {"1"} for at in counts) else None


def _headings_across(proposal: Proposal) -> Proposal | None:
    """Movements or classes. A column named `Total` is then one of the totals."""
    given = set(map(key, proposal.recipe.classes))
    lettered = any(heading_of(text).movement for row in proposal.plan.header.uppers for text in row)

    def fits(text: str) -> bool:
        heading = heading_of(text)
        return bool(key(text) in given or heading.movement or heading.label or (lettered and text.isalpha()))

    if not proposal.spread(fits) or not any(name in proposal for name in _WHEN):
        return None
    proposal = proposal.across({}, without=["vehicles"])
    counts, totals = count_columns(proposal)
    if not counts:
        return None
    if {"bikes", "peds"} <= set(words(proposal.sample.sheet)) and not any(own.label for own in counts.values()):
        proposal = proposal.noting(
            f"on {shown(proposal.sample.sheet)}, the U-turn columns were read as pedestrians crossing"
        )
        counts = {
            at: own._replace(movement=CROSSING, label="Peds") if own.movement == U_TURN else own
            for at, own in counts.items()
        }
    proposal = _with_end(proposal, min(counts)).across(
        {at: Value("vehicles", _labels(own)) for at, own in counts.items()}
    )
    summed = {index: _labels(heading) for index, heading in totals.items()}
    return replace(proposal, plan=replace(proposal.plan, totals=summed | proposal.plan.totals))


def _labels(heading: Heading) -> dict[str, str]:
    labels = {"approach": heading.approach, "movement": heading.movement, "vehicle_class": heading.label}
    return {name: text for name, text in labels.items() if text}


def _with_end(proposal: Proposal, first_count: int) -> Proposal:
    """7:00 | to | 7:15, under one heading."""
    if "end" in proposal or "start" not in proposal.plan.keys:
        return proposal
    between = (index for index in proposal.plan.unused if proposal.plan.keys["start"] < index < first_count)
    end = next((index for index in between if proposal.sample.mostly(index, is_time)), None)
    return proposal if end is None else proposal.naming("end", end)


def _times_across(proposal: Proposal) -> Proposal | None:
    values = {index: Value("vehicles", {"start": proposal.headers[index]}) for index in proposal.spread(is_time)}
    return proposal.across(values) if values else None


class TurningDrafter(PlainDrafter):
    def __init__(self, recipe: Recipe, jalali: bool) -> None:
        forms = (
            Form(LOG, _of_single_vehicles),
            Form(_WIDE, _headings_across),
            Form(_LONG),
            Form(_LEG_TO_LEG),
            Form(_TIMES_ACROSS, _times_across),
        )
        super().__init__(forms, "vehicles", recipe, jalali)

    def plan(self, header: Header, sample: Sample, stated: Meanings, layout: str | None) -> Plan | None:
        """Columns across are counts by interval, unless the recipe says otherwise."""
        return super().plan(header, sample, stated, layout or ("" if stated.values else None))

    def header_at(self, grid: Grid, index: int, floor: int) -> Header | None:
        """Classes, or letters for the two ways over a crosswalk, may stand under the movements."""
        header = super().header_at(grid, index, floor)
        below = grid.row(index + 1) if index + 1 < len(grid.codes) else []
        parts = [text for text in below if heading_of(text).label or (len(text) == 1 and text.isalpha())]
        if header is None or len(parts) < 2 or any(text[:1].isdigit() for text in below):
            return header
        lower = Header.at(grid, index, index + 1)
        names = [name if self.knows(name) and not text else text for name, text in zip(header.row, below, strict=True)]
        return replace(lower, row=names) if any(heading_of(text).movement for text in header.row) else header

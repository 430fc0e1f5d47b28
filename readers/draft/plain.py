"""Drafting a table whose columns are known by their names, with or without one field across."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from roadstudy.readers.draft.composed import composed
from roadstudy.readers.draft.naming import Namer
from roadstudy.readers.draft.sample import Sample
from roadstudy.readers.draft.tables import Drafter, unknown_field
from roadstudy.readers.files.grid import Grid
from roadstudy.readers.recipes.binding import in_layout
from roadstudy.readers.recipes.header import Header
from roadstudy.readers.recipes.layout import Layout
from roadstudy.readers.recipes.plan import BY_CELLS, BY_HEADER, Meanings, Origin, Plan, Value
from roadstudy.readers.values.labels import compass_of, names_a_site
from roadstudy.readers.values.text import shown
from roadstudy.schemas.errors import UnreadableUpload
from roadstudy.schemas.recipe import Recipe


@dataclass(frozen=True)
class Proposal:
    """The columns that were known by name, for a kind to add what stands across."""

    plan: Plan
    sample: Sample
    upper: list[str]
    """The row over the header, filled rightwards."""
    repeats: dict[str, list[int]]
    recipe: Recipe

    @property
    def headers(self) -> Sequence[str]:
        return self.plan.headers

    @property
    def free(self) -> list[int]:
        """The headed columns that mean nothing yet."""
        repeated = {index for indexes in self.repeats.values() for index in indexes}
        return [index for index in self.plan.unused if self.headers[index] and index not in repeated]

    def __contains__(self, name: str) -> bool:
        return name in self.plan.fields

    def spread(self, fits: Callable[[str], object]) -> list[int]:
        """The free columns whose headers pass, if this row is a header at all."""
        found = [index for index in self.free if fits(self.headers[index])]
        figures = sum(self.headers[index][0].isdigit() for index in self.free if index not in found)
        # A time among numbers is a row of data, and one after "Start:" is a title.
        titled = len(found) < 3 and any(text.endswith(":") for text in self.headers)
        return [] if 2 * figures > len(found) or titled else found

    def across(self, values: Mapping[int, Value], without: Iterable[str] = ()) -> "Proposal":
        dropped = {*without, *(value.name for value in values.values())}
        fields = {name: origin for name, origin in self.plan.fields.items() if name not in dropped}
        plan = replace(self.plan, fields=fields, values=dict(sorted(values.items())))
        return replace(self, plan=plan, repeats={name: self.repeats[name] for name in self.repeats.keys() & fields})

    def naming(self, name: str, index: int, evidence: str = BY_CELLS) -> "Proposal":
        fields = {own: origin for own, origin in self.plan.fields.items() if origin.columns != (index,)}
        plan = replace(self.plan, fields=fields | {name: Origin((index,), evidence=evidence)})
        return replace(self, plan=plan, repeats={own: self.repeats[own] for own in self.repeats.keys() & fields})

    def noting(self, note: str) -> "Proposal":
        return replace(self, plan=replace(self.plan, notes=(*self.plan.notes, note)))


class Form(NamedTuple):
    """One way in which a layout is written."""

    layout: Layout
    complete: Callable[[Proposal], Proposal | None] | None = None
    """Gives None if the table is not of this form. It is not asked where the recipe has `values`."""


class PlainDrafter(Drafter):
    def __init__(self, forms: Sequence[Form], usual_value: str, recipe: Recipe, jalali: bool) -> None:
        super().__init__(recipe, jalali)
        self.forms = forms
        self.usual_value = usual_value
        self.layouts = list(dict.fromkeys(form.layout for form in forms))
        self.namers = {layout: Namer(layout, recipe.columns) for layout in self.layouts}

    def fields_meant(self, text: str) -> set[str]:
        return {meaning.name for namer in self.namers.values() for meaning in namer.meanings(text)}

    def header_at(self, grid: Grid, index: int, floor: int) -> Header | None:
        header = Header.at(grid, index, index)
        above = _row_above(header) if index > floor else []
        if not self.usual_value and not any(map(self.knows, (*header.row, *above))):
            return None
        two_rows = any(above) and any(namer.name(header.row, above).two_rows for namer in self.namers.values())
        return Header.at(grid, index - 1, index) if two_rows else header

    def rank(self, plan: Plan) -> int:
        units_below = bool(plan.header.uppers) and not any(text[:1].isdigit() for text in plan.header.row)
        return 2 * (len(plan.fields) + min(len(plan.values), 3)) + units_below

    def plan(self, header: Header, sample: Sample, stated: Meanings, layout: str | None) -> Plan | None:
        forms = [(form, in_layout(stated, form.layout)) for form in self.forms if layout in (None, form.layout.name)]
        if not any(own for _, own in forms):
            raise unknown_field(stated.names, self.layouts, layout)
        for form, own in forms:
            proposal = own and self._named(form.layout, header, sample, own)
            if proposal and form.complete and not stated.values:
                proposal = form.complete(proposal)
            if proposal and not form.layout.lacking(proposal.plan.names):
                return _with_near_misses(_with_repeats(_with_site(proposal)))
        return None

    def _named(self, layout: Layout, header: Header, sample: Sample, stated: Meanings) -> Proposal:
        namer = self.namers[layout]
        naming = namer.name(header.row, _row_above(header), stated)
        joined = composed(naming, layout, sample, stated)
        taken = {index for origin in joined.values() for index in origin.columns}
        closed = joined.keys() | stated.names - {"date"}
        repeats = {
            name: found for name, found in naming.repeats.items() if name not in closed and found[0] not in taken
        }
        fields = {
            name: Origin((first,), None, naming.units.get(first), namer.evidence(naming.headers[first], header))
            for name, (first, *_) in repeats.items()
        }
        meanings = replace(stated, fields=fields | joined | stated.fields)
        plan = Plan(**vars(meanings), layout=layout, headers=tuple(naming.headers), header=header)
        return Proposal(plan, sample, naming.upper, repeats, self.recipe)


def _row_above(header: Header) -> list[str]:
    above = header.written[1] if len(header.written) > 1 else []
    return [] if any(text.endswith(":") for text in above) else above


def _with_site(proposal: Proposal) -> Proposal:
    """Under a header that we do not know whole, such as `parking_name`, whose words all say so."""
    plan = proposal.plan
    if "site_id" not in plan.layout.by_name or "site_id" in plan.names or proposal.recipe.site_id:
        return proposal
    named = [at for at in proposal.free if names_a_site(plan.headers[at]) and proposal.sample.texts(at)]
    return (
        proposal.naming("site_id", named[0], BY_HEADER) if len(named) == 1 and "plate" not in plan.names else proposal
    )


def _with_repeats(proposal: Proposal) -> Plan:
    """Columns that repeat side by side are further observations, each under its direction if it has one."""
    plan, sample = proposal.plan, proposal.sample
    repeated = {name: found for name, found in proposal.repeats.items() if sample.differ(found)}
    if not repeated or plan.values:
        return plan
    needed = [choice for choice in plan.layout.choices if repeated.keys() & set(choice)]
    one_of_several = len(repeated) == 1 and len(plan.layout.choices) > 1
    if len({len(found) for found in repeated.values()}) > 1 or not needed or one_of_several:
        twice = plan.headers[next(iter(repeated.values()))[0]]
        raise UnreadableUpload(
            f"more than one column is headed {shown(twice)}. Rename one, or give its position in a recipe's [fields]."
        )
    ways = [compass_of(proposal.upper[index]) or "" for index in max(repeated.values())]
    directed = all(ways) and "direction" in plan.layout.by_name and "direction" not in plan.fields
    values = {
        index: Value(name, {"direction": way} if directed else {}, plan.fields[name].unit)
        for name, found in repeated.items()
        for index, way in zip(found, ways, strict=True)
    }
    return proposal.across(values).plan


def _with_near_misses(plan: Plan) -> Plan:
    notes = []
    for index in plan.unused[:50]:
        meant = plan.layout.vocabulary.near_miss(plan.headers[index])
        if meant and meant not in plan.names:
            notes.append(f"the column {shown(plan.headers[index])} was ignored; if it is {meant}, name it in a recipe")
    return replace(plan, notes=(*plan.notes, *notes))

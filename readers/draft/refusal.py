"""Saying why no table was found, with as much of a recipe as could be drafted."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from roadstudy.readers.contract import Doubt
from roadstudy.readers.draft.naming import Namer
from roadstudy.readers.draft.sample import Sample, is_stamp
from roadstudy.readers.draft.tables import Drafter
from roadstudy.readers.files.grid import Grid
from roadstudy.readers.recipes.binding import bind, in_layout, lacking
from roadstudy.readers.recipes.header import Header
from roadstudy.readers.recipes.layout import Layout
from roadstudy.readers.recipes.plan import Meanings, Origin, Plan
from roadstudy.readers.recipes.writing import Hints, references, value_hint
from roadstudy.readers.values.facts import TITLE_ROWS
from roadstudy.readers.values.labels import is_aside, is_total
from roadstudy.readers.values.numbers import is_figure, is_number
from roadstudy.readers.values.text import key, quoted
from roadstudy.schemas.recipe import Recipe, TableRecipe

_CHECK = "Table"
_LISTED = 12


class Nearest(NamedTuple):
    """The row that comes nearest to a header."""

    grid: Grid
    plan: Plan
    sample: Sample

    @property
    def place(self) -> str:
        return self.grid.place(self.plan.header.line or 1)

    def columns(self, most: int = _LISTED) -> str:
        named = [self.plan.named(index) for index, text in enumerate(self.plan.headers) if text]
        return ", ".join([*named[:most], "..."] if len(named) > most else named)


def nearest(grids: Sequence[Grid], drafter: Drafter) -> Nearest:
    def likeness(candidate: tuple[Grid, int]) -> tuple[bool, int, int]:
        grid, index = candidate
        texts = list(filter(None, grid.row(index)))
        wordy = [text for text in texts if not is_figure(text)]
        wide = 2 * len(texts) > grid.filled[:TITLE_ROWS].sum(axis=1).max() and not texts[0].endswith(":")
        wide &= not is_total(texts[0]) or len(wordy) > 1
        return (
            wide,
            sum(map(drafter.knows, wordy)) * (2 * len(wordy) > len(texts) or not is_figure(texts[0])),
            len(wordy),
        )

    rows = [(grid, index) for grid in grids[:_LISTED] for index in range(min(len(grid.codes), TITLE_ROWS))]
    rows = [(grid, index) for grid, index in rows if grid.codes[index].any()]
    lines = drafter.recipe.header_rows
    stated = [(grid, index) for grid, index in rows if grid.lines[index] == max(lines, default=0)]
    grid, index = max(stated or rows, key=likeness)
    if names := drafter.recipe.header:
        header = Header.given(names, grid.codes.shape[1], index)
    else:
        header = Header.at(grid, max(0, index + 1 - len(lines)) if stated else index, index)
    sample = Sample.under(grid, header.last + 1, len(grid.codes))
    plans = [_named(layout, header, sample, drafter) for layout in drafter.layouts]

    def distance(plan: Plan) -> tuple[int, int, bool]:
        wanted = _wanted(plan, drafter)
        figures = any(sample.mostly(index, is_number) for index in plan.unused)
        return len(wanted), -len(plan.fields), not (figures and any(drafter.usual_value in own for own in wanted))

    return Nearest(grid, min(plans, key=distance), sample)


def _named(layout: Layout, header: Header, sample: Sample, drafter: Drafter) -> Plan:
    """With what the recipe states, so that a refusal asks only for the rest."""
    recipe, stated = drafter.recipe, None
    if not lacking(recipe, header):
        stated = in_layout(bind(recipe, header, drafter.jalali), layout)
    if stated is None:
        recipe, stated = Recipe(), Meanings()
    naming = Namer(layout, drafter.recipe.columns).name(header.row, (), stated)
    fields = {name: Origin((found[0],)) for name, found in naming.repeats.items() if name not in stated.names}
    meanings = replace(stated, fields=fields | stated.fields)
    return Plan(**vars(meanings), layout=layout, headers=tuple(header.row), header=header, recipe=recipe)


def _wanted(plan: Plan, drafter: Drafter) -> list[tuple[str, ...]]:
    return [choice for choice in (drafter.needs or plan.layout.choices) if not plan.names.intersection(choice)]


def lacking_columns(found: Nearest, drafter: Drafter, recipes: Sequence[TableRecipe]) -> Doubt | None:
    """A column that the recipe names is binding."""
    header, layouts = found.plan.header, drafter.layouts
    absent: list[str | int] = min((lacking(recipe, header) for recipe in recipes), key=len)
    absent += [
        theirs
        for ours, theirs in drafter.recipe.columns.items()
        if not header.find(theirs)
        and not header.find(ours)
        and not any(layout.private and not found.plan.may_show(theirs) for layout in layouts)
    ]
    return no_such_columns(absent, found) if absent else None


def no_such_columns(absent: Sequence[str | int], found: Nearest) -> Doubt:
    names = " or ".join(quoted(name) if isinstance(name, str) else f"column {name}" for name in absent[:_LISTED])
    return Doubt(
        _CHECK,
        f"its recipe names {names}, but the header at {found.place} has {found.columns(60)}. Correct the recipe.",
    )


def no_table(found: Nearest, drafter: Drafter) -> Doubt:
    plan, sample = found.plan, found.sample
    wanted = _wanted(plan, drafter)
    needs = ", nor for ".join(" or ".join(choice[:3]) for choice in wanted)
    texts = list(filter(None, plan.headers))
    if 2 * sum(is_number(text) or is_stamp(text) for text in texts) >= len(texts) and not plan.fields:
        names = ", ".join(['""'] * len(plan.headers[:40]))
        hint = f"header = [{names}]  # a name for each column, such as {', '.join(choice[0] for choice in wanted)}"
        return Doubt(
            _CHECK,
            f"the table at {found.place} has no header. Name its columns with `header`.",
            Hints((hint,), no_table=True),
        )
    if not len(sample.cells) and not wanted:
        return Doubt(
            _CHECK,
            f"{found.place} is a header with no rows under it. Fill it in, or copy the file again.",
            Hints(no_table=True),
        )
    problem = f"no column for {needs}" if wanted else "no observations that can be read under it"
    sentence = f"the header at {found.place} ({found.columns()}) has {problem}. Say in a recipe what its columns hold."
    return Doubt(_CHECK, sentence, _hints(found, wanted, drafter))


def _hints(found: Nearest, wanted: list[tuple[str, ...]], drafter: Drafter) -> Hints:
    plan, sample = found.plan, found.sample
    free = [index for index in plan.unused if sample.texts(index)]
    stamps = [index for index in free if sample.mostly(index, is_stamp)]
    numeric = [
        index
        for index in free
        if sample.mostly(index, is_number) and not is_aside(plan.headers[index]) and not is_total(plan.headers[index])
    ]
    numeric = [index for index in numeric if index not in stamps] or numeric
    if len(numeric) > 1:
        # Beside others, a column that starts blank is a counter that was set up later.
        numeric = sorted({*numeric, *(at for at in plan.unused if plan.headers[at] and not sample.texts(at))})
    near = {plan.layout.vocabulary.near_miss(plan.headers[index]): index for index in free[:50]}
    fields, values = [], []
    for choice in wanted:
        name = choice[0]
        timed = plan.layout.by_name[name].type in ("date", "local")
        likely = [near[name]] if name in near else stamps[:1] if timed else numeric
        if drafter.usual_value in choice and len(likely) > 1:
            values.append(value_hint(plan, drafter.usual_value, likely))
        else:
            fields.append(f"{name} = {references(plan, likely) if len(likely) == 1 else quoted('')}")
    if "site_id" in plan.layout.by_name and "site_id" not in plan.fields and not values:
        labels = [index for index in free if index not in (*stamps, *numeric) and key(plan.headers[index])]
        fields += [
            f"site_id = {references(plan, [index])}" for index in labels[:1] if not is_aside(plan.headers[index])
        ]
    return Hints(values=tuple(values), fields=tuple(fields), no_table=True)

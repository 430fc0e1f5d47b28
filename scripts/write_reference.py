"""Write docs/tables.md, settings.md and recipes.md from the declarations. A test checks that they are current."""

import contextlib
import itertools
import json
import tempfile
import typing
from collections.abc import Iterable, Iterator
from pathlib import Path
from unittest import mock

from pydantic import BaseModel
from pydantic.fields import FieldInfo
from pydantic_core import to_jsonable_python

from roadstudy.pipelines.kinds.declarations import Kind, resolve
from roadstudy.pipelines.kinds.registry import registry
from roadstudy.readers import engine
from roadstudy.readers.contract import Upload
from roadstudy.readers.recipes import library
from roadstudy.readers.values import formats
from roadstudy.schemas.columns import Table
from roadstudy.schemas.errors import UnreadableUpload
from roadstudy.schemas.recipe import PER_HOUR, FieldRule, Recipe, Span, TableRecipe, ValueRule
from roadstudy.schemas.settings import Settings
from roadstudy.schemas.source import Source
from roadstudy.schemas.units import UNITS

DOCS = Path(__file__).resolve().parents[1] / "docs"
GENERATED = "Generated from the declarations in `schemas/` by `make docs`."


def grid(header: Iterable[str], rows: Iterable[Iterable[str]]) -> str:
    lines = [list(header), ["---" for _ in header], *([cell.replace("|", "\\|") for cell in row] for row in rows)]
    return "\n".join(f"| {' | '.join(line)} |" for line in lines)


def table_section(table: Table) -> str:
    rows = [
        (f"**`{c.name}`**" if c.name in table.key else f"`{c.name}`", c.sql_type + "?" * c.nullable, c.unit, c.meaning)
        for c in table.columns
    ]
    return f"## {table.name}\n\n{table.row}.\n\n{grid(('Column', 'Type', 'Unit', 'Meaning'), rows)}"


def tables_page() -> str:
    tables = registry().public_tables()
    intro = (
        f"{GENERATED} Rows are unique on the **bold** columns, and a type with `?` may be null. Storage is metric, "
        "shares are fractions, and `*_local` times are on the workspace's clock. Result tables add rows with "
        "`direction = 'all'` and `vehicle_class = 'all'`: filter on those before summing. Folders of the lake that "
        "start with `_` are internal."
    )
    index = grid(("Table", "One row is"), ((f"[`{table.name}`](#{table.name})", table.row) for table in tables))
    return "\n\n".join(["# Tables", intro, index, *map(table_section, tables)]) + "\n"


def ticked(names: Iterable[object]) -> str:
    return ", ".join(f"`{name}`" for name in names)


def key_row(name: str, field: FieldInfo) -> tuple[str, str, str]:
    default = "required"
    if not field.is_required():
        value = to_jsonable_python(field.get_default(call_default_factory=True))
        default = "" if value in (None, {}, []) else f"`{json.dumps(value, ensure_ascii=False)}`"
    options = [field.annotation, *typing.get_args(field.annotation)]
    choices = ticked(c for o in options if typing.get_origin(o) is typing.Literal for c in typing.get_args(o))
    return f"`{field.alias or name}`", default, (field.description or "") + (f" ({choices})" if choices else "")


def key_grid(fields: dict[str, FieldInfo]) -> str:
    return grid(("Key", "Default", "Meaning"), itertools.starmap(key_row, fields.items()))


def setting_sections(model: type[BaseModel], title: str, prefix: str = "") -> Iterator[str]:
    nested = {
        name: field.annotation
        for name, field in model.model_fields.items()
        if isinstance(field.annotation, type) and issubclass(field.annotation, BaseModel)
    }
    if own := {name: field for name, field in model.model_fields.items() if name not in nested}:
        yield f"{title}\n\n{key_grid(own)}"
    for name, section in nested.items():
        yield from setting_sections(section, f"### [{prefix}{name}]", f"{prefix}{name}.")


def settings_page() -> str:
    intro = (
        f"{GENERATED} `roadstudy.toml` holds a workspace's settings; an unknown key is an error. The keys of "
        "`source.toml` and `<file name>.toml` are those of [recipes](recipes.md)."
    )
    return "\n\n".join(["# Settings", intro, *setting_sections(Settings, "## roadstudy.toml")]) + "\n"


DIRECTIVES = {
    "Y": "Year", "y": "Year in two digits", "m": "Month, by number or name", "d": "Day of the month",
    "j": "Day of the year", "H": "Hour", "I": "Hour from 1 to 12; needs `%p`", "M": "Minute", "S": "Second",
    "f": "Fraction of a second", "s": "Unix time", "p": "am or pm", "z": "`Z`, `UTC`, `GMT` or an offset",
    "b": "Month's name", "B": "The same as `%b`", "a": "Weekday's name, which must fit the date",
    "A": "The same as `%a`",
}  # fmt: skip

RECIPES_PAGE = """\
# Recipes

{generated} A recipe is a TOML file that says how an upload is read:
a `source.toml`, a `<file name>.toml` or one of `recipes/`. What it states is binding, and the rest is drafted from the
file. [Uploads](uploads.md) has the steps and examples.

An unknown key is an error. Messages count the items of a list from 1, as in `values[2].columns`. TOML puts a key into
the last `[table]` above it, so write plain keys first, and `[fields]` or `[[values]]` after them.

## The recipe

{recipe}

## What the file does not say

{source}

## The table

These keys stand at the top of the recipe, or else all inside each `[[tables]]`.

{table}

## Naming columns

| Written | Means |
|---|---|
| `"Volume"` | The column with that header, whatever its case and punctuation |
| `"Northbound / Cars"` | `Cars` under `Northbound`, in a header of several rows |
| `"spd_*"` | Every header that fits; `*` is any text. In `[fields]`, the first that fits |
| `3` | The third column |
| `{{ from = "Mill", to = "Abbey" }}` | A span of neighbours, with both ends |
| `["Date", "Hour"]` | Several of these |

A column that the recipe names and the file lacks refuses the file, with a list of its headers. A `*` under `ignore` or
`totals` may fit nothing. The keys of a span:

{span}

## Rules in `[fields]`

`start = "Time"` is short for `start = {{ columns = "Time" }}`. A rule has exactly one of `columns`, `heading`, `title`,
`cell`, `name_of` and `value`. Its text goes through `pattern`, then `labels`, then `format`. A row that does not fit
the pattern or the format is quarantined.

{field}

## Entries of `values`

An entry names columns in which each cell is an observation. Any key beyond those below is a field that holds for these
columns: a text (`direction = "N"`), or a rule with `heading` or `value` (`site_id = {{ heading = 1 }}`).

{value}

`unit` takes {units}.

## Dates and times in `format`

{directives}

A format gives a whole date, a time or both; `%M`, `%S` and `%f` without an hour give a duration. It may hold `*` three
times. `language` takes any locale that Babel knows.

## Fields of each kind

These are the names for `[fields]` and `values`. A name may carry another unit, as `speed_mph` does. The last column
says which of `absent`, `repeats` and `running` the kind carries out; the others refuse the file.

{kinds}

## Built-in recipes

They are in `readers/recipes/builtin/`. [Architecture](architecture.md#adding-a-built-in-layout) says how to add one.

{built_in}
"""


def survey_of(kind: Kind) -> engine.Survey:
    """A reader makes its survey as it starts, so this watches one at work on a small file."""
    with tempfile.TemporaryDirectory() as folder, mock.patch.object(engine, "Run", wraps=engine.Run) as run:
        path = Path(folder, "sample.csv")
        path.write_text("a,b\n1,2\n", encoding="utf-8")
        with contextlib.suppress(UnreadableUpload):
            list(resolve(kind.reader)(Upload(path)))
    return run.call_args.args[1]


def kind_rows() -> Iterator[tuple[str, str, str, str]]:
    first_with: dict[str, str] = {}
    for name, kind in sorted(registry().kinds.items()):
        survey = survey_of(kind)
        fields: dict[str, dict[str, object]] = {}
        for layout in survey.drafter(Recipe(), False).layouts:
            fields.setdefault(layout.name, {}).update(layout.by_name)
        layouts: dict[str, list[str]] = {}
        for layout_name, own in fields.items():
            layouts.setdefault(ticked(own), []).append(layout_name)
        for listed, names in layouts.items():
            first = first_with.setdefault(listed, name)
            shown = listed if first == name else f"As for `{first}`"
            yield f"`{name}`", ticked(filter(None, names)), shown, ticked(sorted(survey.options))


def built_in_rows() -> Iterator[tuple[str, str, str]]:
    for saved in library.built_in():
        name = saved.name.removeprefix(library.BUILT_IN)
        lines = (Path(library.__file__).with_name("builtin") / f"{name}.toml").read_text(encoding="utf-8").splitlines()
        comment = (line.removeprefix("# ") for line in itertools.takewhile(lambda line: line.startswith("#"), lines))
        yield f"`{name}`", ticked(saved.recipe.kind), " ".join(comment)


def recipes_page() -> str:
    inherited = {*Source.model_fields, *TableRecipe.model_fields}
    directives = [(f"`%{letter}`", DIRECTIVES[letter]) for letter in formats._DIRECTIVES]

    def measures_last(model: type[BaseModel]) -> dict[str, FieldInfo]:
        return dict(sorted(model.model_fields.items(), key=lambda item: item[0] in ("unit", "scale")))

    return RECIPES_PAGE.format(
        generated=GENERATED,
        recipe=key_grid({name: field for name, field in Recipe.model_fields.items() if name not in inherited}),
        source=key_grid(Source.model_fields),
        table=key_grid(TableRecipe.model_fields),
        span=key_grid(Span.model_fields),
        field=key_grid(measures_last(FieldRule)),
        value=key_grid(measures_last(ValueRule)),
        units=ticked([*UNITS, PER_HOUR]),
        directives=grid(("Directive", "Reads"), [*directives, ("`%%`", "A percent sign"), ("`*`", "Any text")]),
        kinds=grid(("Kind", "`layout`", "Fields", "Also"), kind_rows()),
        built_in=grid(("Name", "Kind", "Reads"), built_in_rows()),
    )


PAGES = {"tables.md": tables_page, "settings.md": settings_page, "recipes.md": recipes_page}

if __name__ == "__main__":
    for file_name, page in PAGES.items():
        (DOCS / file_name).write_text(page(), encoding="utf-8")

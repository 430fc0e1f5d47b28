"""Write docs/tables.md and docs/settings.md from the declarations. A test checks that they are current."""

import json
import typing
from collections.abc import Iterable, Iterator
from pathlib import Path

from pydantic import BaseModel

from roadstudy.pipelines.registry import registry
from roadstudy.schemas.columns import Table
from roadstudy.schemas.settings import Settings
from roadstudy.schemas.source import Source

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


def setting_sections(model: type[BaseModel], title: str, prefix: str = "") -> Iterator[str]:
    rows, nested = [], []
    defaults = model().model_dump(mode="json")
    for name, field in model.model_fields.items():
        if isinstance(field.annotation, type) and issubclass(field.annotation, BaseModel):
            nested.append((field.annotation, f"{prefix}{name}"))
            continue
        default = "" if defaults[name] in (None, {}) else f"`{json.dumps(defaults[name], ensure_ascii=False)}`"
        options = [field.annotation, *typing.get_args(field.annotation)]
        choices = [f"`{c}`" for o in options if typing.get_origin(o) is typing.Literal for c in typing.get_args(o)]
        rows.append((f"`{name}`", default, (field.description or "") + (f" ({', '.join(choices)})" if choices else "")))
    if rows:
        yield f"{title}\n\n{grid(('Key', 'Default', 'Meaning'), rows)}"
    for section, name in nested:
        yield from setting_sections(section, f"### [{name}]", f"{name}.")


def settings_page() -> str:
    intro = (
        f"{GENERATED} `roadstudy.toml` holds a workspace's settings; an unknown key is an error. `source.toml` says "
        "what the uploads of a folder do not say about themselves, and `<file name>.toml` does so for one file."
    )
    sections = [*setting_sections(Settings, "## roadstudy.toml"), *setting_sections(Source, "## source.toml")]
    return "\n\n".join(["# Settings", intro, *sections]) + "\n"


PAGES = {"tables.md": tables_page, "settings.md": settings_page}

if __name__ == "__main__":
    for file_name, page in PAGES.items():
        (DOCS / file_name).write_text(page(), encoding="utf-8")

"""A recipe: how the tables of an upload are read. Whatever it leaves open is drafted from the file."""

import contextlib
import re
import tomllib
from pathlib import Path
from typing import Annotated, Any, Literal, NamedTuple, Self

from pydantic import BeforeValidator, ConfigDict, Field, PositiveInt, StrictInt, field_validator, model_validator

from roadstudy.schemas.errors import UsageError
from roadstudy.schemas.sections import Section, parse_section, read_toml
from roadstudy.schemas.source import Source, source_files
from roadstudy.schemas.units import UNITS

PER_HOUR = "veh/h"
"""The unit of a count that is given as a flow rate."""
_ALSO_FIELDS = (
    *("site_id", "direction", "study", "date", "interval_s", "axle_factor", "trap_length_m", "frame_rate", "kind"),
)
_ORIGINS = ("columns", "heading", "title", "cell", "name_of", "value")


def _listed(value: object) -> object:
    return value if isinstance(value, list | tuple) else [value]


def _as_texts(value: object) -> object:
    """A cell is text, so `faulty = 0` means "0"."""
    items = value if isinstance(value, list | tuple) else [value]
    return [item if isinstance(item, dict) else str(item) for item in items]


ColumnName = Annotated[StrictInt, Field(gt=0)] | str
"""A header, in which `*` stands for any text, or a position from 1."""
Texts = Annotated[tuple[str, ...], BeforeValidator(_as_texts)]


class Span(Section):
    """Neighbouring columns, both ends included."""

    first: ColumnName = Field(alias="from", description="The first column")
    last: ColumnName | None = Field(None, alias="to", description="The last column; default: the table's last")


Columns = Annotated[tuple[ColumnName | Span, ...], BeforeValidator(_listed)]


class _Measured(Section):
    unit: str | None = Field(
        None, description="The unit of the numbers, such as `mph`, `min`, `ft`, `percent`, or `veh/h` for a flow rate"
    )
    scale: float = Field(1, gt=0, description="Multiplies the numbers, such as 0.1 for tenths")

    @field_validator("unit")
    @classmethod
    def _known_unit(cls, name: str | None) -> str | None:
        if name is None or name == PER_HOUR or name in UNITS:
            return name
        for unit in UNITS.values():
            if name.lower() in map(str.strip, unit.spellings.split(",")):
                return unit.name
        raise ValueError(f"no such unit; use one of {', '.join([*UNITS, PER_HOUR])}")


class FieldRule(_Measured):
    """Where one field of an observation comes from, and how its text is read."""

    model_config = ConfigDict(coerce_numbers_to_str=True)

    columns: Columns = Field((), description="From the row's cell in this column. Several are joined by spaces")
    heading: int | None = Field(
        None, ge=1, le=5, description="From the heading over the value: 1 is the header's lowest row, 2 the one above"
    )
    title: str | None = Field(None, description="From what follows this label, above the table or between its rows")
    cell: str | None = Field(None, pattern=r"^[A-Za-z]{1,3}[1-9]\d{0,6}$", description="From this cell, such as `B2`")
    name_of: Literal["sheet", "file", "section"] | None = Field(
        None, description="From a name. A section's is the text that stands alone on a line above its rows"
    )
    value: str | None = Field(None, description="The same for all")
    pattern: str | None = Field(
        None, max_length=200, description="Takes the part at `{}`, as in `{} Bridge`; `*` stands for any text"
    )
    labels: dict[str, str] = Field(default_factory=dict, description='their text = ours, as in `{ In = "N" }`')
    format: str | None = Field(None, max_length=100, description="How a date or time is written, such as `%y%m%d %H`")
    language: str | None = Field(None, description="Of month and weekday names, such as `fi` or `pt_BR`")
    fill_down: bool = Field(False, description="A blank cell repeats the one above")

    @model_validator(mode="after")
    def _one_origin(self) -> Self:
        if sum(getattr(self, name) not in (None, ()) for name in _ORIGINS) != 1:
            raise ValueError(f"give exactly one of {', '.join(_ORIGINS)}")
        if self.pattern is not None and self.pattern.count("{}") != 1:
            raise ValueError("a pattern has {} once, where the wanted part stands")
        return self

    @property
    def rewrites(self) -> bool:
        """Whether the field's text is other than the cell's."""
        return bool(self.pattern or self.labels or self.format or self.language or self.fill_down)


def _a_column(value: object) -> object:
    return value if isinstance(value, dict | FieldRule) else {"columns": value}


def _a_constant(value: object) -> object:
    return value if isinstance(value, dict | FieldRule) else {"value": str(value)}


class ValueRule(_Measured):
    """Columns whose cells are each an observation. Any further key is a field that holds for these columns."""

    model_config = ConfigDict(extra="allow")
    __pydantic_extra__: dict[str, Annotated[FieldRule, BeforeValidator(_a_constant)]]

    field: str = Field(description="What the cells hold, such as `vehicles`, `speed_kmh`, `parked` or `rating`")
    columns: Columns = Field(min_length=1, description="The columns that hold them")
    blank: Literal["missing", "zero"] = Field("missing", description="What a blank cell, `-` or `NA` means")
    bins: tuple[float, ...] = Field(
        (), description="Edges of speed bins: one more than the columns, or as many for an open top bin"
    )
    every_s: int | None = Field(
        None, ge=60, le=86400, multiple_of=60,
        description="The columns are successive intervals of this length, from `start` or midnight",
    )  # fmt: skip
    percent_of: ColumnName | None = Field(None, description="The cells are percentages of this column")
    running: Literal["total", "meter"] | None = Field(
        None,
        description="The cells add up over time. A `total` starts from zero, and again where it falls; "
        "a `meter` is read at each time, and its first reading counts nothing",
    )
    total: bool = Field(False, description="It sums other columns, and is stored only for what they leave over")

    @property
    def labels(self) -> dict[str, FieldRule]:
        return self.__pydantic_extra__


class TableRecipe(Section):
    """One kind of table in an upload."""

    layout: str | None = Field(None, description="What a row is, where the survey kind has several layouts")
    sheet: str | None = Field(None, description="Look for the table in sheets of this name only")
    span: Annotated[tuple[PositiveInt, ...], Field(min_length=2, max_length=2)] | None = Field(
        None, description="The first and last column, by position, of a table that stands beside another"
    )
    starts_at: str | None = Field(None, description="The table is under the first line that starts with this text")
    header_rows: Annotated[tuple[PositiveInt, ...], BeforeValidator(_listed)] = Field(
        (), max_length=5, description="The header's lines; default: wherever the columns that are named stand"
    )
    ends_at: str | None = Field(None, description="Reading stops at the first line that starts with this text")
    ignore: Columns = Field((), description="Columns that are not read")
    totals: Columns = Field((), description="Columns that sum the values of their row: checked, and never stored")
    keep: dict[str, Texts] = Field(
        default_factory=dict, description="header = the cells of good rows. Other rows are quarantined"
    )
    drop: dict[str, Texts] = Field(
        default_factory=dict, description="header = the cells of bad rows, which are quarantined"
    )
    skip: dict[str, Texts] = Field(
        default_factory=dict, description="header = the cells of rows that are no observations, such as subtotals"
    )
    fields: dict[str, Annotated[FieldRule, BeforeValidator(_a_column)]] = Field(
        default_factory=dict, description="our field = its column, or a rule"
    )
    values: tuple[ValueRule, ...] = Field((), description="Columns across. With any, no others are drafted")

    @field_validator("fields", mode="before")
    @classmethod
    def _no_stray_keys(cls, fields: object) -> object:
        """In TOML, a line that is added at the end of the file falls under [fields]."""
        named = fields if isinstance(fields, dict) else {}
        for name in (name for name in named if name in Recipe.model_fields and name not in _ALSO_FIELDS):
            raise ValueError(f"'{name}' stands under [fields]: move it above that line")
        return fields

    @property
    def describes_a_table(self) -> bool:
        return bool(self.fields or self.values)


class Recipe(TableRecipe, Source):
    kind: Texts = Field((), description="The survey kind, or several, whose uploads it reads")
    match: Texts = Field((), description="Headers, or other cells near the top, by which a saved recipe knows a file")
    draft: bool = Field(False, description="Nobody has confirmed it, so a doubt of the proof still refuses the file")
    absent: Literal["missing", "zero"] = Field(
        "missing", description="What an interval without a row means, between a site's first and last of that day"
    )
    repeats: Literal["conflict", "mean"] = Field(
        "conflict", description="What to do with several figures for one pavement section, such as profiler runs"
    )
    overnight: bool | None = Field(
        None, description="Whether times run on past midnight under a date that stays; default: if they do not overlap"
    )
    tables: tuple[TableRecipe, ...] = Field((), description="One `[[tables]]` for each table with a layout of its own")

    @model_validator(mode="after")
    def _tables_stand_alone(self) -> Self:
        if self.tables and (loose := self.model_fields_set & TableRecipe.model_fields.keys()):
            raise ValueError(f"with [[tables]], {min(loose)} belongs inside each of them")
        return self

    @property
    def table_recipes(self) -> tuple[TableRecipe, ...]:
        return self.tables or (self,)

    @property
    def stands_alone(self) -> bool:
        """Beside a file, it leaves no room for a saved recipe."""
        return bool(self.describes_a_table or self.tables or self.header)

    def stated(self) -> dict[str, Any]:
        """The keys that were given, as TOML holds them."""
        return self.model_dump(exclude_unset=True, by_alias=True)


class SavedRecipe(NamedTuple):
    """One of a workspace's recipes/, or a built-in one."""

    name: str
    recipe: Recipe
    fault: str = ""
    """Why it cannot be used. `recipe` then holds only enough to know its files, which are rejected."""


def overlaid(*layers: dict[str, Any]) -> dict[str, Any]:
    """Later layers win. Tables such as [fields] are merged key by key."""
    merged: dict[str, Any] = {}
    for layer in layers:
        for key, value in layer.items():
            merged[key] = {**merged.get(key, {}), **value} if isinstance(value, dict) else value
    return merged


def recipe_beside(upload: Path, top: Path) -> Recipe:
    """Merge the recipe files of an upload and its folders. Raises `UsageError` naming the file at fault."""
    layers = {}
    for path in filter(Path.is_file, source_files(upload, top)):
        shown_as = path.relative_to(top.parent).as_posix()
        layers[shown_as] = read_toml(path, shown_as)
        parse_section(Recipe, layers[shown_as], shown_as)
    return parse_section(Recipe, overlaid(*layers.values()), " with ".join(layers))


def load_saved(path: Path, shown_as: str) -> SavedRecipe:
    """Raises `UsageError` if it does not even tell which files it is for."""
    try:
        saved = SavedRecipe(shown_as, parse_section(Recipe, read_toml(path, shown_as), shown_as))
    except UsageError as error:
        saved = SavedRecipe(shown_as, _kind_and_match(path.read_text("utf-8-sig", "replace")), str(error))
    if not saved.recipe.kind or not saved.recipe.match:
        lacking = f'{shown_as}: a saved recipe needs kind = "counts" or the like, and match = ["its headers"].'
        raise UsageError(saved.fault or lacking)
    return saved


def _kind_and_match(text: str) -> Recipe:
    lines = re.findall(r"^(?:kind|match) *= *(?:\[(?s:.*?)\] *$|.*$)", text, re.MULTILINE)
    with contextlib.suppress(ValueError):
        return Recipe.model_validate(tomllib.loads("\n".join(lines)))
    return Recipe()

"""How a table is declared. The pandera check, Arrow type, DuckDB comment and dictionary all come from here."""

from dataclasses import dataclass, replace
from typing import Literal

# In frames: text is `str`; label is `category` (for tables of millions of rows); int and bool are numpy's, or
# `Int64` and `boolean` when nullable; date and local are `datetime64[us]`; utc is `datetime64[us, UTC]`.
ColumnType = Literal["text", "label", "int", "float", "bool", "date", "local", "utc"]
_SQL_TYPES = {
    "text": "varchar",
    "label": "varchar",
    "int": "bigint",
    "float": "double",
    "bool": "boolean",
    "date": "date",
    "local": "timestamp",
    "utc": "timestamptz",
}


@dataclass(frozen=True)
class Column:
    name: str
    type: ColumnType
    meaning: str
    unit: str = ""
    nullable: bool = False
    minimum: float | None = None
    maximum: float | None = None
    above: float | None = None
    allowed: tuple[str, ...] = ()
    aka: tuple[str, ...] = ()
    """Headers that mean this column in an upload, besides its name."""

    def optional(self) -> "Column":
        return replace(self, nullable=True)

    def as_label(self) -> "Column":
        return replace(self, type="label")

    @property
    def sql_type(self) -> str:
        return _SQL_TYPES[self.type]

    @property
    def comment(self) -> str:
        return f"{self.meaning} [{self.unit}]" if self.unit else self.meaning


@dataclass(frozen=True)
class Table:
    """A table of the lake. A name that starts with `_` is internal: no view, no promise."""

    name: str
    row: str
    """What one row is."""
    key: tuple[str, ...]
    """Rows are unique on these. Empty for per-vehicle rows."""
    columns: tuple[Column, ...]
    month_of: str | None = None
    """A date or local-time column: the table is stored a file per month of it."""
    year_of: str | None = None
    """An integer year column: the table is stored a file per year."""
    private: tuple[str, ...] = ()
    """Columns whose values are never copied to the quarantine or a message."""

    def __post_init__(self) -> None:
        unknown = {*self.key, *self.private, *filter(None, (self.month_of, self.year_of))} - set(self.names)
        if unknown or len(set(self.names)) != len(self.names):
            raise ValueError(f"table {self.name}: a column is declared twice, or not at all: {sorted(unknown)}")

    def __getitem__(self, name: str) -> Column:
        return self.columns[self.names.index(name)]

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(column.name for column in self.columns)

    @property
    def internal(self) -> bool:
        return self.name.startswith("_")


SITE_ID = Column("site_id", "text", "The site, as text: 0970 stays 0970")
STUDY = Column("study", "text", "Separates repeat surveys of a site; the year unless given, else 'undated'")
DIRECTION = Column("direction", "text", "Direction of travel: N, NE, ... where known, else the file's label")
LANE = Column("lane", "text", "Lane, channel or detector within the direction; 'unknown' if not split")
VEHICLE_CLASS = Column("vehicle_class", "text", "car, van, bus, truck, ...; 'unknown' if not classified")
CLASS_LABEL = Column("class_label", "text", "The file's own name for the class", nullable=True)
DATE = Column("date", "date", "Local date")
YEAR = Column("year", "int", "Year in the workspace's calendar")
NOTE = Column("note", "text", "Warnings, and why a value is null", nullable=True)

# Every observation table ends with these. Readers give `sheet`, `line` and `derived`; the pipeline adds `path`.
ORIGIN = (
    Column("path", "label", "The upload, relative to the workspace"),
    Column("sheet", "label", "Sheet or archive member", nullable=True),
    Column("line", "int", "Line or row of the upload, from 1", minimum=0),
    Column("derived", "bool", "True if made from other rows of the upload, which the ledger counts", nullable=True),
)

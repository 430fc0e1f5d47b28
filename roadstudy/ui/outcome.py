"""What a draft would give: its rows, its quarantine, and the top of a site's page of the report."""

import re
from dataclasses import dataclass, replace
from typing import Any

import pandas as pd
from duckdb import DuckDBPyConnection

from roadstudy.pipelines.inspection.check import Preview
from roadstudy.pipelines.kinds.registry import registry
from roadstudy.reports import pages
from roadstudy.reports.content import Block, Figure, Listing, fields, naturally
from roadstudy.reports.display import Display, Field
from roadstudy.schemas.columns import Table
from roadstudy.schemas.ledger import QUARANTINE
from roadstudy.store import catalog
from roadstudy.ui.meanings import field_title

_SITE_PAGES = replace(pages.SITE_PAGES, subjects=pages.SURVEYS, titles=lambda site, data: (site, ""))
_SQL = " ".join(sql for subject in pages.SURVEYS for sql in subject.queries.values())
RESULTS = frozenset(re.findall(r"\w+", _SQL)) & registry().tables.keys()
"""The tables that a site's page draws on."""
QUARANTINE_FIELDS = fields(QUARANTINE, sheet="Sheet", line="Line", column="Column", value="Value", reason="Why")
_NOT_LISTED = ("path", "derived", "class_label", "observed_s")
_FIGURES, _FIRST_ROWS, _QUARANTINED_ROWS = 2, 5, 20


@dataclass(frozen=True)
class Outcome:
    sites: list[str]
    site: str | None
    headline: list[tuple[Field, Any]]
    blocks: list[Block]
    """The site's first figures, and its first table."""
    first_rows: list[Listing]
    accepted: int
    quarantine: Listing


def outcome_of(found: Preview, tables: dict[str, pd.DataFrame], site: str | None) -> Outcome:
    observed = found.observed(tables)
    named = {own for rows in observed.values() if "site_id" in rows for own in rows["site_id"].dropna().unique()}
    sites = sorted(named, key=naturally)
    if site not in sites:
        site = sites[0] if sites else None
    with _connected(found, tables) as connection:
        headline, blocks = _top_of_page(connection, site, Display(found.settings)) if site else ([], [])
        first_rows = [_first_rows(connection, table, len(rows)) for table, rows in observed.items()]
        refused = pages.records(connection, "from quarantine order by sheet, line")
    refused = [{name: _hidden(value, found) for name, value in row.items()} for row in refused]
    quarantine = Listing("Rows that would be left out", QUARANTINE_FIELDS, refused, shown=_QUARANTINED_ROWS)
    accepted = sum(int((~rows["derived"].fillna(False)).sum()) for rows in observed.values())
    return Outcome(sites, site, headline, blocks, first_rows, accepted, quarantine)


def _connected(found: Preview, tables: dict[str, pd.DataFrame]) -> DuckDBPyConnection:
    """A lake in memory that holds this file alone, so that the report's own queries serve."""
    public = registry().public_tables()
    made = [f"create table {table.name} ({_columns(table)});" for table in public]
    connection = catalog.connect("".join(made) + catalog.definitions(found.folders.lake, [], comments=False))
    for table in public:
        if table.name in tables:
            connection.append(table.name, tables[table.name], by_name=True)
    pages.add_calendar(connection, found.settings)
    return connection


def _columns(table: Table) -> str:
    return ", ".join(f'"{column.name}" {column.sql_type}' for column in table.columns)


def _top_of_page(
    connection: DuckDBPyConnection, site: str, display: Display
) -> tuple[list[tuple[Field, Any]], list[Block]]:
    page = _SITE_PAGES.page(site, _SITE_PAGES.fetch(connection, [site])[site], display)
    blocks = [block for section in page.sections.values() for block in section]
    figures = [block for block in blocks if isinstance(block, Figure)]
    listings = [block for block in blocks if isinstance(block, Listing) and block.shown]
    return page.headline, [*figures[:_FIGURES], *listings[:1]]


def _first_rows(connection: DuckDBPyConnection, table: Table, size: int) -> Listing:
    names = [c.name for c in table.columns if c.name not in (*_NOT_LISTED, *table.private) and c.type != "utc"]
    listed = ", ".join(f'"{name}"' for name in names)
    rows = pages.records(connection, f"select {listed} from {table.name} order by sheet, line limit {_FIRST_ROWS}")
    headings = fields(table, **{name: field_title(name) for name in names})
    return Listing(f"{field_title(table.name)}: the first {len(rows)} of {size:,} rows", headings, rows)


def _hidden(value: object, found: Preview) -> object:
    return found.hidden(value) if isinstance(value, str) else value

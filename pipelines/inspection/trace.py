"""From a site's results back to the lines of its uploads, and to the lines that were left out."""

import datetime
import glob
from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NamedTuple

from roadstudy.pipelines.folders import Folders
from roadstudy.pipelines.kinds.registry import registry, tables_read
from roadstudy.schemas.columns import Table
from roadstudy.schemas.counts import COUNTS
from roadstudy.schemas.errors import UsageError
from roadstudy.schemas.ledger import aside_name, aside_of, hashes_of
from roadstudy.schemas.sections import did_you_mean
from roadstudy.schemas.sites import SITES
from roadstudy.schemas.vocabulary import ALL
from roadstudy.schemas.volume import EXCLUSIONS

if TYPE_CHECKING:
    from duckdb import DuckDBPyConnection

STANDINGS = ("used", "incomplete", "excluded", "duplicate", "conflict", "unreadable")
_TIMES = ("date", "start_local", "time_local", "hour", "first_local")
_IDS = ("site_id", "segment_id")
_AVERAGES_OF_DAYS = ("volume_summary", "aadt_current", "factor_stations")

_OVERLAP = "{0}.start_local < c.start_local + to_seconds(c.interval_s) and c.start_local < {0}.end_local"
_COUNTS = f"""with chosen as (from counts where {{where}}),
    excluded as (
        select c.site_id, c.direction, c.start_local, c.interval_s,
            string_agg(distinct rule, ', ' order by rule) as rules
        from (select distinct site_id, direction, start_local, interval_s from chosen) c
        semi join _exclusions e on (e.site_id, e.direction) = (c.site_id, c.direction) and {_OVERLAP.format("e")}
        join quality_flags f on f.site_id = c.site_id and f.direction = c.direction and {_OVERLAP.format("f")}
        where outcome in ('excluded', 'partly_accepted') group by all)
    select path, sheet, line,
        case when rules is not null then 'excluded' when {{by_day}} and not complete then 'incomplete' else 'used' end
            as standing,
        case standing when 'excluded' then rules when 'incomplete' then 'its day is not complete' end as reason
    from chosen c left join excluded using (site_id, direction, start_local, interval_s)
    left join volume_daily d on (d.site_id, d.direction, d.date) = (c.site_id, {{direction}}, c.start_local::date)"""
_USED = "select path, sheet, line, 'used' as standing, null::varchar as reason from {table} where {where}"
_ASIDE = """select path, sheet, line, if(standing = 'merged', 'used', standing) as standing, reason
    from {table} where {where}"""
_STRETCHES = """select standing, path, sheet, min(line), max(line), sum(rows)::bigint, reason
    from (select *, line - row_number() over (partition by standing, path, sheet, reason order by line) as stretch
        from (select standing, path, sheet, line, reason, count(*) as rows from ({}) group by all))
    group by standing, path, sheet, reason, stretch"""


class Lines(NamedTuple):
    """Consecutive lines of an upload that met the same fate."""

    table: str | None
    standing: str
    path: str
    sheet: str | None
    first_line: int
    last_line: int
    rows: int
    reason: str | None


@dataclass(frozen=True)
class Question:
    site: str
    """Or a segment."""
    result: Table | None = None
    direction: str | None = None
    study: str | None = None
    first: datetime.date | None = None
    last: datetime.date | None = None
    year: int | None = None
    """The year that `first` and `last` span, if one was asked for."""

    def where(self, table: Table, sites: set[str], of_results: bool = False) -> str:
        listed = ", ".join(map(_quoted, sorted(sites)))
        tests = [" or ".join(f"{name} in ({listed})" for name in _IDS if name in table.names)]
        if self.direction and "direction" in table.names and (of_results or self.direction != ALL):
            # A review of all directions bears on each.
            also = "" if of_results else f", '{ALL}'"
            tests.append(f"direction is null or direction in ({_quoted(self.direction)}{also})")
        if self.study and "study" in table.names:
            tests.append(f"study = {_quoted(self.study)}")
        if time := next((name for name in _TIMES if name in table.names and table[name].type != "int"), None):
            ends = "(end_local - interval 1 second)" if "end_local" in table.names else time
            tests += [f"{ends}::date >= '{self.first}'"] if self.first else []
            tests += [f"{time}::date <= '{self.last}'"] if self.last else []
        elif self.year and of_results and "year" in table.names:
            tests.append(f"year = {self.year}")
        return " and ".join(f"({test})" for test in tests)


def _quoted(text: str) -> str:
    return "'" + text.replace("'", "''") + "'"


def _add_views(connection: "DuckDBPyConnection", folders: Folders, tables: list[Table]) -> None:
    """For internal tables, which the catalogue leaves out, and which have no file until they have rows."""
    for table in tables:
        folder = folders.lake.folder / table.name
        if any(folder.glob("*.parquet")):
            pattern = _quoted(f"{glob.escape(folder.as_posix())}/*.parquet")
            rows = f"from read_parquet({pattern}, hive_partitioning = false)"
        else:
            rows = "select " + ", ".join(f'null::{c.sql_type} as "{c.name}"' for c in table.columns) + " where false"
        connection.execute(f"create temp view {table.name} as {rows}")


def add_site_uploads(connection: "DuckDBPyConnection", folders: Folders) -> None:
    """`site_uploads`: which uploads have rows of which site in which table, without a scan of the observations."""
    tables = {name: hashes_of(table) for name, table in registry().observations.items()}
    _add_views(connection, folders, list(tables.values()))
    each = [f"select site_id, path, '{name}' as observations from {table.name}" for name, table in tables.items()]
    # An agency's factors for every site are filed under `all`, which is no site.
    connection.execute(f"create temp table site_uploads as from ({' union '.join(each)}) where site_id <> 'all'")


def observations_behind(result: Table) -> set[str]:
    if result.name in registry().observations:
        return {result.name}
    found, seen, waiting = set(), set(), [result.name]
    while waiting:
        seen.add(name := waiting.pop())
        for step in registry().steps.values():
            if name in (output.name for output in step.outputs):
                # What has no site, such as a model or a factor, comes from the whole workspace and not from this site.
                read = {table.name for table in tables_read(step) if set(_IDS) & set(table.names)}
                read |= {SITES.name} if step.site_facts else set()
                found |= read & set(registry().observations)
                waiting.extend(read - seen)
    return found


class Tracer:
    def __init__(self, connection: "DuckDBPyConnection", folders: Folders, question: Question) -> None:
        self._connection, self._question, result = connection, question, question.result
        if result and not set(_IDS) & set(result.names):
            raise UsageError(f"the rows of {result.name} belong to no site. For a model, name it in place of the site.")
        observations = registry().observations
        add_site_uploads(connection, folders)
        _add_views(connection, folders, [EXCLUSIONS, *map(aside_of, observations.values())])
        known = {
            site for (site,) in self._rows("select site_id from site_uploads union select segment_id from segments")
        }
        if question.site not in known:
            named = sorted(filter(None, known))
            alike = [site for site in named if site.casefold().lstrip("0") == question.site.casefold().lstrip("0")]
            hint = f" Did you mean '{alike[0]}'?" if alike else did_you_mean(question.site, named)
            raise UsageError(
                f"there is no site or segment '{question.site}'.{hint} `roadstudy status` shows rejected files."
            )
        names = sorted(observations_behind(result) if result else observations)
        self._tables = [observations[name] for name in names if set(_IDS) & set(observations[name].names)]
        self.sites = {question.site} | (self._linked_sites() if result else set())
        """The site, and those whose surveys its segments or lane groups name."""

    def results(self) -> tuple[list[str], list[tuple[Any, ...]]]:
        table = self._question.result
        assert table is not None
        where = self._question.where(table, {self._question.site}, of_results=True)
        names = list(dict.fromkeys([*table.key, *table.names]))
        return names, self._rows(f"""select "{'", "'.join(names)}" from {table.name} where {where} order by all""")

    def lines(self) -> list[Lines]:
        found = [Lines(table.name, *row) for table in self._tables for row in self._stretches(self._fates(table))]
        found += [Lines(None, *row) for row in self._stretches([self._unreadable({lines.path for lines in found})])]
        return sorted(found, key=lambda r: (STANDINGS.index(r.standing), r.table or "", r.path, r.sheet or "", *r[4:6]))

    def _rows(self, sql: str) -> list[tuple[Any, ...]]:
        return self._connection.execute(sql).fetchall()

    def _stretches(self, fates: Iterator[str] | list[str]) -> list[tuple[Any, ...]]:
        return self._rows(_STRETCHES.format(" union all ".join(f"({sql})" for sql in fates)))

    def _linked_sites(self) -> set[str]:
        links = [(table, name) for table in self._tables for name in table.names if name.endswith("site_id")]
        return {
            site
            for table, name in links
            if name != "site_id" or "segment_id" in table.names
            for (site,) in self._rows(
                f"select {name} from {table.name} where {Question('').where(table, {self._question.site})}"
            )
            if site
        }

    def _fates(self, table: Table) -> Iterator[str]:
        question, where = self._question, self._question.where(table, self.sites)
        if table is COUNTS:
            by_day = question.result is not None and question.result.name in _AVERAGES_OF_DAYS
            direction = f"'{ALL}'" if question.direction == ALL else "c.direction"
            yield _COUNTS.format(where=where, by_day=by_day, direction=direction)
        else:
            yield _USED.format(table=table.name, where=where)
        yield _ASIDE.format(table=aside_name(table.name), where=where)

    def _unreadable(self, paths: set[str]) -> str:
        """A line that could not be read has no site or date, so all those of the same uploads are listed."""
        settled = " union all ".join(
            f"select path, sheet, line, reason from {aside_name(name)} where standing = 'conflict'"
            for name in registry().observations
        )
        return f"""select path, sheet, line, 'unreadable' as standing, reason from quarantine q
            anti join ({settled}) s on (q.path, q.line, q.reason) = (s.path, s.line, s.reason)
                and q.sheet is not distinct from s.sheet
            where path in ({", ".join(["null", *map(_quoted, sorted(paths))])})"""

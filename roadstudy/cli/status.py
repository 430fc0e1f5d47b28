"""`roadstudy status`."""

import argparse
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from roadstudy.cli.output import print_rows
from roadstudy.pipelines.folders import Folders
from roadstudy.pipelines.planning import snapshot
from roadstudy.pipelines.run_result import counted, printable
from roadstudy.pipelines.runners import history

if TYPE_CHECKING:
    import duckdb

_SECTIONS = {
    "Uploads": """select kind, status, count(*) as files, sum(rows_accepted) as accepted,
        sum(rows_duplicate) as duplicate, sum(rows_quarantined) as quarantined
        from uploads group by all order by all""",
    "Rejected": "select path, message from uploads where status = 'rejected' order by path",
    "Read, with remarks": """select path, message from uploads where status <> 'rejected' and message is not null
        order by rows_quarantined desc, path""",
    "Quarantined rows, by reason": """select path, count(*) as rows, min(line) as first_line,
        arg_min(reason, line) as reason
        from quarantine group by path, regexp_replace(reason, '[0-9]+', '', 'g') order by rows desc, path""",
    "Counts dated in the future (is the year mistyped?)": """select path, max(start_local) as latest from counts
        where start_local > current_date + 2 group by path order by path""",
    "Gone from raw/ (their rows stay until `roadstudy withdraw`)": """select path, rows_accepted from uploads
        where not present and status <> 'withdrawn' order by path""",
}
_USUAL_ROWS, _ALL_ROWS = 10, 1_000_000


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--all", action="store_true", help=f"show every line, and not {_USUAL_ROWS} of each list")


def run(arguments: argparse.Namespace) -> int:
    folders = Folders(arguments.workspace.resolve())
    folders.require_workspace()
    most = _ALL_ROWS if arguments.all else _USUAL_ROWS
    now, seen = snapshot.look(folders), snapshot.recall(folders)
    pending = sum(seen.raw.get(file) != signed for file, signed in now.raw.items())
    print(f"{folders.root}: {counted(pending, 'file')} new or changed in raw/ since the last run.")
    if folders.lake.exists():
        from roadstudy.pipelines.inspection.query import connect

        with connect(folders, comments=False) as connection:
            _show_lake(connection, folders, most)
    else:
        print("There are no tables yet: `roadstudy run` makes them.")
    runs = [
        (r["started"], r["seconds"], r["outcome"], len(r["uploads"]), len(r["rejected"]), "; ".join(r["failures"]))
        for r in history.recent_runs(folders, most)
    ]
    _section("Recent runs", ("started", "seconds", "outcome", "uploads", "rejected", "failure"), runs, most)
    return 0


def _show_lake(connection: "duckdb.DuckDBPyConnection", folders: Folders, most: int) -> None:
    from roadstudy.pipelines.inspection.status import silent_stations
    from roadstudy.schemas.settings import load_settings

    for title, sql in _SECTIONS.items():
        rows = connection.execute(sql).fetchall()
        _section(
            title, [column[0] for column in connection.description], rows, _ALL_ROWS if title == "Uploads" else most
        )
    silent = silent_stations(connection, load_settings(folders.root).nightly.silent_after_days)
    _section("Silent stations", ("site_id", "direction", "last counted", "days behind the newest"), silent, most)


def _section(title: str, names: Sequence[str], rows: Sequence[Sequence[Any]], most: int) -> None:
    if not rows:
        return
    print(f"\n{title}")
    if list(names) == ["path", "message"]:
        print("\n".join(printable(f"  {path}: {message}") for path, message in rows[:most]))
    else:
        print_rows(names, rows[:most])
    if len(rows) > most:
        print(f"  and {len(rows) - most:,} more: add --all")

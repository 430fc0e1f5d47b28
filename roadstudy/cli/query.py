"""`roadstudy query`."""

import argparse
import warnings
from pathlib import Path

from roadstudy.cli.output import FORMATS, print_rows
from roadstudy.pipelines.folders import Folders
from roadstudy.pipelines.outcome import counted
from roadstudy.schemas.errors import UsageError

_TABLE_ROWS = 200
_BATCH_ROWS = 131_072


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("sql", metavar="SQL", help='DuckDB SQL, such as "from volume_summary"')
    parser.add_argument(
        "--format", choices=FORMATS, default="table", help=f"a table shows the first {_TABLE_ROWS} rows"
    )
    parser.add_argument(
        "-o", "--output", type=Path, metavar="FILE", help="write every row to a .xlsx, .csv or .parquet file"
    )


def run(arguments: argparse.Namespace) -> int:
    from roadstudy.pipelines.querying import executed

    folders = Folders(arguments.workspace.resolve())
    if arguments.output:
        return _export(folders, arguments.sql, arguments.output)
    with executed(folders, arguments.sql) as cursor:
        names = [column[0] for column in cursor.description or ()]
        if arguments.format != "table":
            print_rows(names, iter(cursor.fetchone, None), arguments.format)
            return 0
        print_rows(names, cursor.fetchmany(_TABLE_ROWS))
        if cursor.fetchone() is not None:
            print(f"(the first {_TABLE_ROWS} rows; --format csv gives all)")
    return 0


def _export(folders: Folders, sql: str, path: Path) -> int:
    from roadstudy.pipelines.querying import executed
    from roadstudy.reports.exports import check_target, export

    check_target(path)
    for kept in (folders.lake.folder, folders.raw):
        if path.resolve().is_relative_to(kept.resolve()):
            raise UsageError(f"{path} is in {kept.name}/, where it would be taken for data. Write it elsewhere.")
    with executed(folders, sql) as cursor, warnings.catch_warnings():
        # DuckDB's advice to use a relation is for us and not for users; a cursor also takes several statements.
        warnings.filterwarnings("ignore", "Arrow output on a DB-API result")
        rows = export(cursor.to_arrow_reader(_BATCH_ROWS), path)
    print(f"Wrote {counted(rows, 'row')} to {path}.")
    return 0

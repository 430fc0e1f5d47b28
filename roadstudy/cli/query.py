"""`roadstudy query`."""

import argparse
from pathlib import Path

from roadstudy.cli.output import FORMATS, print_rows
from roadstudy.pipelines.folders import Folders
from roadstudy.pipelines.run_result import counted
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
    from roadstudy.pipelines.inspection.query import executed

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
    import duckdb

    from roadstudy.pipelines.inspection.query import connect
    from roadstudy.reports.exports import check_target, export

    check_target(path)
    folders.refuse_as_output(path)
    with connect(folders) as connection:
        try:
            # Unlike a cursor, a relation streams its rows, so a large export needs little memory.
            result = connection.sql(sql)
            if result is None:
                raise UsageError('the SQL gives no rows to write. Try: roadstudy query "from volume_summary"')
            rows = export(result.to_arrow_reader(_BATCH_ROWS), path)
        except duckdb.Error as error:
            raise UsageError(
                f"the query failed. {error}\n`roadstudy tables [NAME]` lists tables and columns."
            ) from None
    print(f"Wrote {counted(rows, 'row')} to {path}.")
    return 0

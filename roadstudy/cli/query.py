"""`roadstudy query`."""

import argparse

from roadstudy.cli.output import FORMATS, print_rows
from roadstudy.pipelines.folders import Folders

_TABLE_ROWS = 200


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("sql", metavar="SQL", help='DuckDB SQL, such as "from volume_summary"')
    parser.add_argument(
        "--format", choices=FORMATS, default="table", help=f"a table shows the first {_TABLE_ROWS} rows"
    )


def run(arguments: argparse.Namespace) -> int:
    from roadstudy.pipelines.querying import executed

    with executed(Folders(arguments.workspace.resolve()), arguments.sql) as cursor:
        names = [column[0] for column in cursor.description or ()]
        if arguments.format != "table":
            print_rows(names, iter(cursor.fetchone, None), arguments.format)
            return 0
        print_rows(names, cursor.fetchmany(_TABLE_ROWS))
        if cursor.fetchone() is not None:
            print(f"(the first {_TABLE_ROWS} rows; --format csv gives all)")
    return 0

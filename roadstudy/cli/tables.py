"""`roadstudy tables`."""

import argparse

from roadstudy.cli.output import FORMATS, print_rows


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("table", nargs="?", metavar="TABLE", help="show this table's columns")
    parser.add_argument("--format", choices=FORMATS, default="table")


def run(arguments: argparse.Namespace) -> int:
    from roadstudy.pipelines.folders import Folders
    from roadstudy.pipelines.inspection.query import public_table
    from roadstudy.pipelines.kinds.registry import registry

    if arguments.table:
        table = public_table(arguments.table)
        if arguments.format == "table":
            print(f"{table.name}: {table.row}.\n")
        columns = [(c.name, c.sql_type, c.name in table.key or None, c.unit, c.meaning) for c in table.columns]
        print_rows(("column", "type", "key", "unit", "meaning"), columns, arguments.format)
        return 0
    folders = Folders(arguments.workspace.resolve())
    if not folders.root.is_dir() or folders.lake.exists():
        folders.require_workspace()
    manifest = folders.lake.manifest() if folders.lake.exists() else None
    rows = [
        (table.name, manifest and sum(part.rows for part in manifest.parts_of(table.name)), table.row)
        for table in registry().public_tables()
    ]
    print_rows(("table", "rows", "one row is"), rows, arguments.format)
    return 0

"""`roadstudy report`."""

import argparse

from roadstudy.cli.progress import shown_progress
from roadstudy.pipelines.folders import Folders
from roadstudy.pipelines.run_result import counted


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--full", action="store_true", help="draw every page again, changed or not")
    parser.add_argument("--wait", type=float, default=0, metavar="SECONDS", help="wait this long for a run to end")


def run(arguments: argparse.Namespace) -> int:
    from roadstudy.pipelines.runners.lock import exclusive
    from roadstudy.pipelines.runners.report import refresh_report

    folders = Folders(arguments.workspace.resolve())
    folders.require_workspace()
    with exclusive(folders, arguments.wait), shown_progress() as progress:
        folders.lake.recover()
        done = refresh_report(folders, full=arguments.full, progress=progress)
    removed = f", and removed {done.removed:,}" if done.removed else ""
    print(f"Wrote {done.written:,} of {counted(done.pages, 'page')}, each with its workbook{removed}.")
    print(f"Open {folders.reports / 'index.html'}")
    return 0

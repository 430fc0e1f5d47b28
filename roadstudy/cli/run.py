"""`roadstudy run`."""

import argparse

from roadstudy.cli.progress import shown_progress
from roadstudy.workspace import Workspace


def add_arguments(parser: argparse.ArgumentParser) -> None:
    how = parser.add_mutually_exclusive_group()
    how.add_argument("--direct", action="store_true", help="the same steps without Prefect, which starts sooner")
    how.add_argument("--dask", metavar="ADDRESS", help="spread the work over a Dask cluster that shares the workspace")
    parser.add_argument("--full", action="store_true", help="read every upload and compute every table again")
    parser.add_argument(
        "--wait", type=float, default=0, metavar="SECONDS", help="wait this long for another run to end"
    )


def run(arguments: argparse.Namespace) -> int:
    workspace = Workspace(arguments.workspace)
    with shown_progress() as progress:
        result = workspace.run(
            direct=arguments.direct, full=arguments.full, dask=arguments.dask, wait_s=arguments.wait, progress=progress
        )
    print(result)
    return result.exit_status

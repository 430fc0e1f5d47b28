"""`roadstudy init`."""

import argparse

from roadstudy.pipelines.folders import Folders


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog = "Files that exist are left as they are."


def run(arguments: argparse.Namespace) -> int:
    from roadstudy.pipelines.new_workspace import initialise

    folders = Folders(arguments.workspace.resolve())
    initialise(folders)
    print(
        f"The workspace is ready in {folders.root}\n"
        "  1. Set the time zone in roadstudy.toml.\n"
        "  2. Put files in raw/counts/, raw/speeds/ and so on. Blank sheets for crews are in field_sheets/.\n"
        "  3. Run `roadstudy run` there."
    )
    return 0

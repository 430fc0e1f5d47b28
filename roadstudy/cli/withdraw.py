"""`roadstudy withdraw`."""

import argparse
from pathlib import Path

from roadstudy.cli.progress import shown_progress
from roadstudy.pipelines.folders import Folders
from roadstudy.pipelines.jobs import Threads
from roadstudy.pipelines.planning import snapshot
from roadstudy.pipelines.run_result import Request
from roadstudy.schemas.errors import UsageError


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog = "The file itself is not touched. It stays out until its content changes, or --undo."
    parser.add_argument("paths", nargs="+", metavar="PATH", help="an upload or a folder of them, as `status` shows it")
    parser.add_argument("--undo", action="store_true", help="read a withdrawn upload again")


def run(arguments: argparse.Namespace) -> int:
    from roadstudy.pipelines.runners.run import run as run_pipeline

    folders = Folders(arguments.workspace.resolve())
    folders.require_workspace()
    known = set(folders.lake.manifest().uploads)
    found = {file for file in snapshot.look(folders).raw if not file.endswith(".toml")}
    names = tuple(name for path in arguments.paths for name in _uploads_at(path, sorted(known | found), folders))
    with shown_progress() as progress:
        request = Request(reinstate=names) if arguments.undo else Request(withdraw=names)
        result = run_pipeline(folders, request, Threads(), progress)
    print(result)
    return result.exit_status


def _uploads_at(given: str, known: list[str], folders: Folders) -> list[str]:
    from roadstudy.schemas.sections import did_you_mean

    for base in (folders.root, Path.cwd(), folders.raw):
        place = (base / given).parent.resolve() / Path(given).name
        if Path(given).name and place.is_relative_to(folders.raw):
            name = place.relative_to(folders.root).as_posix()
            if found := [upload for upload in known if upload == name or upload.startswith(f"{name}/")]:
                return found
    raise UsageError(
        f"there is no upload at '{given}'.{did_you_mean(given, known)} "
        'List them with: roadstudy query "select path from uploads"'
    )

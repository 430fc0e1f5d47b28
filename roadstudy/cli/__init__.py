"""The command line.

A command is a module here with `add_arguments(parser)` and `run(arguments) -> exit status`. Only the module of the
command that was asked for is imported, and it imports heavy libraries inside `run`, so `--help` is instant.
"""

import argparse
import importlib
import io
import os
import sys
from collections.abc import Sequence
from pathlib import Path

from roadstudy.cli.tuning import tune_process
from roadstudy.schemas.errors import RoadstudyError, UsageError
from roadstudy.schemas.version import VERSION

__all__ = ["main"]

_COMMANDS = {
    "ui": "open a page on which to drop, mend and accept files",
    "init": "make a workspace, with blank field sheets",
    "demo": "make a workspace from the examples, run it and show the results",
    "run": "read new and changed uploads, and bring the tables up to date",
    "check": "show how a file would be read, storing nothing",
    "query": "run SQL on the tables",
    "status": "show uploads, their problems, recent runs and silent stations",
    "tables": "list the tables, or the columns of one",
    "trace": "list the files and lines behind a site's results",
    "withdraw": "take an upload's rows out of the tables",
    "report": "write the HTML report, workbooks and GeoJSON to reports/",
    "export": "write counts as FHWA TMG records, or turning volumes as UTDF",
    "reproduce": "recompute the published figures of the sources",
    "predict": "apply a fitted or published model",
    "simulate": "run a grid of signals with and without buses in SUMO",
    "calc": "capacity, signal and other design calculations, without a workspace",
    "serve": "run the flow on a schedule, on a Prefect server",
}


def main(argv: Sequence[str] | None = None) -> int:
    words = list(sys.argv[1:] if argv is None else argv)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            # A pipe on Windows defaults to a code page without Persian letters.
            stream.reconfigure(encoding="utf-8", errors="backslashreplace")
    tune_process()
    arguments = _parser(words).parse_args(words)
    try:
        status: int = arguments.handler(arguments)
        sys.stdout.flush()
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 0
    except (RoadstudyError, OSError) as error:
        print(f"roadstudy: {error}", file=sys.stderr)
        return 2 if isinstance(error, UsageError) else 1
    except Exception as error:
        if os.environ.get("ROADSTUDY_TRACEBACK"):
            raise
        advice = "Please report this; ROADSTUDY_TRACEBACK=1 shows where it happened."
        print(f"roadstudy: unexpected {type(error).__name__}: {error}\n{advice}", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        print("roadstudy: interrupted", file=sys.stderr)
        return 1
    return status


def _parser(words: Sequence[str]) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="roadstudy",
        description="Traffic field surveys in, checked Parquet tables out.",
        epilog="Exit status: 0 done, 3 done but an upload was rejected, 2 misuse, 1 failure.",
        allow_abbrev=False,
    )
    parser.add_argument("--version", action="version", version=f"roadstudy {VERSION}")
    add_workspace_option(parser, default=Path())
    commands = parser.add_subparsers(required=True, metavar="COMMAND")
    for name, summary in _COMMANDS.items():
        command = commands.add_parser(name, help=summary, description=summary, allow_abbrev=False)
        if name in words:
            module = importlib.import_module(f"{__name__}.{name}")
            add_workspace_option(command)
            module.add_arguments(command)
            command.set_defaults(handler=module.run)
    return parser


def add_workspace_option(parser: argparse.ArgumentParser, default: object = argparse.SUPPRESS) -> None:
    parser.add_argument(
        "-w", "--workspace", type=Path, default=default, metavar="FOLDER", help="default: the current folder"
    )

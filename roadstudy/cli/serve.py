"""`roadstudy serve`."""

import argparse

from roadstudy.pipelines.folders import Folders


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog = "Uses the server at PREFECT_API_URL if that is set, and starts one on 127.0.0.1 otherwise."
    parser.add_argument("--cron", help="when to run, in the workspace's time zone; default: nightly.cron")
    parser.add_argument("--port", type=int, default=4200, help="of the server that it starts (default 4200; 0 for any)")


def run(arguments: argparse.Namespace) -> int:
    from roadstudy.pipelines.runners.on_prefect.schedule import serve

    serve(Folders(arguments.workspace.resolve()), arguments.cron, arguments.port, lambda line: print(line, flush=True))
    return 0

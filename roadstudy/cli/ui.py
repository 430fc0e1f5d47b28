"""`roadstudy ui`."""

import argparse
import contextlib

from roadstudy.pipelines.folders import Folders


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog = "A folder that is new or empty becomes a workspace. The page answers only on this machine."
    parser.add_argument("--port", type=int, default=0, help="default: 0, any free one")
    parser.add_argument("--no-browser", action="store_true", help="only print the link")


def run(arguments: argparse.Namespace) -> int:
    import threading
    import webbrowser

    from roadstudy.pipelines.new_workspace import initialise
    from roadstudy.ui.server import Server

    folders = Folders(arguments.workspace.resolve())
    if not folders.root.exists() or (folders.root.is_dir() and not any(folders.root.iterdir())):
        initialise(folders)
    folders.require_workspace()
    server = Server(folders, arguments.port)
    print(f"{server.keys.link}\nThe link is the key to {folders.root}: keep it to yourself. Ctrl+C stops.", flush=True)
    if not arguments.no_browser:
        threading.Thread(target=webbrowser.open, args=[server.keys.link_for_browser()], daemon=True).start()
    with contextlib.suppress(KeyboardInterrupt):
        server.serve()
    return 0

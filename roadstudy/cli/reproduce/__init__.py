"""`roadstudy reproduce`: the sources' figures, recomputed. Each subject is a module here with `figures()`."""

import argparse
import importlib
import sys
from collections.abc import Iterable, Iterator

from roadstudy.cli.reproduce.figure import Figure

_SUBJECTS = ("surveys", "headways", "bus_pce", "pavement", "capacity")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--format", choices=("table", "csv", "json"), default="table")
    parser.add_argument("--subject", choices=_SUBJECTS, action="append", help="only this subject; may be repeated")


def run(arguments: argparse.Namespace) -> int:
    import pandas as pd

    from roadstudy.cli.output import print_frame

    found = list(figures(arguments.subject or _SUBJECTS))
    print_frame(pd.DataFrame(map(_row, found)), arguments.format)
    differing = [figure for figure in found if figure.agrees is False]
    unexplained = [figure for figure in differing if not figure.why]
    print(
        f"{sum(figure.agrees is True for figure in found)} figures agree, "
        f"{len(differing) - len(unexplained)} differ for a stated reason, {len(unexplained)} differ without one, "
        f"and {sum(figure.agrees is None for figure in found)} have no published counterpart.",
        file=sys.stderr,
    )
    return 1 if unexplained else 0


def figures(subjects: Iterable[str] = _SUBJECTS) -> Iterator[Figure]:
    for subject in subjects:
        yield from importlib.import_module(f"{__name__}.{subject}").figures()


def _row(figure: Figure) -> dict[str, str]:
    why = (figure.why or "UNEXPLAINED") if figure.agrees is False else ""
    return {
        "source": figure.source,
        "quantity": figure.quantity,
        "published": figure.published,
        "computed": _shown(figure.computed),
        "agrees": {True: "yes", False: "no", None: ""}[figure.agrees],
        "note": "; ".join(filter(None, (why, figure.remark))),
    }


def _shown(value: float | str) -> str:
    return value if isinstance(value, str) else f"{value:.{6 if 0 < abs(value) < 0.1 else 4}f}"

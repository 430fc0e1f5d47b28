"""`roadstudy reproduce`: the sources' figures, recomputed. Each subject is a module here with `figures()`."""

import argparse
import importlib
import sys
from collections.abc import Iterable, Iterator
from decimal import Decimal

from roadstudy.cli.output import FORMATS, print_rows
from roadstudy.cli.reproduce.figure import Figure

_SUBJECTS = ("surveys", "headways", "bus_pce", "pavement", "capacity")
_COLUMNS = ("source", "quantity", "published", "computed", "agrees", "note")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--format", choices=FORMATS, default="table")
    parser.add_argument("--subject", choices=_SUBJECTS, action="append", help="only this subject; may be repeated")


def run(arguments: argparse.Namespace) -> int:
    found = list(figures(arguments.subject or _SUBJECTS))
    print_rows(_COLUMNS, map(_row, found), arguments.format)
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


def _row(figure: Figure) -> tuple[object, ...]:
    published: object = figure.published
    computed: object = figure.computed
    if not isinstance(figure.computed, str):
        # Decimals print every digit that they were given, and stay numbers in CSV and JSON.
        published = Decimal(figure.published) if figure.published else None
        computed = Decimal(f"{figure.computed:.{6 if 0 < abs(figure.computed) < 0.1 else 4}f}")
    why = (figure.why or "UNEXPLAINED") if figure.agrees is False else ""
    agrees = {True: "yes", False: "no", None: ""}[figure.agrees]
    return figure.source, figure.quantity, published, computed, agrees, "; ".join(filter(None, (why, figure.remark)))

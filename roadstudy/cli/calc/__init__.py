"""`roadstudy calc`: one design method at a time, with the factors that it used."""

import argparse
import json
import re
from collections.abc import Sequence

from roadstudy.cli.calc import formulas, roads, signals
from roadstudy.cli.calc.options import Sections, flag
from roadstudy.cli.output import print_rows
from roadstudy.transforms.handbook.checks import OutOfRange


def add_arguments(parser: argparse.ArgumentParser) -> None:
    methods = parser.add_subparsers(required=True, metavar="METHOD")
    for module in (roads, signals, formulas):
        module.add_methods(methods)


def run(arguments: argparse.Namespace) -> int:
    try:
        sections: Sections = arguments.calculate(arguments)
    except OutOfRange as error:
        raise OutOfRange(_with_flags(str(error), arguments.inputs)) from None
    if arguments.format == "json":
        print(json.dumps(sections, ensure_ascii=False, indent=1))
        return 0
    for title, rows in sections.items():
        names = [name for name in dict.fromkeys(name for row in rows for name in row) if _says_something(rows, name)]
        if len(rows) == 1 and title != "factors":
            print_rows([title, "value"], [(name, _shown(rows[0][name])) for name in names])
        elif rows:
            print(title)
            print_rows(
                names, [[_shown(row.get(name)) if name == "value" else row.get(name) for name in names] for row in rows]
            )
        print(end="\n" if rows else "")
    return 0


def _with_flags(message: str, inputs: Sequence[str]) -> str:
    """The methods name their inputs as columns. A name of one word may be just that word, so it stays."""
    return re.sub(r"\b[a-z]+_\w+", lambda name: flag(name[0]) if name[0] in inputs else name[0], message)


def _says_something(rows: list[dict[str, object]], name: str) -> bool:
    return any(row.get(name) is not None and (name != "stand_in" or row[name]) for row in rows)


def _shown(value: object) -> object:
    if isinstance(value, float | int) and not isinstance(value, bool):
        return f"{value:.1f}".removesuffix(".0") if abs(value) >= 100 else f"{value:.4g}"
    return value

"""`roadstudy calc`: one design method at a time, with the factors that it used."""

import argparse
import json

from roadstudy.cli.calc import formulas, roads, signals
from roadstudy.cli.calc.options import Sections
from roadstudy.cli.output import print_rows


def add_arguments(parser: argparse.ArgumentParser) -> None:
    methods = parser.add_subparsers(required=True, metavar="METHOD")
    for module in (roads, signals, formulas):
        module.add_methods(methods)


def run(arguments: argparse.Namespace) -> int:
    sections: Sections = arguments.calculate(arguments)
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


def _says_something(rows: list[dict[str, object]], name: str) -> bool:
    return any(row.get(name) is not None and (name != "stand_in" or row[name]) for row in rows)


def _shown(value: object) -> object:
    if isinstance(value, float | int) and not isinstance(value, bool):
        return f"{value:.1f}".removesuffix(".0") if abs(value) >= 100 else f"{value:.4g}"
    return value

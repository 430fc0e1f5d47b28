"""`roadstudy check`."""

import argparse
import sys
from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import pandas as pd

_FIRST_ROWS, _RESULT_ROWS, _REASONS = 5, 12, 10


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", type=Path, metavar="FILE")
    parser.add_argument("--kind", help="counts, speeds, turning, ...; default: its folder under raw/, else detected")


def run(arguments: argparse.Namespace) -> int:
    from roadstudy.pipelines.outcome import printable
    from roadstudy.pipelines.preview import preview

    found = preview(arguments.file, arguments.workspace, arguments.kind)
    print(printable(str(arguments.file)))
    width = max(map(len, found.about))
    for name, text in found.about.items():
        print(f"  {printable(name):<{width}}  {printable(text)}")
    if found.refusal is not None:
        print(f"\nIt would be rejected: {printable(str(found.refusal))}")
        if found.suggested_source:
            own = f"{printable(arguments.file.name)}.toml"
            print(f"\nComplete this, and save it beside the file as {own} or source.toml:\n")
            print("\n".join(map(printable, found.suggested_source.splitlines())))
        return 3
    sys.stdout.flush()
    outcome = found.outcome()
    for name, rows in outcome.observations.items():
        _print_rows(name, rows, _FIRST_ROWS)
    _print_problems(outcome.quarantine, found.notes)
    for name, rows in outcome.results.items():
        _print_rows(name, rows, _RESULT_ROWS)
    return 0


def _print_rows(name: str, rows: "pd.DataFrame", most: int) -> None:
    from roadstudy.cli.output import print_frame

    print(f"\n{name}: {len(rows):,} row{'s' * (len(rows) != 1)}{f', the first {most}' if len(rows) > most else ''}")
    shown = rows.head(most).dropna(axis="columns", how="all")
    print_frame(shown.drop(columns="note", errors="ignore"))
    for note in shown["note"].dropna().unique() if "note" in shown else ():
        _print_item(note)


def _print_problems(refused: "pd.DataFrame", notes: list[str]) -> None:
    print(f"\nProblems: {f'{len(refused):,} would be quarantined' if len(refused) else 'no row would be quarantined'}")
    if len(refused):
        # Conflicts each name another line, but are one problem.
        reasons = refused["reason"].str.replace(r"line \d+", "", regex=True)
        for _, rows in list(refused.groupby([reasons, "column"], dropna=False, sort=False))[:_REASONS]:
            first = rows.iloc[0].dropna()
            place = [f"line {first['line']}", *(repr(first[part]) for part in ("sheet", "column") if part in first)]
            value = f" ({first['value']!r})" if first.get("value") else ""
            more = f", and {len(rows) - 1:,} more like it" if len(rows) > 1 else ""
            _print_item(f"{', '.join(place)}: {first['reason']}{value}{more}")
    for note in notes:
        _print_item(note)


def _print_item(text: str) -> None:
    from roadstudy.pipelines.outcome import printable

    print(f"  - {printable(text)}")

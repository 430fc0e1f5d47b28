"""`roadstudy check`."""

import argparse
import sys
from pathlib import Path
from typing import TYPE_CHECKING

from roadstudy.pipelines.run_result import printable

if TYPE_CHECKING:
    import pandas as pd

    from roadstudy.pipelines.inspection.check import Preview

_FIRST_ROWS, _RESULT_ROWS, _REASONS = 5, 12, 10


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", type=Path, metavar="FILE")
    parser.add_argument("--kind", help="counts, speeds, turning, ...; default: its folder under raw/, else detected")
    parser.add_argument(
        "--save", metavar="NAME", help="keep the recipe as recipes/NAME.toml, for all files with these headers"
    )


def run(arguments: argparse.Namespace) -> int:
    from roadstudy.pipelines.inspection.check import preview
    from roadstudy.pipelines.planning.saved_recipes import save_recipe
    from roadstudy.readers.values.plate_shapes import NOT_SHOWN

    found = preview(arguments.file, arguments.workspace, arguments.kind)
    print(printable(str(arguments.file)))
    _print_pairs(found, found.about)
    _print_account(found)
    if found.refusal is None:
        _print_outcome(found)
    else:
        _print_refusal(found, printable(arguments.file.name))
    if NOT_SHOWN in found.recipe_text or found.ids_may_be_plates:
        print("\nCells shaped like plates are neither shown nor saved. If they are none, name the kind with --kind.")
    elif arguments.save is not None:
        path = printable(str(save_recipe(found.folders, arguments.save, found.account)))
        if found.refusal is None:
            print(f"\nSaved as {path}. It reads every upload that has these headers.")
        else:
            print(f"\nThe draft is saved as {path}. Mend it there, and check the file again.")
    return 0 if found.refusal is None else 3


def _print_pairs(found: "Preview", pairs: dict[str, str]) -> None:
    width = max(map(len, pairs))
    for name, text in pairs.items():
        print(f"  {printable(name):<{width}}  {printable(found.hidden(text))}")


def _print_account(found: "Preview") -> None:
    if (account := found.account) is None:
        return
    if found.refusal is None:
        print(
            f"\nRecipe ({printable(account.matched.name) if account.matched else 'drafted, where none is stated'}):\n"
        )
        _print_recipe(found.recipe_text)
    if account.proof:
        print(f"\nColumns not used: {printable(found.hidden(', '.join(account.unused))) or 'none'}")
        print("\nProof:")
        _print_pairs(found, account.proof)


def _print_refusal(found: "Preview", name: str) -> None:
    print(f"\nIt would be rejected: {printable(str(found.refusal))}")
    if not found.recipe_text:
        return
    if found.account and found.account.matched and not found.account.built_in:
        print(f"\nIt was read by {printable(found.account.matched.name)}. Mend that, after this draft:\n")
    else:
        print(f"\nMend this draft. Keep it beside the file as {name}.toml, or for all like it with --save NAME:\n")
    _print_recipe(found.recipe_text)


def _print_recipe(text: str) -> None:
    print("\n".join(map(printable, text.splitlines())))


def _print_outcome(found: "Preview") -> None:
    sys.stdout.flush()
    outcome = found.tables()
    for name, rows in outcome.observations.items():
        _print_rows(name, rows, _FIRST_ROWS)
    _print_problems(outcome.quarantine, found.notes)
    for name, rows in outcome.results.items():
        _print_rows(name, rows, _RESULT_ROWS)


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
    print(f"  - {printable(text)}")

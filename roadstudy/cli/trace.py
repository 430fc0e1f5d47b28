"""`roadstudy trace`."""

import argparse
import datetime
import re
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

from roadstudy.cli.output import FORMATS, print_rows
from roadstudy.pipelines.folders import Folders
from roadstudy.pipelines.run_result import printable
from roadstudy.schemas.errors import UsageError

if TYPE_CHECKING:
    from roadstudy.pipelines.inspection.sources import Listed
    from roadstudy.pipelines.inspection.trace import Lines, Question, Tracer

_RESULT_ROWS, _RESULT_COLUMNS, _FILES, _RANGES = 12, 10, 15, 6
_FIRST_GREGORIAN_YEAR = 1700
_HEADINGS = {
    "used": "Used",
    "incomplete": "Counted, but left out of the averages",
    "excluded": "Counted, but excluded from the averages and peaks",
    "duplicate": "Left out as repeats",
    "conflict": "Left out as conflicts",
    "unreadable": "Unreadable lines of the same uploads, whatever their site or date",
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("site", metavar="SITE", help="a site_id, a segment_id, or a model such as psr_speed")
    parser.add_argument("table", nargs="?", metavar="TABLE", help="a result, such as volume_summary; default: all")
    parser.add_argument("--direction")
    parser.add_argument("--study")
    parser.add_argument("--city", default="all", help="of a model; default: the pooled fit")
    parser.add_argument("--form", help="of a model; default: the best ranked")
    when = parser.add_mutually_exclusive_group()
    when.add_argument("--year", type=int, help="in the workspace's calendar")
    when.add_argument("--date", help="such as 2024-05-14 or 1403/02/25")
    when.add_argument("--between", nargs=2, metavar="DATE", help="the first and the last date")
    parser.add_argument("--format", choices=FORMATS, default="table", help="csv and json give every range of lines")


def run(arguments: argparse.Namespace) -> int:
    from roadstudy.pipelines.inspection import sources
    from roadstudy.pipelines.inspection.query import connect
    from roadstudy.pipelines.inspection.trace import Lines, Tracer

    folders = Folders(arguments.workspace.resolve())
    question = _question(arguments, folders)
    with connect(folders, comments=False) as connection:
        if sources.names_a_model(connection, question.site, arguments.table):
            _show(sources.behind_model(connection, question.site, arguments.city, arguments.form), arguments.format)
            return 0
        tracer = Tracer(connection, folders, question)
        if arguments.format != "table":
            print_rows(Lines._fields, tracer.lines(), arguments.format)
            return 0
        if question.result:
            _show_results(question.result.name, tracer)
        if others := sorted(tracer.sites - {question.site}):
            print(printable(f"It draws on the surveys of {', '.join(others)}."), end="\n\n")
        _show_lines(tracer.lines())
        if arguments.table in (None, "volume_summary", "aadt_current"):
            _show(sources.behind_expansion(connection, question), "table")
    return 0


def _show(listings: Iterable["Listed"], form: str) -> None:
    """As CSV or JSON, only the last, which holds the sources."""
    every = list(listings)
    for listed in every if form == "table" else every[-1:]:
        if form == "table":
            print(f"\n{printable(listed.title)}")
        print_rows(listed.names, listed.rows, form)


def _question(arguments: argparse.Namespace, folders: Folders) -> "Question":
    from roadstudy.pipelines.inspection.query import public_table
    from roadstudy.pipelines.inspection.trace import Question
    from roadstudy.schemas.calendars import month_start
    from roadstudy.schemas.settings import load_settings

    first = last = None
    if arguments.year is not None:
        calendar = load_settings(folders.root).calendar
        if arguments.year not in (range(1200, 1600) if calendar == "jalali" else range(1800, 2300)):
            raise UsageError(f"{arguments.year} is no year of the workspace's calendar, which is {calendar}.")
        first, following = month_start([arguments.year * 12, arguments.year * 12 + 12], calendar).tolist()
        last = following - datetime.timedelta(days=1)
    elif arguments.date or arguments.between:
        first, last = sorted(map(_date, arguments.between or [arguments.date] * 2))
    result = public_table(arguments.table) if arguments.table else None
    return Question(arguments.site, result, arguments.direction, arguments.study, first, last, arguments.year)


def _date(text: str) -> datetime.date:
    from roadstudy.schemas.calendars import from_jalali

    try:
        year, month, day = map(int, re.split("[-/]", text))
        if year < 1000:
            raise ValueError
        return (datetime.date if year >= _FIRST_GREGORIAN_YEAR else from_jalali)(year, month, day)
    except (ValueError, OverflowError):
        raise UsageError(f"'{text}' is no date. Write the year first, as in 2024-05-14 or 1403/02/25.") from None


def _show_results(table: str, tracer: "Tracer") -> None:
    names, rows = tracer.results()
    print(f"{table}: {len(rows):,} matching" + f", the first {_RESULT_ROWS} shown" * (len(rows) > _RESULT_ROWS))
    filled = [n for n in range(len(names)) if any(row[n] is not None for row in rows)][:_RESULT_COLUMNS]
    print_rows([names[n] for n in filled], [[row[n] for n in filled] for row in rows[:_RESULT_ROWS]])
    print()


def _show_lines(found: list["Lines"]) -> None:
    if not found:
        print("No line of any upload matches.")
    for standing, heading in _HEADINGS.items():
        files: dict[tuple[Any, ...], list[Lines]] = {}
        for lines in found:
            if lines.standing == standing:
                files.setdefault((lines.path, lines.sheet, lines.table, lines.reason), []).append(lines)
        if files:
            print(heading)
            for stretches in list(files.values())[:_FILES]:
                print(printable(f"  {_described(stretches)}"))
            print(f"  and {len(files) - _FILES:,} more: add --format csv\n" if len(files) > _FILES else "")


def _described(stretches: list["Lines"]) -> str:
    first, rows = stretches[0], sum(lines.rows for lines in stretches)
    ranges = [f"{s.first_line}" + f"-{s.last_line}" * (s.last_line > s.first_line) for s in stretches]
    if len(ranges) > _RANGES:
        ranges[_RANGES - 1 : -1] = ["..."]
    place = f"{first.path} [{first.sheet}]" if first.sheet else first.path
    plural = "s" * (len(stretches) > 1 or first.last_line > first.first_line)
    count = f"{rows:,} row{'s' * (rows != 1)}" + f" of {first.table}" * bool(first.table)
    return f"{place}, line{plural} {', '.join(ranges)} ({count})" + f": {first.reason}" * bool(first.reason)

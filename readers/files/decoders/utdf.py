"""Synchro's combined UTDF file: the hourly turning volumes in its [Lanes] section.

UTDF's separate volume file is a plain table, which a built-in recipe reads.
"""

import csv
import re
from collections import defaultdict
from collections.abc import Iterator

from roadstudy.readers.files.decoders import Decoder, File, Head
from roadstudy.readers.files.decoders._tables import Line, table_of
from roadstudy.readers.files.grid import Grid
from roadstudy.schemas.errors import UnreadableUpload

_SECTION = re.compile(r"\[(\w+)\]")
_MOVEMENT = re.compile(r"(?:[NSEW]B|[NS][EW])(?:[LR]2?|T|U)")
_NAME = "Synchro UTDF volumes"


def _recognises(head: Head) -> bool:
    return bool(re.match(r'\s*"?\[(Network|Nodes|Links|Lanes)\]', head.text)) and "INTID" in head.text


def _grids(file: File) -> Iterator[Grid]:
    sections = _sections(file.text())
    settings = {cells[0]: cells[1] for _, cells in sections["Network"] if len(cells) > 1}
    date, time = _scenario_date(settings, file), settings.get("ScenarioTime", "")
    if not date or not time:
        raise UnreadableUpload(
            "the UTDF file does not say which hour its volumes are of. Set the scenario's date and time in Synchro, "
            "or add the lines ScenarioDate,05/14/2024 and ScenarioTime,8:00 am to its [Network] section."
        )
    header = next((cells for _, cells in sections["Lanes"] if cells[0] == "RECORDNAME"), [])
    rows: list[Line] = [
        (number, (cells[1], date, time, "3600", movement, volume))
        for number, cells in sections["Lanes"]
        if cells[0] == "Volume"
        for movement, volume in zip(header[2:], cells[2:], strict=False)
        if volume and _MOVEMENT.fullmatch(movement)
    ]
    if not rows:
        raise UnreadableUpload("the UTDF file has no Volume records under [Lanes]. Export it with its lane data.")
    file.note("these are a model's hourly volumes, dated by its scenario; they may be balanced or forecast figures")
    yield table_of("turning", ("site_id", "date", "start", "interval_s", "movement", "vehicles"), rows, _NAME)


def _sections(text: str) -> dict[str, list[tuple[int, list[str]]]]:
    sections = defaultdict(list)
    name = ""
    delimiter = "\t" if text.count("\t") > text.count(",") else ","
    for number, line in enumerate(text.splitlines(), 1):
        try:
            cells = [cell.strip() for cell in next(csv.reader([line], delimiter=delimiter))]
        except csv.Error:
            raise UnreadableUpload(f"line {number} of the UTDF file is damaged. Export it again.") from None
        if cells and (opening := _SECTION.fullmatch(cells[0])):
            name = opening[1]
        elif cells:
            sections[name].append((number, cells))
    return sections


def _scenario_date(settings: dict[str, str], file: File) -> str:
    """Synchro writes the month first. A recipe's `date` outranks it."""
    if file.source.date:
        return str(file.source.date)
    written = settings.get("ScenarioDate", "")
    if file.source.date_order is None and (parts := re.fullmatch(r"(\d\d?)/(\d\d?)/(\d{4})", written)):
        return f"{parts[3]}-{parts[1]}-{parts[2]}"
    return written


DECODER = Decoder(_NAME, _recognises, _grids)

"""JSON, JSON Lines and GeoJSON, for any kind. Numbers keep the digits that they were written with."""

import json
import re
from typing import Any

from roadstudy.readers.files import limits
from roadstudy.readers.files.decoders import Decoder, File
from roadstudy.readers.files.geojson import features_as_records, is_geojson
from roadstudy.readers.files.grid import Grid
from roadstudy.readers.files.json_tables import json_grids
from roadstudy.readers.values.text import shown
from roadstudy.schemas.errors import UnreadableUpload

_START = re.compile(r'[\s\x1e]*(?:(?:\[\s*)*\{\s*["}]|\[\s*\[\s*["\d\[n-]|\[\s*\]\s*$)')


def _grids(file: File) -> list[Grid]:
    limits.check_bytes(len(file.content), "the JSON file", limits.MAX_DECODED_BYTES)
    # JSON text sequences put a record separator before each line.
    text = File(file.content.replace(b"\n\x1e", b"\n"), file.source, file.note).text().lstrip("\x1e")
    document, lines = _document(text, file)
    name = "JSON" if lines is None else "JSON Lines"
    if is_geojson(document):
        document, name = features_as_records(document), "GeoJSON"
    grids = json_grids(document, lines, file.note)
    if not grids:
        raise UnreadableUpload("the JSON file holds no records. Export a list of them, or CSV.")
    for grid in grids:
        grid.how["format"] = name
    return grids


def _document(text: str, file: File) -> tuple[Any, list[int] | None]:
    """For JSON Lines, a list of its values, and the line of each."""
    try:
        return _parsed(text), None
    except json.JSONDecodeError as error:
        if error.msg != "Extra data" or "\n" in text[: error.pos].strip():
            place = f"line {error.lineno}, character {error.colno}"
            raise UnreadableUpload(f"{place}: the JSON is damaged or half-written. Copy or export it again.") from None
    values, lines, damaged = [], [], []
    for number, line in enumerate(text.split("\n"), 1):
        try:
            if line.strip():
                values.append(_parsed(line))
                lines.append(number)
        except json.JSONDecodeError:
            damaged.append(number)
    if len(damaged) > len(lines):
        raise UnreadableUpload(f"line {damaged[0]}: most lines are not JSON. Write one record to a line.")
    if damaged:
        file.note(f"lines that are not JSON were not read ({len(damaged):,}, as line {damaged[0]})")
    return values, lines


def _parsed(text: str) -> Any:
    try:
        return _PARSER.decode(text)
    except RecursionError:
        raise UnreadableUpload(limits.TOO_DEEP) from None


def _object(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    members = dict(pairs)
    if len(members) < len(pairs):
        for name, value in pairs:
            if members[name] != value:
                raise UnreadableUpload(f"an object of the JSON has two values for {shown(name)}. Rename or remove one.")
    return members


_PARSER = json.JSONDecoder(object_pairs_hook=_object, parse_int=str, parse_float=str, parse_constant=str, strict=False)

DECODER = Decoder("JSON", lambda head: bool(_START.match(head.text)), _grids, general=True)

"""Looking through an xlsx sheet before it is opened: how far it reaches, and which formulas have no value.

The workbook reader allocates every cell between the first and the last. So where a stray value stands in a far
corner, the empty rows and columns before it are taken out of the XML.
"""

import io
import re
import zipfile
from collections.abc import Iterable, Sequence

from roadstudy.readers.files import limits
from roadstudy.readers.files.decoding import decode
from roadstudy.readers.files.extents import Extent, SheetFindings, check_extents, xml_pieces
from roadstudy.readers.files.formulas import Cell, cell_name, column_number
from roadstudy.readers.files.xml_elements import elements

_REFERENCE = rb"""\s(?:[^<>]*?\s)?r\s*=\s*["']"""
_FILLED_CELL = re.compile(rb"<(?:\w+:)?c%b([A-Za-z]+)(\d{1,18})\d*[\"'][^<>]*(?<!/)>" % _REFERENCE)
_PLACE = re.compile(rb"(<(?:\w+:)?(?:c|row)%b)([A-Za-z]*)(\d{1,18})" % _REFERENCE)
_FORMULA_CELL = re.compile(
    rb"<(?:\w+:)?c(\s[^<>]*)?(?<!/)>\s*<(?:\w+:)?f\b[^<]*(?:</(?:\w+:)?f>)?\s*(<(?:\w+:)?(?:v|is)\b[^<>]*>([^<]*))?"
)
_FORMULA = re.compile(rb"[<:]f[ >/]")
_SHARED_TEXT_USE = re.compile(rb't="s"[^>]*><(?:\w+:)?v>(\d{1,9})<')
_LONG_TEXT_BYTES = 500
_SMALL_SHEET_CELLS = 50_000
_SPARSE = 20
"""Blank cells for each filled one, past which the gaps are closed."""
_GAP_KEPT = 30


def prepared_xlsx(content: bytes, names: Sequence[str]) -> tuple[bytes, dict[str, SheetFindings]]:
    """The workbook to open, and what was found in each of the named sheets."""
    archive = zipfile.ZipFile(io.BytesIO(content))
    parts = _sheet_parts(archive)
    long_texts = _long_shared_texts(archive)
    calculated = _saved_by_a_spreadsheet(archive)
    findings: dict[str, SheetFindings] = {}
    rewritten: dict[str, bytes] = {}
    extents = []
    for name in names:
        part = parts[name]
        _check_shared_texts(xml_pieces(archive, part), long_texts)
        findings[name] = SheetFindings(_uncalculated(xml_pieces(archive, part), calculated))
        extent = _extent(name, xml_pieces(archive, part))
        if extent.spanned > max(_SMALL_SHEET_CELLS, _SPARSE * extent.filled):
            closed, findings[name].lines = _with_gaps_closed(archive.read(part))
            rewritten[part.filename] = closed
            extent = _extent(name, [closed])
        extents.append(extent)
    check_extents(extents)
    return _repacked(archive, rewritten) if rewritten else content, findings


def _sheet_parts(archive: zipfile.ZipFile) -> dict[str, zipfile.ZipInfo]:
    members = {member.filename.lower().replace("\\", "/"): member for member in archive.infolist()}
    book = decode(archive.read(members["xl/workbook.xml"]))[0]
    relations = decode(archive.read(members["xl/_rels/workbook.xml.rels"]))[0]
    targets = {
        relation.attributes["Id"]: "xl/" + relation.attributes["Target"].lower().lstrip("/").removeprefix("xl/")
        for relation in elements(relations, {"Relationship"}, "xlsx")
    }
    parts: dict[str, zipfile.ZipInfo] = {}
    for sheet in elements(book, {"sheet"}, "xlsx"):
        relation_id = next((value for name, value in sheet.attributes.items() if name.endswith(":id")), "")
        if member := members.get(targets.get(relation_id, "")):
            parts.setdefault(sheet.attributes["name"], member)
    return parts


def _long_shared_texts(archive: zipfile.ZipFile) -> dict[int, int]:
    """Their sizes, by number. The reader copies a text into every cell that uses it."""
    names = [name for name in archive.namelist() if name.lower().endswith("sharedstrings.xml")]
    texts = re.split(rb"<(?:\w+:)?si[ />]", archive.read(names[0]))[1:] if names else []
    return {number: len(text) for number, text in enumerate(texts) if len(text) > _LONG_TEXT_BYTES}


def _check_shared_texts(pieces: Iterable[bytes], long_texts: dict[int, int]) -> None:
    if long_texts:
        uses = (use for piece in pieces for use in _SHARED_TEXT_USE.findall(piece))
        limits.check_bytes(sum(long_texts.get(int(use), 0) for use in uses), "a sheet's text")


def _saved_by_a_spreadsheet(archive: zipfile.ZipFile) -> bool:
    """Excel keeps a chain of calculation and LibreOffice signs its name. Other writers ask for a recalculation."""
    texts = {name: archive.read(name) for name in ("xl/workbook.xml", "docProps/app.xml") if name in archive.namelist()}
    if re.search(rb'fullCalcOnLoad="(1|true)"', texts.get("xl/workbook.xml", b"")):
        return False
    return "xl/calcChain.xml" in archive.namelist() or b"LibreOffice" in texts.get("docProps/app.xml", b"")


def _uncalculated(pieces: Iterable[bytes], calculated: bool) -> list[Cell]:
    """Formulas without a value; and those that hold 0, if none holds more and no spreadsheet saved them."""
    blank: list[bytes] = []
    zero: list[bytes] = []
    for piece in filter(_FORMULA.search, pieces):
        for attributes, value_tag, value in _FORMULA_CELL.findall(piece):
            gives_text = value_tag and re.search(rb"""\bt=["'](str|inlineStr)""", attributes)
            if not (value or gives_text):
                blank.append(attributes)
            elif value in (b"0", b"0.0"):
                zero.append(attributes)
            elif value:
                calculated = True
    places = (re.search(rb"""\br=["']([A-Z]+)(\d{1,9})""", cell) for cell in (blank if calculated else blank + zero))
    return [(int(place[2]), column_number(place[1])) if place else (1, 1) for place in places]


def _extent(name: str, pieces: Iterable[bytes]) -> Extent:
    extent = Extent(name)
    for piece in pieces:
        if cells := _FILLED_CELL.findall(piece):
            columns = map(column_number, {letters for letters, _ in cells})
            extent.reach(max(int(row) for _, row in cells), max(columns), len(cells))
        elif unplaced := max(row.count(b"c>") for row in piece.split(b"row>")):
            # Cells need not say where they are; they then follow one another in their row.
            rows = [int(row) for _, _, row in _PLACE.findall(piece)]
            extent.reach(max(rows, default=0), unplaced, piece.count(b"c>") // 2)
    return extent


def _with_gaps_closed(xml: bytes) -> tuple[bytes, dict[int, int]]:
    """Also gives the true number of each row that has moved."""
    places = _PLACE.findall(xml)
    rows = _closed({int(row) for _, _, row in places})
    columns = _closed({column_number(letters) for _, letters, _ in places} | {0})

    def moved(place: re.Match[bytes]) -> bytes:
        return place[1] + cell_name((rows[int(place[3])], columns[column_number(place[2])])).encode()

    return _PLACE.sub(moved, xml), {new: old for old, new in rows.items()}


def _closed(used: set[int]) -> dict[int, int]:
    """New numbers, with each long gap cut to one."""
    numbers = {}
    old = new = 0
    for number in sorted(used):
        new += number - old if number - old <= _GAP_KEPT else 2
        numbers[number] = new
        old = number
    return numbers


def _repacked(archive: zipfile.ZipFile, rewritten: dict[str, bytes]) -> bytes:
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as copy:
        for name in dict.fromkeys(archive.namelist()):
            copy.writestr(name, rewritten.get(name) or archive.read(name))
    return content.getvalue()

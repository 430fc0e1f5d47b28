"""PDF with a text layer, for any kind."""

from collections.abc import Collection

from roadstudy.readers.files import limits
from roadstudy.readers.files.decoders import Decoder, File
from roadstudy.readers.files.grid import Grid
from roadstudy.readers.files.pdf.lines import LINES_TO_A_PAGE, Line, page_lines
from roadstudy.readers.files.pdf.nysdot import hourly_report_grids, is_hourly_report
from roadstudy.readers.files.pdf.tables import pdf_grid
from roadstudy.schemas.errors import UnreadableUpload

_REMEDY = "Ask for the CSV or Excel export that the report was printed from, or type it in."
_FEWEST_WORDS = 6
"""A scanner may stamp a date or its name on a page."""


def _grids(file: File) -> list[Grid]:
    pages = _pages(file.content)
    written = {number: page for number, page in pages.items() if sum(len(line.words) for line in page) >= _FEWEST_WORDS}
    if not written:
        raise UnreadableUpload(f"the PDF is a scan: it has pictures of pages, but no text. {_REMEDY}")
    if reports := {number: page for number, page in written.items() if is_hourly_report(page)}:
        _note_pages(file, pages.keys() - reports.keys(), "are no hourly report")
        return list(hourly_report_grids(list(reports.values()), file.note))
    _note_pages(file, [number for number, page in pages.items() if not page], "are scanned or blank")
    return [pdf_grid([line for page in pages.values() for line in page])]


def _pages(content: bytes) -> dict[int, list[Line]]:
    from roadstudy.readers.files.pdf.letters import UNKNOWN_LETTER, letters_by_page

    pages = {}
    for number, letters in enumerate(letters_by_page(content), 1):
        if 4 * sum(letter.text == UNKNOWN_LETTER for letter in letters) > len(letters):
            raise UnreadableUpload(f"page {number}: the PDF's fonts do not say which letters they draw. {_REMEDY}")
        pages[number] = page_lines(letters, number)
        limits.check_count(len(pages[number]), LINES_TO_A_PAGE - 1, "lines on a page")
    return pages


def _note_pages(file: File, numbers: Collection[int], why: str) -> None:
    if numbers:
        file.note(f"pages that {why} were not read ({len(numbers):,}, as page {min(numbers)})")


DECODER = Decoder("PDF", lambda head: head.content.lstrip().startswith(b"%PDF-"), _grids, general=True)

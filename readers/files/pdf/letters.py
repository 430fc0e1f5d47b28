"""The letters that a PDF draws on each page, within limits of size and work."""

import io
import logging
import re
import zlib
from collections.abc import Sequence
from typing import Any, NamedTuple

import pdfplumber
from pdfminer.converter import PDFLayoutAnalyzer
from pdfminer.layout import LTChar, LTContainer, LTPage
from pdfminer.pdfdocument import PDFEncryptionError
from pdfminer.pdfinterp import PDFPageInterpreter, PDFResourceManager
from pdfminer.pdfpage import PDFPage
from pdfminer.pdftypes import stream_value

from roadstudy.readers.files import limits
from roadstudy.schemas.errors import UnreadableUpload

UNKNOWN_LETTER = "\ufffd"
_LEAST_BYTES_OF_A_DRAWING = 200

# It reports every flaw that it works around, which would reach the terminal.
logging.getLogger("pdfminer").setLevel(logging.CRITICAL)


class Letter(NamedTuple):
    """In points, with the page turned so that the letter is upright. `baseline` grows downwards."""

    text: str
    left: float
    right: float
    baseline: float
    size: float
    quarter_turns: int


def letters_by_page(content: bytes) -> list[list[Letter]]:
    limits.check_bytes(len(content), "the PDF", limits.MAX_DECODED_BYTES)
    if b"%%EOF" not in content.rstrip(b"\0")[-4096:]:
        raise UnreadableUpload("the PDF is cut short or half-written. Copy it again.")
    _check_streams(content)
    try:
        # Its own pages would gather every rule and shape, and could not be stopped at a limit.
        document = pdfplumber.open(io.BytesIO(content))
        device = _Device(document.rsrcmgr)
        for number, page in enumerate(PDFPage.create_pages(document.doc), 1):
            limits.check_count(number, limits.MAX_PDF_PAGES, "pages")
            _Interpreter(document.rsrcmgr, device).process_page(page)
    except (UnreadableUpload, MemoryError):
        raise
    except Exception as error:  # On damaged bytes, the library raises errors of many types.
        if any(isinstance(cause, PDFEncryptionError) for cause in (error, *error.args)):
            raise UnreadableUpload("the PDF has a password. Save a copy without one.") from None
        raise UnreadableUpload("the PDF is damaged. Copy it again, or ask for the CSV or Excel export.") from None
    return device.pages


def _check_streams(content: bytes) -> None:
    """The library inflates a stream whole. Images are not inflated, so they do not count."""
    unpacked = 0
    for start in re.finditer(rb"(?<!end)stream\r?\n", content):
        if b"/Image" in content[max(0, start.start() - 300) : start.start()].rpartition(b" obj")[2]:
            continue
        inflater = zlib.decompressobj()
        for at in range(start.end(), len(content), 4096):
            try:
                unpacked += len(inflater.decompress(content[at : at + 4096]))
            except zlib.error:
                break
            limits.check_expansion(unpacked, len(content))
            if inflater.eof:
                break


class _Device(PDFLayoutAnalyzer):
    def __init__(self, resources: PDFResourceManager) -> None:
        super().__init__(resources)
        self.pages: list[list[Letter]] = []
        self.drawn_bytes = 0
        self.letters = 0

    def paint_path(self, *_: Any, **__: Any) -> None:
        """Rules and shapes are not used."""

    def render_image(self, *_: Any, **__: Any) -> None:
        """Nor are images."""

    def render_char(self, *arguments: Any, **named: Any) -> float:
        self.letters += 1
        limits.check_count(self.letters, limits.MAX_PDF_LETTERS, "letters")
        return super().render_char(*arguments, **named)

    def handle_undefined_char(self, *_: Any, **__: Any) -> str:
        return UNKNOWN_LETTER

    def receive_layout(self, ltpage: LTPage) -> None:
        self.pages.append(_letters(ltpage))


class _Interpreter(PDFPageInterpreter):
    device: _Device

    def execute(self, streams: Sequence[object]) -> None:
        """A page may draw a form, which draws another many times over."""
        limits.check_depth(len(self.device._stack))
        size = sum(len(stream_value(stream).get_data()) for stream in streams)
        self.device.drawn_bytes += max(size, _LEAST_BYTES_OF_A_DRAWING)
        limits.check_bytes(self.device.drawn_bytes, "what the PDF draws", limits.MAX_PDF_DRAWN_BYTES)
        super().execute(streams)


def _letters(container: LTContainer[Any]) -> list[Letter]:
    letters = []
    for item in container:
        if isinstance(item, LTContainer):
            letters += _letters(item)
        elif isinstance(item, LTChar) and item.get_text().strip() and (letter := _upright(item)):
            letters.append(letter)
    return letters


def _upright(drawn: LTChar) -> Letter | None:
    """None for slanting text, such as a watermark."""
    across, up, _, _, x, y = drawn.matrix
    text = drawn.get_text()
    if abs(up) < 0.05 * abs(across):
        if across > 0:
            return Letter(text, drawn.x0, drawn.x1, -y, drawn.height, 0)
        return Letter(text, -drawn.x1, -drawn.x0, y, drawn.height, 2)
    if abs(across) < 0.05 * abs(up):
        if up > 0:
            return Letter(text, drawn.y0, drawn.y1, x, drawn.width, 1)
        return Letter(text, -drawn.y1, -drawn.y0, -x, drawn.width, 3)
    return None

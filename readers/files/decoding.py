"""Bytes to text."""

import codecs
import re

from roadstudy.schemas.errors import UnreadableUpload

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_SAMPLE = 1 << 16
_CONTROL = re.compile("[\x00-\x08\x0e-\x19\x1c\x1d]")


def decode(content: bytes, encoding: str | None = None) -> tuple[str, str]:
    """The text and the name of its encoding. A byte-order mark outranks `encoding`."""
    marked = next((name for mark, name in _MARKS if content.startswith(mark)), None)
    name = marked or encoding or _unmarked_utf16(content[:_SAMPLE]) or "utf-8"
    try:
        # Not final: a file that was cut inside its last character is still of this encoding.
        text = codecs.getincrementaldecoder(name)().decode(content, final=False)
    except UnicodeError:
        _refuse_binary(content[:_SAMPLE].decode(name, "replace"))
        name = name if marked or encoding else _code_page(content)
        text = _with_strays(content) if name.startswith("utf-8") else content.decode(name, "replace")
    # Loggers pad their files with NUL, and DOS ended them with Ctrl-Z.
    text = text.rstrip("\x00\x1a")
    _refuse_binary(text[:_SAMPLE])
    return text.replace("\x00", "\ufffd"), name


def _unmarked_utf16(sample: bytes) -> str | None:
    """Latin and Arabic letters all have a high byte of 0 or 6."""
    sample = sample.rstrip(b"\x00")
    even, odd = (half.count(0) + half.count(6) for half in (sample[0::2], sample[1::2]))
    if max(even, odd) > 0.4 * len(sample) and min(even, odd) < 0.05 * len(sample):
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _refuse_binary(sample: str) -> None:
    sample = sample.rstrip("\x00")
    if len(_CONTROL.findall(sample)) > max(1, 0.01 * len(sample)):
        raise UnreadableUpload("the file is binary data, not text or a workbook. Export it as CSV or xlsx.")


def _code_page(content: bytes) -> str:
    """Arabic script fills whole words with high bytes; accents stand alone among Latin letters."""
    first = re.search(rb"[\x80-\xff]", content)
    sample = content[max(0, first.start() - 8) if first else 0 :][: 16 * _SAMPLE]
    as_utf8 = sample.decode("utf-8", "replace")
    if len(as_utf8) - len(as_utf8.encode("ascii", "ignore")) >= 3 * as_utf8.count("\ufffd"):
        return "utf-8"
    runs = b"".join(re.findall(rb"(?<![A-Za-z\x80-\xff])[\x80-\x9f\xa1-\xff]{2,}", sample))
    accents = re.findall(rb"[A-Za-z][\xc0-\xff]|[\xc0-\xff][A-Za-z]", sample)
    arabic = len(re.findall("[\u0600-\u06ff\u200c-\u200f«»–]", runs.decode("cp1256")))
    if len(runs) > len(accents) and arabic > 0.95 * len(runs):
        return "cp1256"
    if len(runs) > len(accents) and len(runs) > 3:
        raise UnreadableUpload(
            "the text is not UTF-8, UTF-16, Windows-1252 or Windows-1256. Save it as UTF-8, "
            'or name its code page in source.toml, as encoding = "cp1251".',
            'encoding = "cp1251"  # or "gbk", "cp932", ...\n',
        )
    # A lone sad or meem after a time is Arabic for am or pm.
    return "cp1256" if not accents and re.search(rb":\d\d ?[\xd5\xe3]", sample) else "cp1252"


def _with_strays(content: bytes) -> str:
    """UTF-8 into which some Windows-1252 was pasted."""
    text = content.decode("utf-8-sig", "surrogateescape")
    return re.sub("[\udc80-\udcff]", lambda byte: bytes([ord(byte[0]) - 0xDC00]).decode("cp1252", "replace"), text)

"""Bytes to text."""

import codecs
import re
from functools import lru_cache
from itertools import pairwise
from typing import Any

from roadstudy.schemas.errors import UnreadableUpload

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_SAMPLE = 1 << 16
_DECLARATION = re.compile(
    rb"""\s*<(?:\?xml[^>]*?encoding|.*?meta\s[^>]*?charset)\s*=\s*["']?([\w-]+)""", re.IGNORECASE | re.DOTALL
)
_CONTROL = re.compile("[\x00-\x08\x0e-\x19\x1c\x1d]")

# The letters beyond ASCII of the languages that each Latin code page serves.
_WESTERN = ("àâçéèêëîïôœùûüÿ", "äöüßé", "áéíóúüñ", "áàâãçéêíóôõúü", "àèéíìïòóùúüç", "åæøéóòôü", "åäöéüšž", "áéèëïóöü")
_ALPHABETS = {
    "cp1252": (*_WESTERN, "áðéíóúýþæöø", "äöõüšž"),
    "cp1250": ("ąćęłńóśźż", "áčďéěíňóřšťúůýž", "áäčďéíĺľňóôŕšťúýž", "áéíóöőúüű", "čćđšž", "ăâîşţ", "äöüßé"),
    "cp1254": ("âçğıîöşûüİ",),
    "cp1257": ("ąčęėįšųūž", "āčēģīķļņšūž", "äöõüšž"),
    "cp850": _WESTERN,
}
_ASIAN_PAGES = ("cp874", "gbk", "cp950", "cp932", "cp949")
_PAGES = (*_ALPHABETS, "cp1256", "cp1251", "cp1253", "cp1255", "cp866", *_ASIAN_PAGES)
_NAME_PAGES = ("cp850", "cp852", "cp857", "cp866", "cp720", "cp737", "cp862", *_ASIAN_PAGES)
"""Of DOS, in which Windows writes the names in a zip."""
_ALPHABETS |= {"cp852": _ALPHABETS["cp1250"], "cp857": _ALPHABETS["cp1254"]}
_CHARDET_NAMES = {"gbk": "gb18030", "cp950": "big5hkscs"}
# A few words are weak evidence, so the commonest pages have their scores multiplied.
_HEAD_START = {"cp1252": 2, "cp1256": 3}
_WORDS = 400
_NEVER_TEXT = re.compile("[\x80-\x9f\u2500-\u259f\ue000-\uf8ff\ufffd]")
_SIGN_AMONG_LETTERS = re.compile(
    r"[^\W\d_]{2}[³¹¾][^\W\d_A-Z]|[^\W\d_][‚ƒ„†‡ˆ‰“”¡¢£¤¥¿±][a-z]|[£¥¯ƒ][^\W\d_A-Z]{2}"
    r"|[a-z]{2}º[a-z]{2}|^ª[a-z]{2}|[¤¸][^\W\d]"
)


def decode(content: bytes, encoding: str | None = None) -> tuple[str, str]:
    """The text and the name of its encoding. A byte-order mark outranks `encoding`."""
    marked = next((name for mark, name in _MARKS if content.startswith(mark)), None)
    name = marked or encoding or _unmarked_utf16(content[:_SAMPLE]) or "utf-8"
    try:
        # Not final: a file that was cut inside its last character is still of this encoding.
        text = codecs.getincrementaldecoder(name)().decode(content, final=False)
    except UnicodeError:
        _refuse_binary(content[:_SAMPLE].decode(name, "replace"))
        name = name if marked or encoding else _declared(content) or _code_page(content)
        text = _with_strays(content) if name.startswith("utf-8") else content.decode(name, "replace")
    # Loggers pad their files with NUL, and DOS ended them with Ctrl-Z.
    text = text.rstrip("\x00\x1a")
    _refuse_binary(text[:_SAMPLE])
    return text.replace("\x00", "\ufffd"), name


def _declared(content: bytes) -> str | None:
    """The code page that XML or HTML names for itself. Text that is sound UTF-8 is that, whatever it says."""
    found = _DECLARATION.match(content[:4096])
    try:
        name = codecs.lookup(found[1].decode()).name if found else "ascii"
        if name.startswith(("utf", "ascii")) or b"<a>".decode(name) != "<a>":
            return None
        content[:_SAMPLE].decode(name, "replace")
    except (LookupError, ValueError):
        return None
    return "cp1252" if name == "iso8859-1" else name  # Those who declare Latin-1 write its Windows superset.


def likely_name_page(names: bytes, encoding: str | None) -> str:
    """Of the names in a zip. `encoding` is that of the members' text, and may not be theirs."""
    if not re.search("[\ud800-\udfff]", names.decode("utf-8", "surrogateescape")):
        return "utf-8"
    words = _foreign_words(names)
    if encoding and all(_is_spelled(word.decode(encoding, "replace"), encoding) for word in words):
        return encoding
    return next(iter(_likely_pages(words, _NAME_PAGES)), "cp437")


def rough_text(start: bytes) -> str:
    """Enough to tell a format by: nothing is refused, and no code page is looked for."""
    marked = next((name for mark, name in _MARKS if start.startswith(mark)), None)
    return start.decode(marked or _unmarked_utf16(start) or "utf-8", "replace")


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


def encoding_doubt(content: bytes, name: str) -> str | None:
    """A note if `name`, which `decode` detected, is not the only likely code page."""
    if name not in _PAGES or _declared(content):
        return None
    pages = _likely_pages(_foreign_words(_from_first_high_byte(content)))
    if len(pages) < 2 or pages[0] != name:
        return None
    return (
        f"the text was read as {name}, but may be {pages[1]}, which gives other letters; "
        f'if names look wrong, say so in source.toml: encoding = "{pages[1]}"'
    )


def _code_page(content: bytes) -> str:
    sample = _from_first_high_byte(content)
    as_utf8 = sample.decode("utf-8", "replace")
    if len(as_utf8) - len(as_utf8.encode("ascii", "ignore")) >= 3 * as_utf8.count("\ufffd"):
        return "utf-8"
    words = _foreign_words(sample)
    # A lone sad or meem after a time is Arabic for am or pm.
    if all(len(word) == 1 for word in words) and re.search(rb":\d\d ?[\xd5\xe3]", sample):
        return "cp1256"
    if pages := _likely_pages(words):
        return pages[0]
    if not any(re.search(rb"[\x80-\xff]{4}", word) for word in words):
        return "cp1252"  # A few damaged bytes do not cost the file.
    raise UnreadableUpload(
        "the text is not UTF-8 or UTF-16, and no usual code page fits it. Save it as UTF-8, "
        'or name its code page in source.toml, as encoding = "cp852".',
        'encoding = "cp852"  # or "koi8-r", "euc-jp", ...\n',
    )


def _from_first_high_byte(content: bytes) -> bytes:
    first = re.search(rb"[\x80-\xff]", content)
    return content[max(0, first.start() - 32) if first else 0 :][: 16 * _SAMPLE]


def _foreign_words(sample: bytes) -> tuple[bytes, ...]:
    """The distinct words that are not ASCII. The second byte of an East Asian character may be any from @ up."""
    found = dict.fromkeys(re.findall(rb"[@-~\x80-\xff]{1,200}", sample))
    return tuple(word for word in found if not word.isascii())[:_WORDS]


@lru_cache(maxsize=8)
def _likely_pages(words: tuple[bytes, ...], candidates: tuple[str, ...] = _PAGES) -> tuple[str, ...]:
    """The likeliest code page, then its close rivals that give other letters.

    Spelling narrows the field and chardet ranks it: alone, it misses a quarter of small Western files.
    """
    readings = {page: tuple(word.decode(page, "replace") for word in words) for page in candidates}
    sound = {page: sum(_is_spelled(word, page) for word in read) for page, read in readings.items()}
    least = max(0.95 * max(sound.values()), 0.6 * len(words))
    alike: dict[tuple[str, ...], list[str]] = {}
    for page in candidates:
        if sound[page] >= least:
            alike.setdefault(readings[page], []).append(page)
    if len(alike) < 2:
        return tuple(pages[0] for pages in alike.values())

    import chardet

    asked = {_CHARDET_NAMES.get(page, page): pages[0] for pages in alike.values() for page in pages}
    scores = dict.fromkeys(asked.values(), 1e-6)
    options: dict[str, Any] = {"include_encodings": asked, "no_match_encoding": next(iter(asked))}
    for found in chardet.detect_all(b" ".join(words), True, **options, compat_names=False):
        if page := asked.get(found["encoding"] or "", ""):
            scores[page] = max(scores[page], found["confidence"])
    ranked = sorted(scores, key=lambda page: -scores[page] * _HEAD_START.get(page, 1))
    if "cp1252" in scores and _in_one_alphabet("".join(readings["cp1252"]), _WESTERN):
        # Only a page that also spells all the words in one language is then a rival.
        rivals = [page for page in ranked if page != "cp1252"]
        ranked = ["cp1252"] + [
            page
            for page in rivals
            if page not in _ALPHABETS or _in_one_alphabet("".join(readings[page]), _ALPHABETS[page])
        ]
    return tuple(page for page in ranked if scores[page] >= 0.5 * scores[ranked[0]])


def _is_spelled(word: str, page: str) -> bool:
    """Could some language of this code page write the word so?"""
    letters = _foreign_letters(word)
    if _NEVER_TEXT.search(word) or any(a.islower() and b.isupper() and b in letters for a, b in pairwise(word)):
        return False
    if page not in _ALPHABETS:
        if re.search(r"[^\W\d][¢-©¬®-±¶-¸][^\W\da-zA-Z]", word):
            return False
        # An accent, read in the page of another script, is a lone letter in a Latin word.
        latin = [letter for letter in letters if letter < "\u0370"]
        lone = re.search(r"[a-z][^\x00-\x7f]([a-z]|$)|(^|[A-Z])[^\x00-\x7f][a-z]{2}", word)
        return not (latin and len(latin) < len(letters)) and not (letters and lone and not latin)
    # Other scripts, read in a Latin page, fill whole words with accents and signs.
    if len(letters) > 1 and not re.search("[A-Za-z]", word):
        return False
    runs = re.findall("[^\x00-\x7f\xa0«»’–—…]{3,}", word)
    if any(len(set(run)) > 1 and not run.isalpha() for run in runs) or _SIGN_AMONG_LETTERS.search(word):
        return False
    return _in_one_alphabet(word, _ALPHABETS[page])


def _foreign_letters(text: str) -> list[str]:
    return [letter for letter in text if letter.isalpha() and not letter.isascii() and letter not in "ªºµ"]


def _in_one_alphabet(text: str, alphabets: tuple[str, ...]) -> bool:
    letters = set(_foreign_letters(text))
    return any(letters <= set(alphabet + alphabet.upper()) for alphabet in alphabets)


def _with_strays(content: bytes) -> str:
    """UTF-8 into which some Windows-1252 was pasted."""
    text = content.decode("utf-8-sig", "surrogateescape")
    return re.sub("[\udc80-\udcff]", lambda byte: bytes([ord(byte[0]) - 0xDC00]).decode("cp1252", "replace"), text)

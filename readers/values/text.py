"""Text as people type it, made comparable."""

import json
import re
import unicodedata
from collections.abc import Callable
from functools import lru_cache
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, DTypeLike, NDArray

Texts = NDArray[np.object_]
Mask = NDArray[np.bool_]

_INVISIBLE = (
    "\u200b\u200d\u200e\u200f\u202a\u202b\u202c\u202d\u202e\u2060\u2066\u2067\u2068\u2069\u061c\ufeff\xad\u0640"
)
_PLAIN = str.maketrans(
    "۰۱۲۳۴۵۶۷۸۹٠١٢٣٤٥٦٧٨٩٫٪−–—‐‑’‘“”⁄",
    "01234567890123456789.%-----''\"\"/",
    _INVISIBLE + "٬",
)
_PERSIAN_FORMS = str.maketrans("يىك", "ییک")
_LETTER_VARIANTS = str.maketrans("يىكةۀہھ", "ییکهههه")
_ESCAPED_FOR_EXCEL = re.compile(r"""="(.*)"|'(\d[^']*)""")
_PRESENTATION_FORMS = re.compile("[\ufb00-\ufefc\uff01-\uff5e]+")
_CAMEL_HUMP = re.compile(r"(?<=[a-z]{2})(?=[A-Z])")
ARABIC_SCRIPT = re.compile("[\u0620-\u06ff]")
_WORD = re.compile(r"[^\W\d_]+|\d+|[%#]")


def clean(text: str) -> str:
    """Western digits, single spaces and no invisible marks. Letters stay as they were typed."""
    if not text.isascii():
        text = text.encode("utf-8", "replace").decode()  # A file's name may hold bytes that are no text.
        text = _PRESENTATION_FORMS.sub(lambda form: unicodedata.normalize("NFKC", form[0]), text)
        text = unicodedata.normalize("NFC", text).translate(_PLAIN)
    text = " ".join(text.split())
    if text[:1] in "='" and (escaped := _ESCAPED_FOR_EXCEL.fullmatch(text)):
        return (escaped[1] or escaped[2] or "").strip()
    return text


@lru_cache(maxsize=1 << 14)
def words(text: str) -> tuple[str, ...]:
    """Lower-case words and numbers, without accents, vowel marks, punctuation or letter variants."""
    text = _CAMEL_HUMP.sub(" ", clean(text))
    if not text.isascii():
        letters = unicodedata.normalize("NFKD", text)
        text = "".join(letter for letter in letters if not unicodedata.combining(letter)).translate(_LETTER_VARIANTS)
    return tuple(_WORD.findall(text.casefold()))


@lru_cache(maxsize=1 << 14)
def key(text: str) -> str:
    """What labels are compared by: `Site ID`, `site_id` and `SITEID` have one key."""
    return "".join(words(text))


def keys(labels: str) -> frozenset[str]:
    """The keys of a comma-separated list."""
    return frozenset(key(label) for label in labels.split(","))


def identifier(text: str, persian: bool) -> str:
    """One spelling for a Persian name typed with Arabic yeh and kaf. An Arabic name keeps its letters."""
    if not text.isascii() and (persian or re.search("[پچژگکی\u200c]", text)):
        return text.translate(_PERSIAN_FORMS)
    return text


def without_float_points(cells: Texts) -> Texts:
    """Labels such as 1.0 and 2.0, as a data frame writes whole numbers, are 1 and 2."""
    if not any(text.endswith(".0") for text in cells[:20]):
        return cells
    codes, texts = distinct(cells)
    if not all(re.fullmatch(r"(-?\d+\.0)?", text) for text in texts):
        return cells
    return as_texts(as_texts([text.removesuffix(".0") for text in texts])[codes])


def shown(text: str, width: int = 40) -> str:
    """A cell, quoted and short enough for a message."""
    return repr(text if len(text) <= width else text[: width - 3] + "...")


def as_texts(values: ArrayLike) -> Texts:
    return np.asarray(values, dtype=object)


def distinct(texts: Texts) -> tuple[NDArray[np.intp], list[str]]:
    """The distinct values in order of appearance, and which of them each item is."""
    codes, values = pd.factorize(texts.ravel(), use_na_sentinel=False)
    return codes.reshape(texts.shape), values.tolist()


def map_distinct(function: Callable[[str], Any], texts: Texts, dtype: DTypeLike = object) -> NDArray[Any]:
    """Apply a function to a column, calling it once for each distinct value."""
    codes, values = distinct(texts)
    return np.asarray(np.fromiter(map(function, values), dtype, len(values))[codes])


def quoted(text: str) -> str:
    """As TOML writes a text."""
    return json.dumps(text, ensure_ascii=False).replace("\x7f", "\\u007f")


def fill_down(cells: NDArray[Any], written: Mask) -> NDArray[Any]:
    """Each cell that is not written takes the last one above it that is."""
    rows = np.arange(len(cells)).reshape(-1, *[1] * (cells.ndim - 1))
    return np.take_along_axis(cells, np.maximum.accumulate(np.where(written, rows, 0), axis=0), axis=0)

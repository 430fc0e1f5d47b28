"""Text that is shaped like a number plate."""

import re

from roadstudy.readers.values.text import key, keys, words

NOT_SHOWN = "(not shown)"
_LETTER = r"[^\W\d_]"
_LETTERS_FIRST = (
    rf"{_LETTER}{{1,3}}(?:[ -]{_LETTER}{{1,2}})?[ -]?\d{{2,5}}(?:[ -]?{_LETTER}{{1,3}}\b)?(?:[ -]\d{{2,3}})?"
)
_DIGITS_FIRST = rf"\d{{1,4}}[ -]?{_LETTER}{{1,3}}(?:[ -]?\d{{2,4}}){{0,2}}"
_SHAPE = re.compile(rf"(?<![\w:./])(?:{_LETTERS_FIRST}|{_DIGITS_FIRST})(?![\w:])")
_FEWEST_CHARACTERS = 5
_OTHER_WORDS = keys(
    "jan, feb, mar, apr, may, jun, jul, aug, sep, oct, nov, dec, mon, tue, wed, thu, fri, sat, sun, am, pm, min, sec, "
    "mph, kph, kmh, km, m, ft, h, s, veh, bin, bay, row, day, run, to, of, and, in, on, at, is, its, the, has, are, utf"
)
_PLACES = keys("site, station, detector, sensor, counter, location, segment, section, link, road, route")
_HEADERS = keys(
    "plate, plates, licence plate, license plate, plate number, number plate, plate no, registration, reg, reg no, "
    "vrm, vrn, kennzeichen, plaque, matrícula, پلاک, شماره پلاک, اللوحة, رقم اللوحة"
)


def names_plates(header: str) -> bool:
    return key(header) in _HEADERS


def names_places(header: str) -> bool:
    """The codes of sites have the shape of plates."""
    return ":" not in header and not _PLACES.isdisjoint(words(header)[:2])


def is_plate(text: str) -> bool:
    found = _SHAPE.fullmatch(text)
    return found is not None and _is_no_phrase(found[0])


def plates_within(text: str) -> list[str]:
    return [found for found in _SHAPE.findall(text) if _is_no_phrase(found)]


def without_plates(text: str) -> str:
    return _SHAPE.sub(lambda found: NOT_SHOWN if _is_no_phrase(found[0]) else found[0], text)


def _is_no_phrase(text: str) -> bool:
    """`May 2024`, `120 mph` and `bay 12` have the shape too."""
    letters = re.findall(rf"{_LETTER}+", text)
    # In capitals, some plates spell a word.
    spelled = all(key(word) in _OTHER_WORDS for word in letters) and not text.isupper()
    return sum(map(str.isalnum, text)) >= _FEWEST_CHARACTERS and not spelled

"""A receiver's NMEA 0183 sentences. RMC has the date and the speed; GGA and GLL serve a log without it."""

import datetime
import re
from collections.abc import Iterator
from typing import Any

from roadstudy.readers.files import limits
from roadstudy.readers.files.decoders import Decoder, File, Head
from roadstudy.readers.files.grid import Grid
from roadstudy.readers.files.tracks import Fix, note_points_without_position, track_grid

_ANY_SENTENCE = re.compile(r"\$(?:[A-Z]{5}|P[A-Z0-9]{3,8}),")
_SENTENCE = re.compile(r"\$(?!P)[A-Z]{2}(RMC|GGA|GLL|ZDA),[^$*\s]*(?:\*\w{0,2})?")
_POSITION_SENTENCES = ("RMC", "GGA", "GLL")
_METRES_A_SECOND_PER_KNOT = 1852 / 3600
_DAY = datetime.timedelta(days=1)


def _recognises(head: Head) -> bool:
    lines = head.text.split()
    return sum(bool(_ANY_SENTENCE.search(line)) for line in lines) > len(lines) / 4


def _grids(file: File) -> list[Grid]:
    limits.check_bytes(len(file.content), "the NMEA file", limits.MAX_DECODED_BYTES)
    # Receivers put binary messages between their sentences.
    lines = file.content.replace(b"\0", b"").splitlines()
    found = [
        (number, sentence[1], sentence[0])
        for number, line in enumerate(lines, 1)
        for sentence in _SENTENCE.finditer(line.decode("latin-1"))
    ]
    kinds = {kind for _, kind, _ in found}
    used = next((kind for kind in _POSITION_SENTENCES if kind in kinds), "")
    fixes = list(_fixes([(line, text) for line, kind, text in found if kind == used], _first_instant(found)))
    placed = [fix for fix in fixes if fix.latitude]
    note_points_without_position(len(fixes) - len(placed), file.note)
    return [track_grid(placed, [], "NMEA", file.note)]


def _first_instant(found: list[tuple[int, str, str]]) -> datetime.datetime | None:
    """From ZDA, for the sentences that have no date."""
    import pynmea2

    for _, kind, text in found:
        if kind == "ZDA":
            try:
                sentence = pynmea2.parse(text)
                return datetime.datetime.combine(sentence.datestamp, sentence.timestamp)
            except (ValueError, TypeError, OverflowError):
                continue
    return None


def _fixes(sentences: list[tuple[int, str]], last: datetime.datetime | None) -> Iterator[Fix]:
    import pynmea2

    # Where the receiver writes checksums, a sentence without one was cut short.
    checked = 2 * sum("*" in text for _, text in sentences) > len(sentences)
    for line, text in sentences:
        try:
            sentence = pynmea2.parse(text, check=checked)
            if not (sentence.is_valid and sentence.lat and sentence.lon):
                yield Fix(line, "", "", "")
                continue
            last = _instant(sentence, last)
            time = last.isoformat() if last else datetime.time.isoformat(sentence.timestamp)
            yield Fix(line, *_position(sentence), time, _speed(sentence))
        except (ValueError, TypeError, OverflowError):
            # It is no latitude, so the row goes to the quarantine with the sentence as its value.
            yield Fix(line, text, "0", "0")


def _instant(sentence: Any, last: datetime.datetime | None) -> datetime.datetime | None:
    if sentence.sentence_type == "RMC":
        return datetime.datetime.combine(sentence.datestamp, sentence.timestamp)
    if last is None:
        return None
    instant = datetime.datetime.combine(last.date(), sentence.timestamp)
    return instant + _DAY * round((last - instant) / _DAY)


def _position(sentence: Any) -> tuple[str, str]:
    if sentence.lat_dir not in ("N", "S") or sentence.lon_dir not in ("E", "W"):
        raise ValueError("no hemisphere")
    return f"{sentence.latitude:.8f}", f"{sentence.longitude:.8f}"


def _speed(sentence: Any) -> str:
    knots = getattr(sentence, "spd_over_grnd", None)
    return f"{knots * _METRES_A_SECOND_PER_KNOT:.4f}" if isinstance(knots, float) else ""


DECODER = Decoder("NMEA sentences", _recognises, _grids)

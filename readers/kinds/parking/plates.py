"""What a patrol writes in a cell: plates, made comparable and then hashed, and the marks that stand in for them."""

import hashlib
import re
import secrets
import unicodedata
from collections.abc import Callable

from roadstudy.readers.values.text import key
from roadstudy.schemas.parking import EMPTY, MISSED, PARKED, UNREAD, ParkingSettings

DITTO, BLANK, DOUBTFUL = "ditto", "blank", "doubtful"
WILDCARD = "?"
LONGEST_PLATE = 16

_MARKS = {
    EMPTY: "- -- --- _ . / \\ 0 ø ∅ empty vacant free none nil خالی فارغ شاغر",
    DITTO: '" "" \'\' \' ,, 〃 ″ ′′ „ » = -"- -//- // > -> → ^ ✓ ✔ √ do do. ditto same idem ایضا ایضاً همان نفس نفسه',
    UNREAD: "unknown unread unreadable illegible occupied noplate ناخوانا پر مشغول مجهول",
    BLANK: "na n/a #n/a nan null",
    MISSED: "missed missing skipped notseen",
    # Some crews cross out an empty bay, and others a full one.
    DOUBTFUL: "x ×",
}
_CYRILLIC_TWINS = str.maketrans("авекмнорстух", "abekmhopctyx")
_NOT_PLATE = re.compile(r"[^\w?]|_")
_SEVERAL = re.compile(r"[,;،؛]")
_PLACE_WORDS = re.compile(r"bay|block|zone|space|stall|level|floor|gate|side|row|lot|site|بلوک|طبقه|درب")


def plate_key(text: str) -> str:
    """One spelling for a plate in any case, spacing or digits. `?` stands for a character that was not read."""
    text = text.casefold().removesuffix(".0").replace("*", WILDCARD).replace("؟", WILDCARD)
    if not text.isascii():
        text = WILDCARD.join(map(key, text.split(WILDCARD))).translate(_CYRILLIC_TWINS)
        text = "".join(str(unicodedata.decimal(letter, letter)) for letter in text)
        text = text.replace("ایران", "").replace("الف", "ا")
    return _NOT_PLATE.sub("", text).strip(WILDCARD)


def cell_reader(settings: ParkingSettings) -> Callable[[str], tuple[str, tuple[str, ...]]]:
    """A function from a cell to its state and, if that is PARKED, its plates."""
    marks = {mark: state for state, written in _MARKS.items() for mark in written.split()} | {"": BLANK}
    for state, given in ((EMPTY, settings.empty_marks), (DITTO, settings.ditto_marks)):
        marks |= {mark.casefold().replace(" ", ""): state for mark in given}

    def read(cell: str) -> tuple[str, tuple[str, ...]]:
        if state := marks.get(cell.casefold().replace(" ", "")):
            return state, ()
        plates = tuple(filter(None, map(plate_key, _SEVERAL.split(cell))))
        if not plates:
            return (UNREAD if any(mark in cell for mark in "?*؟") else DOUBTFUL), ()
        return (PARKED, plates) if max(map(len, plates)) <= LONGEST_PLATE else (DOUBTFUL, ())

    return read


def hasher(secret: bytes) -> Callable[[str], str]:
    """Keyed BLAKE2b. Plates are few enough to try them all, so without a key one is drawn and thrown away."""
    keyed = hashlib.blake2b(key=hashlib.sha256(secret or secrets.token_bytes()).digest(), digest_size=10)

    def digest(text: str) -> str:
        running = keyed.copy()
        running.update(text.encode())
        # In letters only, so that no search for a plate's digits finds them by chance.
        return running.hexdigest().translate(_LETTERS_ONLY)

    return digest


_LETTERS_ONLY = str.maketrans("0123456789", "ghijklmnop")


def could_be_plate(label: str) -> bool:
    """Whether the label of a site, block or bay has the shape of a plate: `ZQ 1945`, but not `B12` or `Level 2`."""
    letters = _PLACE_WORDS.sub("", plate_key(label))
    digits = sum(map(str.isdigit, letters))
    return 4 <= len(letters) <= LONGEST_PLATE and digits > 0 and (digits > 1 or len(letters) <= 8)

"""Which cells of a sheet may be plates. They are replaced before anything reaches the browser."""

import re
from dataclasses import dataclass

from roadstudy.pipelines.inspection.check import Preview
from roadstudy.readers.draft.parking import PLATE
from roadstudy.readers.draft.sample import is_stamp
from roadstudy.readers.kinds.parking.plates import could_be_plate
from roadstudy.readers.recipes.layout import Layout
from roadstudy.readers.values.dates import dates_within
from roadstudy.readers.values.numbers import is_number
from roadstudy.schemas.columns import Column

MASK = "•••••"
_PLATE_HEADERS = Layout((PLATE,)).vocabulary
_CLOCK = re.compile(r"\d?\d:\d\d(:\d\d)?( ?[ap]m)?", re.IGNORECASE)
_FEWEST_DIGITS = 3
"""Of a plate that a patrol notes by its digits alone."""


@dataclass(frozen=True)
class Masking:
    found: Preview
    private: bool
    """In a survey of plates, any cell may be one. Elsewhere only those that are shaped like one."""

    def above_rows(self, text: str) -> str:
        """A cell of the title or the header."""
        digits = _digits(text)
        if self.private:
            # What was taken for the header of a refused sheet may be a row of it.
            doubtful = digits >= _FEWEST_DIGITS or (digits and (self.found.refusal or could_be_plate(text)))
            return MASK if doubtful else text
        return MASK if self.found.may_hold_plates and digits and _is_lettered_plate(text) else text

    def in_rows(self, text: str, header: str, field: Column | None) -> str:
        """`field` is what the cell's column is read as."""
        return MASK if self._may_be_plate(text, header, field) else text

    def _may_be_plate(self, text: str, header: str, field: Column | None) -> bool:
        if sum(map(str.isalnum, text)) < 2:
            return False
        headed_as_plates = bool(_PLATE_HEADERS.meanings(header))
        if (field and field.name == PLATE.name) or (headed_as_plates and (self.private or field is None)):
            return True
        if is_stamp(text) and not _digits(text):
            return False
        if self.private and field is None:
            return not is_number(text) or _digits(text) >= _FEWEST_DIGITS
        if self.private and field:
            return could_be_plate(text) and not (field.type in ("int", "float") and is_number(text))
        # A plate may stand in the wrong column of any sheet, but a site's id is often shaped like one.
        names_a_site = field is not None and field.name in ("site_id", "id", "segment_id", "detector")
        return _is_lettered_plate(text) and not names_a_site


def _digits(text: str) -> int:
    """Outside dates and times."""
    for day in dates_within(text):
        text = text.replace(day, " ")
    return sum(map(str.isdigit, _CLOCK.sub(" ", text)))


def _is_lettered_plate(text: str) -> bool:
    return could_be_plate(text) and _digits(text) > 1 and any(map(str.isalpha, text)) and not is_stamp(text)

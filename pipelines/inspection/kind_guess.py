"""Which kind of survey a file outside raw/ holds, from the words at the top of its first sheets."""

import re
from collections import Counter
from itertools import islice
from typing import NamedTuple

from roadstudy.pipelines.kinds.declarations import Kind
from roadstudy.pipelines.kinds.registry import registry
from roadstudy.readers.contract import Upload
from roadstudy.readers.draft.turning.headings import heading_of
from roadstudy.readers.files.glance import first_texts
from roadstudy.readers.recipes.layout import Layout
from roadstudy.readers.values.text import key, keys
from roadstudy.schemas.columns import ORIGIN, Column

# Words that few other kinds use, which count for more than the declared columns do.
_TELLING = {
    "turning": keys("movement, turn, حرکت, الحرکة"),
    "parking": keys(
        "plate, plates, licence plate, license plate, plate number, registration, reg, vrm, bay, stall, space, parked, "
        "spaces, capacity, entered, پلاک, شماره پلاک, جای پارک, اللوحة, رقم اللوحة"
    ),
    "headways": keys("headway, headway s, queue position, position, سرفاصله"),
    "floating_car": keys("run, overtaking, overtaken, opposing, checkpoint, gpx, track name, elevation"),
    "pavement": keys("rater, rater 1, rating, psr, iri, ارزیاب"),
    "flow": keys("density, density vpkm, چگالی"),
    "counts": keys("vehicles, volume, count, traffic volume, axles, تعداد, حجم, العدد"),
    "speeds": keys("speed, speed kmh, speed mph, mph, kph, trap time s, سرعت, السرعة"),
}
_TELLING_WEIGHT = 2.5
_PLATE = re.compile(r"(?=.*\d)(?=.*[^\W\d])(?!\d+ ?[ap]m$)[\w -]{4,12}", re.IGNORECASE)


class Guess(NamedTuple):
    kinds: list[Kind]
    """The likeliest first."""
    may_hold_plates: bool
    suspects: frozenset[str] = frozenset()
    """Cells shaped like a plate. The guess may be wrong, so no message quotes them."""


def guess_kind(upload: Upload) -> Guess:
    kinds = registry().kinds
    texts = first_texts(upload.path, upload.recipe)
    labels = [text for text in texts if not text[:1].isdigit()]
    labels = [*upload.recipe.columns, *(upload.recipe.header or ()), *islice(labels, 300)]
    named = {name: _named_columns(kind, labels) for name, kind in kinds.items()}
    sharing = Counter(label for found in named.values() for label in found)
    scores = {name: sum(1 / sharing[label] for label in found) for name, found in named.items()}
    for name, telling in _TELLING.items():
        scores[name] += _TELLING_WEIGHT * min(2, len(telling.intersection(map(key, labels))))
    scores["turning"] += 2 * _TELLING_WEIGHT * (sum(bool(heading_of(label).movement) for label in labels) > 2)
    times = sum(bool(re.search(r"\d:\d\d", text)) for text in texts)
    # Times and little else are a count.
    scores["counts"] += _TELLING_WEIGHT * (times > 3 and max(scores.values()) < _TELLING_WEIGHT) + 0.01
    if _TELLING["speeds"] & set(map(key, labels)) and not _TELLING["counts"] & set(map(key, labels)):
        scores["speeds"] = max(scores["speeds"], scores["counts"] + 0.01)
    likely = sorted((name for name in kinds if scores[name] > 0), key=lambda name: -scores[name])[:3]
    plates = sum(bool(_PLATE.fullmatch(text)) for text in texts) > max(2, len(texts) / 10)
    if likely[0] == "parking":
        likely = likely[:1]
    elif plates and "parking" not in likely:
        likely.append("parking")
    suspects = frozenset(text for text in texts if _PLATE.fullmatch(text) and re.search(r"\d{3}", text))
    return Guess([kinds[name] for name in likely], plates, suspects)


def _named_columns(kind: Kind, labels: list[str]) -> set[str]:
    """The labels that name a column of the kind's own table or of its field sheets."""
    columns = {column.name: column for column in kind.observations[0].columns if column not in ORIGIN}
    for sheet in kind.field_sheets.values():
        columns = {name: Column(name, "float", "") for name in sheet.partition("\n")[0].split(",")} | columns
    vocabulary = Layout(tuple(columns.values())).vocabulary
    return {label for label in labels if vocabulary.meanings(label)}

"""From the blocks of an upload to a row for each movement, class and interval."""

import re
from collections.abc import Callable, Iterator

import numpy as np
import pandas as pd

from roadstudy.readers.block import Block
from roadstudy.readers.contract import Reading, Upload
from roadstudy.readers.intake import Intake
from roadstudy.readers.rows import Rows
from roadstudy.readers.turning.columns import Columns, count_columns
from roadstudy.readers.turning.headings import approach_of, class_named, heading_of, movement_of, turn_between
from roadstudy.readers.turning.intervals import intervals
from roadstudy.readers.turning.layouts import SPREAD, layouts
from roadstudy.readers.turning.printed import check_printed_totals
from roadstudy.readers.turning.restated import without_restatements
from roadstudy.readers.values import clock
from roadstudy.readers.values.dates import is_time
from roadstudy.readers.values.labels import class_of, compass_of, is_total
from roadstudy.readers.values.text import Texts, key, map_distinct, shown, words
from roadstudy.schemas.errors import UnreadableUpload
from roadstudy.schemas.turning import CROSSING, TURNING_COUNTS, U_TURN
from roadstudy.schemas.vocabulary import ALL, NON_MOTOR_CLASSES, UNKNOWN

_TITLED_CLASS = re.compile(r"(truck|heavyvehicle|bicycle|bus|pedestrian)s?(turning)?(movement|count|volume)")
_CUMULATIVE = re.compile("cumulative|cumule|kumuliert|acumulad|تجمعی|تراکمی")


def read(upload: Upload) -> Iterator[Reading]:
    intake = Intake(upload)
    blocks = intake.blocks(*layouts(tuple(upload.source.classes)), panels_at="start")
    frames = [_counts(block).assign(table=number) for number, block in enumerate(blocks)]
    counts = pd.concat(frames, ignore_index=True)
    if len(counts):
        counts = without_restatements(counts if "sheet" in counts else counts.assign(sheet=None), intake.note)
        intake.add(TURNING_COUNTS, counts.drop(columns=["table", "cumulative"]))
    yield intake.reading()


def _counts(block: Block) -> pd.DataFrame:
    spread, columns = block.across.get(SPREAD, []), None
    if spread and is_time(block.headers[spread[0]]):
        rows = block.unfold(spread, SPREAD, start=[block.headers[index] for index in spread])
    else:
        columns = count_columns(block, block.intake.upload.source.classes) if spread else None
        rows = _unfolded(block, columns) if columns and columns.counts else block.rows()
    rows = _times_filled_down(rows)
    sites = rows.sites()
    approaches = _approaches(rows)
    movements = _movements(rows, approaches)
    classes, labels = _classes(rows, movements)
    series = [sites, approaches, movements, labels]
    start, length, offsets = intervals(rows, sites, approaches, series)
    vehicles = rows.value(SPREAD if SPREAD in rows else "vehicles")
    when = clock.place(
        start,
        rows.settings.timezone,
        file_zone=rows.source.timezone,
        offsets_s=offsets,
        series=series,
        identity=[vehicles],
    )
    cumulative = bool(_CUMULATIVE.search(key(f"{block.grid.sheet} {block.facts.text} {' '.join(block.upper)}")))
    if columns and columns.counts:
        check_printed_totals(block, columns, np.where(rows.ok, vehicles, np.nan), classes, cumulative)
    return rows.frame(
        site_id=sites,
        approach=approaches,
        movement=movements,
        vehicle_class=classes,
        class_label=np.where(labels == "", rows.constant(None), labels),
        start_local=when.local,
        start_utc=when.utc,
        interval_s=np.round(length),
        vehicles=vehicles,
        cumulative=cumulative,
    )


def _unfolded(block: Block, columns: Columns) -> Rows:
    """Lines of words between the counts are headings; a line or column that is never filled was not counted."""
    headings = list(columns.counts.values())
    block.intake.how.pop("columns ignored", None)
    if all(word in words(block.grid.sheet) for word in ("bikes", "peds")) and not any(h.label for h in headings):
        block.intake.note(f"on {shown(block.grid.sheet)}, the U-turn columns were read as pedestrians crossing")
        headings = [h._replace(movement=CROSSING, label="Peds") if h.movement == U_TURN else h for h in headings]
    parts = {"approach": 0, "movement": 1, "heading_class": 2}
    labels = {name: [h[at] for h in headings] for name, at in parts.items() if any(h[at] for h in headings)}
    rows = block.unfold(list(columns.counts), SPREAD, **labels)
    rows.headers[SPREAD] = "vehicles"
    shape = (len(block), len(headings))
    cells, blank = rows.texts[SPREAD].reshape(shape), rows.blank(SPREAD).reshape(shape)
    figures = map_distinct(lambda text: text[:1].isdigit(), cells, bool).any(axis=1)
    timed = map_distinct(lambda text: text[:1].isdigit(), rows.text("start").reshape(shape)[:, 0], bool)
    wordy = ~figures & (~timed | ((~blank).sum(axis=1) > 1))
    rows.drop(((wordy | blank.all(axis=1))[:, None] | blank[~wordy].all(axis=0)).ravel())
    if "end" not in rows and "start" in block.named:
        # 7:00 | to | 7:15, under one heading.
        for index in range(block.named["start"] + 1, min(columns.counts)):
            if index not in block.named.values() and figures.any() and all(map(is_time, block.column(index)[figures])):
                rows.texts["end"] = np.repeat(block.column(index), len(headings))
    if wordy.any() and "vehicle_class" not in rows:
        first = block.cells[np.arange(len(block)), (block.cells != "").argmax(axis=1)]
        named = pd.Series(np.where(wordy & map_distinct(_one_class, first, bool) & blank.all(axis=1), first, None))
        if named.notna().any():
            rows.texts["section_class"] = np.repeat(named.ffill().fillna("").to_numpy(object), len(headings))
    numeric = [i for i in columns.unread if all(text[:1].isdigit() for text in block.column(i)[~wordy][:20])]
    inside = [block.headers[index] for index in numeric if index > min(columns.counts)]
    if inside:
        block.intake.note(
            f"the columns {', '.join(map(shown, inside[:8]))} are no known movement or class, and were not read"
        )
    return rows


def _times_filled_down(rows: Rows) -> Rows:
    """A time may be written once for the adjoining lines of its classes, approaches or movements."""
    parted = rows.block.named.keys() & {"vehicle_class", "approach", "leg", "movement"}
    if not parted or not len(rows):
        return rows
    after_gap = np.diff(rows.lines, prepend=-1) > 1
    for name in rows.texts.keys() & {"start", "end"} - set(rows.labels):
        written = (rows.texts[name] != "") | after_gap
        rows.texts[name] = rows.texts[name][np.maximum.accumulate(np.where(written, np.arange(len(rows)), 0))]
    return rows.take(np.arange(len(rows)))


def _one_class(text: str) -> bool:
    return bool(class_named(text))


def _split(rows: Rows, name: str, ours: Callable[[str], str]) -> Texts:
    texts = rows.text(name) if name in rows.labels else rows.filled_down(name)
    return map_distinct(lambda text: text and (ALL if is_total(text) else ours(text)), texts)


def _approaches(rows: Rows) -> Texts:
    if "approach" in rows:
        approaches = _split(rows, "approach", approach_of)
    elif "leg" in rows:
        approaches = _split(rows, "leg", lambda text: approach_of(text, of_leg=True))
    else:
        coded = map_distinct(lambda text: heading_of(text).approach, rows.text("movement"))
        sheet = heading_of(rows.grid.sheet).approach or compass_of(rows.grid.sheet)
        titled = rows.source.direction or rows.facts.get("approach") or sheet or rows.facts.direction
        if not titled and not any(coded):
            raise UnreadableUpload(
                f"{rows.grid.place(rows.lines[0])}: the counts have no approach. Add an `approach` column or headings "
                'such as Northbound, or give the one approach in source.toml, as direction = "N".',
                'direction = "N"\n',
            )
        approaches = np.where(coded == "", approach_of(titled or ""), coded)
    rows.refuse(approaches == "", "approach", "no approach")
    written = [*rows.block.upper, *(() if "approach" in rows.labels else rows.text("approach")[:50])]
    if bare := [text for text in written if key(text) in ("north", "south", "east", "west")]:
        rows.intake.note(f"{shown(bare[0])} was read as a direction of travel; for a leg, write 'From {bare[0]}'")
    return approaches


def _movements(rows: Rows, approaches: Texts) -> Texts:
    if "movement" not in rows and "exit" in rows:
        pairs = approaches + "\n" + rows.text("exit")
        movements = map_distinct(lambda pair: "" if pair[-1] == "\n" else turn_between(*pair.split("\n")), pairs)
    elif "movement" not in rows:
        movements = rows.constant(movement_of(rows.facts.get("movement", "turn") or ""))
    else:
        movements = _split(rows, "movement", movement_of)
    rows.refuse(movements == "", "movement", "no movement")
    return movements


def _classes(rows: Rows, movements: Texts) -> tuple[Texts, Texts]:
    """From the heading, else a column, else a line above, else the sheet's name or its title."""
    labels = rows.constant(_class_of_table(rows))
    for name in ("section_class", "vehicle_class"):
        labels = np.where(rows.text(name) == "", labels, rows.text(name))
    headed = rows.text("heading_class")
    on_red = headed == "on red"
    within = np.where((headed == "") | on_red, "", labels)
    labels = np.where((headed == "") | on_red, labels, headed)

    def ours(label: str) -> str:
        given = class_of(label, rows.source.classes)
        return (given == label and class_named(re.sub(r" (c?cw|\w)$", "", label))) or given

    classes = map_distinct(ours, labels)
    classes = np.where((movements == CROSSING) & ~np.isin(classes, NON_MOTOR_CLASSES), "pedestrian", classes)
    labels = np.where(np.isin(classes, (ALL, UNKNOWN)), "", labels)
    # The pedestrians on the cars' sheet are others than those on the bicycles' sheet.
    labels = np.where(
        (movements == CROSSING) & (within != "") & (within != "pedestrian"), labels + " with " + within, labels
    )
    return classes, np.where(on_red, map_distinct(str.strip, labels + " on red"), labels)


def _class_of_table(rows: Rows) -> str:
    """Blank for a table of all motor vehicles, such as `Cars + Trucks`."""
    sheet = rows.grid.sheet
    if key(sheet) in set(map(key, rows.source.classes)) or class_named(sheet):
        return sheet
    named = [word for word in words(sheet) if len(word) > 2 and class_named(word)]
    if named and (len(set(words(sheet)) - {*named, "am", "pm"}) == 0 or len(named) == 1):
        if len(named) == 1 and not re.search(r"[+&]| and ", sheet):
            return named[0]
        if all(class_named(word) in NON_MOTOR_CLASSES for word in named):
            return next((word for word in named if class_named(word) == "bicycle"), named[0])
    stated = rows.facts.get("class", "vehicle class", "vehicle type")
    for label, text in (("", stated or ""), *rows.facts.pairs):
        text = re.sub(r"(?i)^groups printed ?- ?", "", text)
        if not label and (class_named(text) or (text and is_total(text))):
            return text
        if not label and (titled := _TITLED_CLASS.search(key(text))):
            return titled[1]
    return ""

"""The reader of raw/parking, and the wall that keeps cells out of what it says."""

import re
from collections.abc import Iterator

import pandas as pd

from roadstudy.readers.block import Block
from roadstudy.readers.contract import Reading, Upload
from roadstudy.readers.intake import Intake
from roadstudy.readers.parking import layouts
from roadstudy.readers.parking.counts import add_counts, holds_counts
from roadstudy.readers.parking.elapsed import on_the_clock
from roadstudy.readers.parking.matching import near_matches
from roadstudy.readers.parking.patrols import sightings_of
from roadstudy.readers.rows import Rows
from roadstudy.readers.values.labels import is_summary
from roadstudy.readers.values.text import map_distinct
from roadstudy.schemas.errors import UnreadableUpload
from roadstudy.schemas.parking import PARKED, PARKING_SIGHTINGS, PLATE_MATCHES
from roadstudy.transforms.parking.rounds import into_rounds

# As `shown` quotes a cell. What stands before ", line" is a sheet's name.
_QUOTED = re.compile(r"""(?<!\w)(?:'((?:[^'\\]|\\.)*)'|"([^"]*'[^"]*)")(?!, (?:line|column))""")
_REMARK_WITH_FIGURES = re.compile(r" ?[(\[][^)\]]*\d[^)\]]*[)\]]")
_TALLY = re.compile(r"(\d{1,3}([.,]\d+)? ?%?)?")
_SHEETS = (
    "Give a plate and a time column; or a bay column and a column for each round, headed by its time; or a time "
    "column with parked, or with entered and exited."
)


def read_parking(upload: Upload) -> Iterator[Reading]:
    try:
        reading = _read(upload)
    except UnreadableUpload as error:
        sheets = f" {_SHEETS}" if "has no column for" in str(error) else ""
        refusal = UnreadableUpload(_without_cells(str(error)) + sheets, error.suggested_source)
    except (OSError, MemoryError):
        raise
    except Exception as error:
        refusal = UnreadableUpload(f"reading failed with {type(error).__name__}; its text may hold a plate. {_SHEETS}")
    else:
        reading.notes = [_without_cells(note) for note in reading.notes]
        reading.how = {name: _REMARK_WITH_FIGURES.sub("", text) for name, text in reading.how.items()}
        yield reading
        return
    # Raised out here so that it does not carry the first error with it.
    raise refusal


def _without_cells(message: str) -> str:
    def hidden(quoted: re.Match[str]) -> str:
        known = any(layout.vocabulary.meanings(quoted[1] or quoted[2] or "") for layout in layouts.LAYOUTS)
        return quoted[0] if known and "(" not in quoted[0] and "[" not in quoted[0] else "(a cell, not shown)"

    return _QUOTED.sub(hidden, message)


def _read(upload: Upload) -> Reading:
    intake = Intake(upload)
    patrols = []
    for block in intake.blocks(*layouts.LAYOUTS):
        if block.layout is layouts.COUNTS:
            add_counts(block.rows())
        elif holds_counts(block):
            add_counts(_unfolded(block, "parked", "time"))
        else:
            patrols.append(sightings_of(on_the_clock(_patrol_rows(block))))
    if any(map(len, patrols)):
        sightings = pd.concat(filter(len, patrols), ignore_index=True)
        intake.add(PLATE_MATCHES, _matches(sightings))
        intake.add(PARKING_SIGHTINGS, sightings.drop(columns="plate"))
    return intake.reading()


def _patrol_rows(block: Block) -> Rows:
    place = block.grid.place(block.lines[0])
    if block.layout is layouts.PLATE_LIST:
        if block.named.keys() & {"entered", "exited"}:
            raise UnreadableUpload(f"{place}: a log of entries and exits by plate is not read. {_SHEETS}")
        return block.rows()
    across = block.across.get("plate", [])
    cells = block.column(across)
    times = map_distinct(layouts.is_round_time, cells, bool).sum()
    if not across or (len(across) < 2 and "bay" not in block.named) or 2 * times > (cells != "").sum():
        raise UnreadableUpload(f"the table around {place} has no header that says what it holds. {_SHEETS}")
    if block.layout is layouts.FIGURES_ACROSS and any(block.headers[index][0].isdigit() for index in block.others):
        raise UnreadableUpload(f"the header above {place} has figures that are no times. Write times as 09:15.")
    if block.layout is layouts.BAYS_ACROSS:
        return _unfolded(block, "plate", "bay")
    if "bay" not in block.named:
        block.intake.note("no column is headed bay, so bays were taken to be unmarked")
    return _without_tallies(_unfolded(block, "plate", "time"))


def _without_tallies(rows: Rows) -> Rows:
    """A line such as "Accumulation, 10, 11, 9" under the bays is no bay."""
    in_words = map_distinct(_names_a_total, rows.text("bay"), bool)
    if not in_words.any():
        return rows
    figures = pd.Series(map_distinct(_TALLY.fullmatch, rows.text("plate"), bool))
    tally = in_words & figures.groupby(rows.lines).transform("all").to_numpy(bool)
    tally &= pd.Series(rows.text("plate") != "").groupby(rows.lines).transform("any").to_numpy(bool)
    if not tally.any() or tally.all():
        return rows
    rows.intake.note(f"{rows.grid.place(rows.lines[tally][0])} holds totals, not plates, and was left out")
    return rows.take(~tally)


def _names_a_total(label: str) -> bool:
    if label[-1:].isdigit():
        return False
    counted = {meaning.name for meaning in layouts.COUNTS.vocabulary.meanings(label)} & {"parked", "free"}
    return bool(counted) or is_summary(label, loosely=True)


def _unfolded(block: Block, name: str, label: str) -> Rows:
    across = block.across["plate"]
    headers = [layouts.without_round_number(block.headers[index]) for index in across]
    if block.layout is layouts.FIGURES_ACROSS:
        headers = list(map(layouts.with_colon, headers))
    rows = block.unfold(across, name, **{label: headers})
    if name != "plate":
        rows.layout = layouts.COUNTS
    return rows


def _matches(sightings: pd.DataFrame) -> pd.DataFrame:
    seen, rounds = into_rounds(sightings)
    cars = seen[seen["state"] == PARKED].drop_duplicates(["place", "round", "plate_hash"])
    pairs = near_matches(cars, len(rounds))
    return (
        cars.loc[pairs["later"]]
        .filter(PLATE_MATCHES.names)
        .assign(earlier_hash=cars.loc[pairs["earlier"], "plate_hash"].array, match=pairs["match"].array, derived=True)
    )

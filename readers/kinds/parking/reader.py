"""The reader of raw/parking, and the wall that keeps cells out of what it says."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace

import pandas as pd

from roadstudy.readers.apply.block import Block
from roadstudy.readers.apply.rows import Rows
from roadstudy.readers.apply.unfolding import unfold
from roadstudy.readers.contract import Account, Reading, Refusal, Upload
from roadstudy.readers.draft.parking import COUNTS, EVENT_LOG, FORMS, SHEETS, TICKETS
from roadstudy.readers.intake import Intake
from roadstudy.readers.kinds.parking.counts import add_counts
from roadstudy.readers.kinds.parking.elapsed import on_the_clock
from roadstudy.readers.kinds.parking.events import add_events, add_tickets
from roadstudy.readers.kinds.parking.matching import near_matches
from roadstudy.readers.kinds.parking.patrols import sightings_of
from roadstudy.readers.kinds.plain import read_forms
from roadstudy.readers.values.labels import is_summary
from roadstudy.readers.values.text import map_distinct
from roadstudy.schemas.errors import UnreadableUpload
from roadstudy.schemas.parking import PARKED, PARKING_SIGHTINGS, PLATE_MATCHES
from roadstudy.transforms.parking.rounds import into_rounds

# As `shown` quotes a cell. What stands before ", line" is a sheet's name.
_QUOTED = re.compile(r"""(?<!\w)(?:'((?:[^'\\]|\\.)*)'|"([^"]*'[^"]*)")(?!, (?:line|column))""")
_TALLY = re.compile(r"(\d{1,3}([.,]\d+)? ?%?)?")


def read_parking(upload: Upload) -> Iterator[Reading]:
    try:
        (reading,) = read_forms(upload, "parking", FORMS, _build, "parked", options=("running",))
    except UnreadableUpload as error:
        sheets = f" {SHEETS}" if "has no column for" in str(error) else ""
        message = _without_cells(str(error)) + sheets
        refusal = (
            Refusal(message, _discreet(error.account))
            if isinstance(error, Refusal)
            else UnreadableUpload(message, error.suggested_source)
        )
    except (OSError, MemoryError):
        raise
    except Exception as error:
        refusal = UnreadableUpload(f"reading failed with {type(error).__name__}; its text may hold a plate. {SHEETS}")
    else:
        reading.notes = [_without_cells(note) for note in reading.notes]
        reading.account = reading.account and _discreet(reading.account)
        yield reading
        return
    # Raised out here so that it does not carry the first error with it.
    raise refusal


def _without_cells(message: str) -> str:
    def hidden(quoted: re.Match[str]) -> str:
        known = any(form.layout.vocabulary.meanings(quoted[1] or quoted[2] or "") for form in FORMS)
        return quoted[0] if known and "(" not in quoted[0] and "[" not in quoted[0] else "(a cell, not shown)"

    return _QUOTED.sub(hidden, message)


def _discreet(account: Account) -> Account:
    return replace(account, proof={check: _without_cells(found) for check, found in account.proof.items()})


def _build(intake: Intake, blocks: Sequence[Block]) -> None:
    patrols = []
    for block in blocks:
        rows = unfold(block, intake)
        if block.plan.layout.name == COUNTS.name:
            add_counts(rows)
        elif block.plan.layout.name == TICKETS.name:
            add_tickets(rows)
        elif block.plan.layout.name == EVENT_LOG.name:
            add_events(rows)
        elif "entered" in rows or "exited" in rows:
            raise UnreadableUpload(f"{block.place}: beside plates, entries and exits must be times. {SHEETS}")
        else:
            patrols.append(sightings_of(on_the_clock(_without_tallies(rows) if "time" in rows.labels else rows)))
    if any(map(len, patrols)):
        sightings = pd.concat(filter(len, patrols), ignore_index=True)
        intake.add(PLATE_MATCHES, _matches(sightings))
        intake.add(PARKING_SIGHTINGS, sightings.drop(columns="plate"))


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
    counted = {meaning.name for meaning in COUNTS.vocabulary.meanings(label)} & {"parked", "free"}
    return bool(counted) or is_summary(label, loosely=True)


def _matches(sightings: pd.DataFrame) -> pd.DataFrame:
    seen, rounds = into_rounds(sightings)
    cars = seen[seen["state"] == PARKED].drop_duplicates(["place", "round", "plate_hash"])
    pairs = near_matches(cars, len(rounds))
    return (
        cars.loc[pairs["later"]]
        .filter(PLATE_MATCHES.names)
        .assign(earlier_hash=cars.loc[pairs["earlier"], "plate_hash"].array, match=pairs["match"].array, derived=True)
    )

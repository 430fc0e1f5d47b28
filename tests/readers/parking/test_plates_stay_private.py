import itertools
import traceback

import pandas as pd
import pytest
from surveying import read

from roadstudy.readers.kinds.parking import reader
from roadstudy.schemas.errors import UnreadableUpload

PLATES = ["ZQX1945", "ZQX 5678", "03-04-25", "۷۷ب۳۱۹"]
TRACES = ["zqx", "1945", "5678", "03-04-25", "319", "۳۱۹"]
HEADER = ["site_id", "date", "time", "block", "bay", "plate"]
ROWS = [
    ["A", "2024-05-14", time, "north", str(bay), plate]
    for time in ("09:00", "09:15")
    for bay, plate in enumerate(PLATES, 1)
]


def csv(rows):
    return "".join(",".join(row) + "\n" for row in rows)


def swapped(row, column):
    row = list(row)
    row[column], row[-1] = row[-1], row[column]
    return row


def all_that_is_said(folder, text):
    try:
        (reading,) = read(folder, "parking", text, date="2024-05-14")
    except UnreadableUpload as error:
        assert error.__context__ is None and "reading failed" not in str(error)
        return f"{error} {error.suggested_source}"
    frames = [*reading.tables.values(), reading.quarantine]
    return " ".join(
        [
            *(frame.to_csv() for frame in frames),
            *reading.notes,
            str(reading.account.how),
            reading.account.ledger_text(),
            str(reading.account.unused),
            str(reading.account.proof),
        ]
    )


def mistakes():
    yield csv([HEADER, *ROWS])
    yield csv(ROWS)
    yield csv([PLATES, PLATES])
    yield csv([["bay", "09:00", "09:15", *PLATES[:2]], ["1", *PLATES], [*PLATES, "2"]])
    yield csv([[PLATES[0]], ["Site:", PLATES[1]], HEADER[1:], *(row[1:] for row in ROWS)])
    yield csv([HEADER, *ROWS])[:-5]
    yield csv([HEADER, *ROWS]).replace("ZQX1945", '"ZQX1945', 1)
    yield csv([["time", "vehicles"], *([row[2], row[-1]] for row in ROWS)])
    yield csv([["time", "vehicles"], *(["09:00", plate] for plate in ("1945", "5678", "319", "4410"))])
    yield "time,plate,spaces\n09:00,4410,20\n09:00,20,1945\n09:15,4410,20\n"
    for column in range(5):
        yield csv([HEADER, *(swapped(row, column) for row in ROWS)])
        yield csv([HEADER, *(row[:column] + row[column + 1 :] for row in ROWS)])
        yield csv([HEADER, *ROWS, *(swapped(ROWS[at], column) for at in (0, 2, 3))])
        yield csv([HEADER, *ROWS[1:4], [*ROWS[0][:column], PLATES[0], *ROWS[0][column + 1 : -1], ""]])


@pytest.mark.parametrize("text", list(mistakes()), ids=itertools.count())
def test_no_mistake_lets_a_plate_out(tmp_path, text):
    said = all_that_is_said(tmp_path, text).casefold()
    assert not [trace for trace in TRACES if trace in said], said


def test_an_unforeseen_failure_does_not_quote_its_cell(tmp_path, monkeypatch):
    monkeypatch.setattr(reader, "sightings_of", lambda rows: int(rows.text("plate")[0]))
    with pytest.raises(UnreadableUpload, match="ValueError") as caught:
        read(tmp_path, "parking", csv([HEADER, *ROWS]))
    assert PLATES[0] not in "".join(traceback.format_exception(caught.value))


def test_hashes_depend_on_the_key(tmp_path):
    def hashes(secret):
        return set(read(tmp_path, "parking", csv([HEADER, *ROWS]), secret)[0].tables["parking_sightings"]["plate_hash"])

    assert len(hashes(b"one")) == len(PLATES)
    assert hashes(b"one") == hashes(b"one")
    assert not hashes(b"one") & hashes(b"two")
    assert not hashes(b"") & hashes(b"")


def test_nothing_in_a_workspace_holds_a_plate(lake_of):
    corrected = csv([HEADER, *ROWS]).replace("ZQX1945", "ZQX1946")
    workspace = lake_of({"parking/a.csv": csv([HEADER, *ROWS]), "parking/b.csv": corrected, "parking/c.csv": csv(ROWS)})
    assert len(workspace.table("quarantine")) == 4
    for path in workspace.path.rglob("*"):
        if path.is_file() and "raw" not in path.relative_to(workspace.path).parts:
            content = pd.read_parquet(path).to_csv().encode() if path.suffix == ".parquet" else path.read_bytes()
            assert b"zqx194" not in content.lower()

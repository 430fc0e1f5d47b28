"""No reader lets a plate out, whichever folder the sheet was put in. The plates are invented."""

import pytest

from roadstudy.pipelines.kinds.registry import registry
from roadstudy.readers.contract import Upload
from roadstudy.readers.values.plate_shapes import without_plates
from roadstudy.schemas.errors import UnreadableUpload

PLATES = ["ZQX 1945", "zq57abc", "7ZQX319", "۷۷ب۳۱۹"]
TRACES = ["zq", "1945", "۳۱۹", "77ب319", "88231"]
TIMES = [f"2024-05-14 09:0{minute}:1{minute}" for minute in range(8)]
SHEETS = {
    "patrol": [["bay", "09:00", "09:15"], *([str(n), PLATES[n - 1], PLATES[n - 2]] for n in range(1, 5))],
    "no header": [PLATES, PLATES[::-1], PLATES],
    "list": [["time", "vehicle"], *([time, plate] for time, plate in zip(TIMES, PLATES, strict=False))],
    "as counts": [["time", "vehicles", "speed"], *([t, p, p] for t, p in zip(TIMES, PLATES, strict=False))],
    "digits": [["plate", "bay"], *([f"88231{n}", str(n)] for n in range(4))],
}


def all_that_is_said(folder, kind, text):
    (folder / "sheet.csv").write_text(text, encoding="utf-8")
    try:
        readings = list(registry().kinds[kind].read(Upload(folder / "sheet.csv")))
    except UnreadableUpload as error:
        return f"{error} {error.suggested_source} {error.__context__}"
    account = readings[-1].account
    frames = [frame for reading in readings for frame in (*reading.tables.values(), reading.quarantine)]
    said = [*(frame.to_csv() for frame in frames), readings[-1].notes, account.ledger_text(), account.unused]
    return str([*said, account.how, account.proof])


@pytest.mark.parametrize("sheet", SHEETS)
@pytest.mark.parametrize("kind", registry().kinds)
def test_a_sheet_of_plates_in_any_folder(tmp_path, kind, sheet):
    said = all_that_is_said(tmp_path, kind, "".join(",".join(row) + "\n" for row in SHEETS[sheet])).casefold()
    assert not [trace for trace in TRACES if trace in said], said


def test_a_plate_in_a_remark_where_a_count_should_be(tmp_path):
    cells = ["10", "20", "van ZQX 1945 blocks the tube", "30"]
    text = "start,vehicles\n" + "".join(f"2024-05-14 0{hour}:00,{cell}\n" for hour, cell in enumerate(cells))
    assert "van (not shown) blocks the tube" in all_that_is_said(tmp_path, "counts", text)


def test_codes_of_sites_are_shown(tmp_path):
    text = "site,when?,D1001\n" + "".join(f"ST100{number},soon,5\n" for number in range(4))
    assert "D1001" in all_that_is_said(tmp_path, "counts", text)


@pytest.mark.parametrize("text", ["14 May 2024", "120 mph", "bay 112", "2024-05-14T09:00", "10:15 PM", "1.5e10", "n/a"])
def test_other_values_are_left_alone(text):
    assert without_plates(text) == text

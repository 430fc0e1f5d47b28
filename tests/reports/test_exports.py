"""`roadstudy query --output`."""

import csv
import datetime

import openpyxl
import pyarrow.parquet as pq
import pytest

from roadstudy.cli import main
from roadstudy.pipelines.inspection import query
from roadstudy.store import catalog

TEXTS = [
    "=1+1",
    "+1",
    "-1",
    "@A1",
    "\t=1",
    " =1",
    "{=A1}",
    "<r><t>x</t></r>",
    "http://x.example",
    "0970",
    "تهران",
    'a,"b',
]
SQL = f"""select unnest({TEXTS!r}) as "=text", -1.5::double as n, date '2024-05-14' as n, null::int as blank,
    timestamptz '2024-05-14 08:00+00' as utc""".replace("\\t", "\t")


@pytest.fixture
def export(by_hand, tmp_path, monkeypatch):
    # These queries read no table, so they need not wait for the catalogue's views.
    monkeypatch.setattr(query, "connect", lambda folders: catalog.connect("set threads = 2"))

    def run(name, sql=SQL):
        return main(["query", sql, "--output", str(tmp_path / name), "-w", str(by_hand.path)]), tmp_path / name

    return run


def test_xlsx_keeps_text_as_text_and_numbers_as_numbers(export):
    sheet = openpyxl.load_workbook(export("out.xlsx")[1]).active
    assert [(cell.value, cell.data_type) for cell in sheet["A"]] == [(text, "s") for text in ["=text", *TEXTS]]
    assert [c.value for c in sheet[2][1:]] == [
        -1.5,
        datetime.datetime(2024, 5, 14),
        None,
        datetime.datetime(2024, 5, 14, 8),
    ]
    assert not any(cell.hyperlink for cell in sheet["A"])


def test_csv_guards_text_but_not_negative_numbers(export):
    path = export("out.csv")[1]
    header, *rows = csv.reader(path.read_text(encoding="utf-8-sig").splitlines())
    assert header == ["'=text", "n", "n_1", "blank", "utc"]
    assert [row[0] for row in rows] == [f"'{text}" for text in TEXTS[:6]] + TEXTS[6:]
    assert rows[0][1:4] == ["-1.5", "2024-05-14", ""]
    assert path.read_bytes().startswith(b"\xef\xbb\xbf")
    assert export("plain.CSV", "select 1 as a where false")[1].read_bytes() == b"a\n"


def test_every_format_takes_durations_and_lists(export):
    sql = "select interval 90 minutes as stay, [1, 2] as lanes"
    assert [export(f"out.{kind}", sql)[0] for kind in ("csv", "parquet")] == [0, 0]
    assert list(openpyxl.load_workbook(export("out.xlsx", sql)[1]).active.values)[1] == ("1:30:00", "[1, 2]")


def test_parquet_is_unchanged(export):
    assert pq.read_table(export("new/out.parquet")[1])["=text"].to_pylist() == TEXTS


@pytest.mark.parametrize(
    ("name", "sql", "message"),
    [
        ("out.xls", "select 1", ".xlsx, .csv, .parquet"),
        ("out.xlsx", "from range(1048576)", "1,048,575 rows"),
        ("out.xlsx", "select repeat('x', 40000) as long", "too long for a cell"),
        ("out.csv", "", "no rows"),
        ("out.csv", "from nowhere", "the query failed"),
        *(
            (f"out.{kind}", "select if(range = 900000, error('late'), 1) from range(1000000)", "late")
            for kind in ("csv", "parquet")
        ),
    ],
)
def test_a_failure_leaves_the_old_file(export, tmp_path, capsys, name, sql, message):
    (tmp_path / name).write_text("old")
    assert export(name, sql)[0] == 2
    assert message in capsys.readouterr().err
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


@pytest.mark.parametrize("place", ["lake/counts/x.parquet", "raw/counts/x.csv"])
def test_an_export_cannot_become_data(export, by_hand, place):
    status, path = export(by_hand.path / place)
    assert status == 2 and not path.exists()

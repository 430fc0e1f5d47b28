import datetime
import gzip
import os
import struct
import tracemalloc
from pathlib import Path

import pytest
from sheets import as_csv, as_html, as_ods, as_parquet, as_xlsx, as_zip, upload_of

from roadstudy.readers.files import limits
from roadstudy.readers.files.containers import open_grids
from roadstudy.schemas.errors import UnreadableUpload

ROWS = [["site", "speed"], ["0970", "50.5"]]


def grids(folder, content, **options):
    upload, notes = upload_of(folder, content, **options), []
    return list(open_grids(upload.path, upload.recipe, notes.append)), notes


@pytest.mark.parametrize(
    "content",
    [
        as_html(ROWS),
        as_xlsx({"a": ROWS}),
        as_ods(ROWS),
        as_parquet(ROWS),
        gzip.compress(as_csv(ROWS).encode()),
        as_zip({"a/b.csv": as_csv(ROWS), "__MACOSX/a/._b.csv": b"\0\5", "~$b.xlsx": b"\1", ".DS_Store": b"\0"}),
        as_zip({"inner.zip": as_zip({"b.xlsx": as_xlsx({"a": ROWS})})}),
        '<?xml version="1.0"?><Workbook><Worksheet ss:Name="a"><Table><Row><Cell><Data>site</Data></Cell><Cell>'
        '<Data>speed</Data></Cell></Row><Row><Cell><Data>0970</Data></Cell><Cell ss:Index="2"><Data>50.5</Data>'
        "</Cell></Row></Table></Worksheet></Workbook>",
    ],
    ids=["html", "xlsx", "ods", "parquet", "gz", "zip", "nested", "xml"],
)
def test_containers_are_known_by_content(tmp_path, content):
    (grid,), notes = grids(tmp_path, content, name="upload.xls")
    assert (grid.cells.tolist(), grid.lines.tolist(), notes) == (ROWS, [1, 2], [])


def test_workbook_cells_become_text_on_their_own_rows(tmp_path):
    cells = [970.0, 0.1 + 0.2, datetime.datetime(2024, 5, 14, 8, 15), 0.34375, 1.0]
    (grid,), _ = grids(tmp_path, as_xlsx({"a": [[], [], cells]}, formats={3: "h:mm", 4: "[h]:mm"}))
    assert grid.row(0) == ["970", "0.3", "2024-05-14 08:15:00", "08:15:00", "24:00:00"]
    assert grid.lines.tolist() == [3]


def test_html_spans_keep_columns_in_place(tmp_path):
    page = "<h1>Site: A</h1><table><tr><th rowspan=2>t<th colspan=2>N<tr><th>L<th>R<tr><td>1<td>2<td>3</table>"
    (grid,), _ = grids(tmp_path, page)
    assert grid.cells.tolist() == [["Site: A", "", ""], ["t", "N", ""], ["t", "L", "R"], ["1", "2", "3"]]


def test_sheets_are_chosen_by_the_setting_and_hidden_ones_noted(tmp_path):
    book = as_xlsx({"a": ROWS, "b": ROWS, "old": ROWS}, hidden=["old"])
    found, notes = grids(tmp_path, book)
    assert [grid.name for grid in found] == ["a", "b"]
    assert "'old'" in notes[0]
    assert [grid.name for grid in grids(tmp_path, book, sheets=["OLD"])[0]] == ["old"]
    with pytest.raises(UnreadableUpload, match=r"names 'c', but the file has 'a', 'b'"):
        grids(tmp_path, book, sheets=["c"])


def test_members_cannot_escape_and_a_bad_one_is_noted(tmp_path):
    found, notes = grids(tmp_path, as_zip({"../../x.csv": as_csv(ROWS), "/etc/y.csv": as_csv(ROWS), "r.pdf": "%PDF-1"}))
    assert [grid.name for grid in found] == ["x.csv", "etc/y.csv"]
    assert [path.name for path in tmp_path.rglob("*")] == ["sheet.csv"]
    assert "'r.pdf' was not read: the PDF is cut short" in notes[0]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "empty"),
        (b" \n,,\n", "empty"),
        (b"\0" * 4096, "empty"),
        (as_zip({}), "empty"),
        (bytes(range(256)) * 8, "binary"),
        (b"%PDF-1.7", "PDF is cut short"),
        (b"\x89PNG\r\n", "image"),
        (as_zip({"[Content_Types].xml": "", "word/document.xml": ""}), "Word"),
        (as_xlsx({"a": ROWS})[:2000], "half-written"),
        (b"\xd0\xcf\x11\xe0" + b"\1" * 600, "half-written"),
        (as_parquet(ROWS)[:-20], "half-written"),
        (gzip.compress(b"site,speed\n" * 99)[:-9], "half-written"),
        (as_html(ROWS)[:-30], "half-written"),
        (b"a," * limits.MAX_LINE_BYTES, "over the limit"),
        (b"a," * limits.MAX_COLUMNS + b"a\n", "columns wide"),
        (as_zip({"a": as_zip({"b": as_zip({"c": as_zip({"d": "1"})})})}), "nested"),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 20 else "",
)
def test_refusals_say_what_is_wrong(tmp_path, content, message):
    with pytest.raises(UnreadableUpload, match=message):
        grids(tmp_path, content)


def xls_with_a_cell_in(column):
    """One sheet with the numbers 1 and 2, in a compound file of 512-byte sectors."""

    def record(kind, layout, *values):
        return struct.pack("<2H" + layout, kind, struct.calcsize("<" + layout), *values)

    def entry(name, kind, start, size):
        return struct.pack(
            "<64sHBB3i36xiQ",
            name.encode("utf-16-le"),
            2 * len(name) + 2,
            kind,
            1,
            -1,
            -1,
            1 if kind == 5 else -1,
            start,
            size,
        )

    start, end = (lambda kind: record(0x809, "2H12x", 0x600, kind)), record(0x0A, "")
    cells = record(0x203, "3Hd", 0, 0, 0, 1) + record(0x203, "3Hd", 60_000 * (column > 1), column, 0, 2)
    stream = start(5) + record(0x85, "I4Bs", 37, 0, 0, 1, 0, b"a") + end + start(0x10) + cells + end
    header = struct.pack(
        "<8s16x5H10x8i", bytes.fromhex("d0cf11e0a1b11ae1"), 62, 3, 65534, 9, 6, 1, 1, 0, 4096, -2, 0, -2, 0
    )
    table = struct.pack("<10i", -3, -2, *range(3, 10), -2)
    directory = entry("Root Entry", 5, -2, 0) + entry("Workbook", 2, 2, 4096)
    return b"".join(
        [
            (header + bytes(4)).ljust(512, b"\xff"),
            table.ljust(512, b"\xff"),
            directory.ljust(512, b"\0"),
            stream.ljust(4096, b"\0"),
        ]
    )


def test_an_xls_cell_outside_the_format_is_damage(tmp_path):
    assert grids(tmp_path, xls_with_a_cell_in(1))[0][0].cells.tolist() == [["1", "2"]]
    with pytest.raises(UnreadableUpload, match="damaged"):
        grids(tmp_path, xls_with_a_cell_in(65_000))


@pytest.mark.parametrize(
    "make",
    [
        lambda: as_xlsx({"a": [["x" * 32_000] * 100] * 200}),
        lambda: as_ods([["x" * 32_000]], ' table:number-rows-repeated="100000"'),
        lambda: as_ods([["x"] * 50], ' table:number-rows-repeated="1000000"'),
        lambda: gzip.compress(b"1,2\n" * 250_000) * 400,
        lambda: as_zip({"a.csv": b"1,2\n" * 9_000_000}),
        lambda: '<table><tr><td colspan="99999999">x</td></tr></table>',
    ],
)
def test_bombs_are_refused_in_little_memory(tmp_path, make):
    content = make()
    tracemalloc.start()
    try:
        with pytest.raises(UnreadableUpload, match="limit"):
            grids(tmp_path, content)
        assert tracemalloc.get_traced_memory()[1] < 10 * limits.MEGABYTE
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize(
    ("start", "message"),
    [(b"", "half-written"), (b"\x89PNG\r\n\x1a\n", "is not read"), (b"a" * 6_000_000, "line 1")],
    ids=len,
)
def test_a_large_file_is_refused_by_its_start(tmp_path, monkeypatch, start, message):
    upload = upload_of(tmp_path, start)
    os.truncate(upload.path, 40 * limits.MEGABYTE)
    monkeypatch.delattr(Path, "read_bytes")
    with pytest.raises(UnreadableUpload, match=message):
        list(open_grids(upload.path, upload.recipe, print))

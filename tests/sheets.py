"""Writing small sheets in every container, and reading them as a kind would."""

import csv
import io
import zipfile
from html import escape

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import xlsxwriter

from roadstudy.readers.contract import Upload
from roadstudy.readers.kinds.plain import read_table
from roadstudy.readers.recipes.layout import Layout
from roadstudy.readers.values.synonyms import DATE, TIME
from roadstudy.schemas.columns import DIRECTION, ORIGIN, SITE_ID, STUDY, VEHICLE_CLASS, Column, Table
from roadstudy.schemas.recipe import Recipe
from roadstudy.schemas.settings import Settings

SAMPLES = Table(
    "samples",
    "A table with a column of each sort",
    (),
    (
        *(SITE_ID, STUDY, DIRECTION, VEHICLE_CLASS, DATE.optional(), TIME.optional()),
        Column("speed_kmh", "float", "", "km/h", aka=("سرعت",), nullable=True, maximum=400),
        Column("vehicles", "int", "", "veh", nullable=True),
        Column("length_km", "float", "", "km", nullable=True),
        Column("lane_width_m", "float", "", "m", nullable=True),
        Column("travel_time_s", "float", "", "s", nullable=True),
        Column("truck_share", "float", "", nullable=True, minimum=0, maximum=1),
        Column("queued", "bool", "", nullable=True),
        *ORIGIN,
    ),
)
_MEASURES = ("speed_kmh", "vehicles", "length_km", "travel_time_s", "truck_share")


def upload_of(folder, content, name="sheet.csv", settings=None, **source):
    path = folder / name
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return Upload(path, Recipe(**source), Settings(**settings or {}), b"k" * 32)


def read_samples(folder, content, **options):
    """The reading, with its one table as `rows`."""
    (reading,) = read_table(upload_of(folder, content, **options), "samples", SAMPLES, Layout.of(SAMPLES, (_MEASURES,)))
    reading.rows = reading.tables[SAMPLES.name]
    return reading


def stamps(column):
    return [str(stamp) for stamp in pd.DatetimeIndex(column)]


def as_csv(rows, delimiter=",", line_end="\n", quoting=csv.QUOTE_MINIMAL):
    text = io.StringIO()
    csv.writer(text, delimiter=delimiter, lineterminator=line_end, quoting=quoting).writerows(rows)
    return text.getvalue()


def as_aligned(rows):
    widths = [max(len(row[index]) for row in rows) for index in range(len(rows[0]))]
    return "".join("  ".join(map(str.ljust, row, widths)).rstrip() + "\n" for row in rows)


def as_html(rows):
    lines = ("".join(f"<td>{escape(cell)}</td>" for cell in row) for row in rows)
    return "<html><body><table>" + "".join(f"<tr>{line}</tr>\n" for line in lines) + "</table></body></html>"


def as_xlsx(sheets, hidden=(), formats=None):
    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"in_memory": True, "default_date_format": "yyyy-mm-dd hh:mm"}) as book:
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            for line, row in enumerate(rows):
                for index, cell in enumerate(row):
                    style = (formats or {}).get(index)
                    sheet.write(line, index, cell, style and book.add_format({"num_format": style}))
            if name in hidden:
                sheet.hide()
    return content.getvalue()


def as_zip(members):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, member in members.items():
            archive.writestr(zipfile.ZipInfo(name), member, zipfile.ZIP_DEFLATED)
    return content.getvalue()


def as_ods(rows, row_attributes=""):
    cell = '<table:table-cell office:value-type="string"><text:p>{}</text:p></table:table-cell>'
    lines = ("".join(cell.format(escape(text)) for text in row) for row in rows)
    body = "".join(f"<table:table-row{row_attributes}>{line}</table:table-row>" for line in lines)
    spaces = " ".join(f'xmlns:{n}="urn:oasis:names:tc:opendocument:xmlns:{n}:1.0"' for n in ("office", "table", "text"))
    return as_zip(
        {
            "mimetype": "application/vnd.oasis.opendocument.spreadsheet",
            "META-INF/manifest.xml": "<manifest:manifest/>",
            "content.xml": f"<office:document-content {spaces}><office:body><office:spreadsheet>"
            f'<table:table table:name="Sheet1">{body}</table:table>'
            "</office:spreadsheet></office:body></office:document-content>",
        }
    )


def as_parquet(rows):
    content = io.BytesIO()
    pq.write_table(pa.table({name: list(cells) for name, *cells in zip(*rows, strict=True)}), content)
    return content.getvalue()

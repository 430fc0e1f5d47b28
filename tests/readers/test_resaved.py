"""A clean sheet of each kind, saved and typed in other ways, gives the same observations."""

import csv
import datetime
import gzip
import re

import jdatetime
import pandas as pd
import pytest
from hypothesis import HealthCheck, Phase, given, settings
from hypothesis import strategies as st
from sheets import as_aligned, as_csv, as_html, as_ods, as_parquet, as_xlsx, as_zip, upload_of

from roadstudy.pipelines.kinds.declarations import resolve
from roadstudy.pipelines.kinds.registry import registry
from roadstudy.schemas.errors import UnreadableUpload
from roadstudy.schemas.frames import conform

CLEAN = {
    "sites": "site_id,name,lanes,length_km,flow_vphpl\n0970,Elm,2,1.25,1250\nB2,Oak,3,0.8,720",
    "counts": "site_id,direction,start,vehicles\n0970,N,2024-05-14 11:45,1250\n0970,N,2024-05-14 12:00,980\n"
    "0970,S,2024-05-14 11:45,0\n0970,S,2024-05-14 12:00,410",
    "turning": "site_id,date,time,NBL,NBT,EBR\n0970,2024-05-14,12:45,12,1250,0\n0970,2024-05-14,13:00,9,980,4",
    "speeds": "site_id,date,time,vehicle_class,speed_kmh\n0970,2024-05-14,13:05,car,50.5\n0970,2024-05-14,13:05,bus,41",
    "floating_car": "site_id,date,length_km,run,direction,travel_time,overtaking,overtaken,opposing\n"
    "0970,2024-05-14,3.5,1,S,392.5,4,7,1250\n0970,2024-05-14,3.5,2,N,434,5,3,986",
    "headways": "site_id,cycle,position,vehicle_class,headway_s\n0970,1,1,car,2.83\n0970,1,2,bus,4.6\n0970,2,1,car,3",
    "parking": "site_id,time,bay,plate\n0970,2024-05-14 13:00,1,ZQX14\n0970,2024-05-14 13:00,2,ZQX98\n"
    "0970,2024-05-14 13:15,1,ZQX14\n0970,2024-05-14 13:15,2,ZQX55",
    "pavement": "site_id,date,rater,rating\n0970,2024-05-14,r1,4.5\n0970,2024-05-14,r2,3",
    "flow": "site_id,flow_vph,speed_kmh,density_vpkm\n0970,1250,97.4,12.8\n0970,910,98.9,9.2",
    "segments": "segment_id,method,type,lanes,lane_width_m,volume_vph,phf\n0970,hcm2010,basic,2,3.65,1250,0.92\n"
    "B2,hcm2010,basic,3,3.5,980,0.9",
    "signals": "site_id,phase,lane_group,flow_pcuh,saturation_pcuh,lost_s\n0970,1,E,350,1250,2.5\n0970,2,N,500,1600,2",
}
NUMBER, DAY, CLOCK = r"^(?!0\d)\d+(\.\d+)?$", r"\d{4}-\d\d-\d\d", r"\d\d:\d\d"
PERSIAN_DIGITS, ARABIC_DIGITS = (str.maketrans("0123456789", digits) for digits in ("۰۱۲۳۴۵۶۷۸۹", "٠١٢٣٤٥٦٧٨٩"))


def day(text):
    return datetime.date.fromisoformat(text)


NUMBERS = {
    "plain": str,
    "thousands commas": lambda text: f"{float(text):,g}",
    "decimal commas": lambda text: f"{float(text):,g}".translate(str.maketrans(",.", ".,")),
    "thousands spaces": lambda text: f"{float(text):,g}".translate(str.maketrans(",.", "\u00a0,")),
}
DAYS = {
    "iso": str,
    **{form: lambda text, form=form: day(text).strftime(form) for form in ("%d/%m/%Y", "%m/%d/%Y", "%d.%m.%y")},
    **{form: lambda text, form=form: day(text).strftime(form) for form in ("%d-%b-%Y", "%B %d, %Y", "%a %d %b %Y")},
    "jalali": lambda text: jdatetime.date.fromgregorian(date=day(text)).strftime("%Y/%m/%d"),
}
CLOCKS = {
    form: lambda text, form=form: datetime.time.fromisoformat(text).strftime(form)
    for form in ("%H:%M", "%H:%M:%S", "%I:%M %p")
}
SCRIPTS = {
    "latin": str,
    "persian": lambda text: "\u200f" + text.translate(PERSIAN_DIGITS),
    "persian slash": lambda text: re.sub(r"^(\d+)\.(\d\d?)$", r"\1/\2", text).translate(PERSIAN_DIGITS),
    "arabic": lambda text: re.sub(r"^(\d+)\.(\d\d?)$", r"\1٫\2", text).translate(ARABIC_DIGITS),
}
HEADERS = {
    "plain": str,
    "capitals": lambda name: f" {name.upper()} ",
    "words": lambda name: name.replace("_kmh", " (km/h)").replace("_km", " [km]").replace("_", " ").title(),
    "persian": lambda name: {"site_id": "كد محور", "date": "تاريخ", "time": "ساعت", "direction": "جهت"}.get(name, name),
}
DRESSINGS = {
    "bare": lambda rows: rows,
    "title": lambda rows: [["Field survey, spring"], [], *rows],
    "blank rows": lambda rows: [*rows[:2], [], *rows[2:], [], []],
    "repeated header": lambda rows: [*rows[:2], rows[0], *rows[2:]],
    "footer": lambda rows: [*rows, ["Total"], [], ["Source: the city's own survey"]],
}


def typed(cell):
    """As a spreadsheet holds it."""
    if re.fullmatch(rf"{DAY}( {CLOCK})?", cell, re.ASCII):
        return datetime.datetime.fromisoformat(cell)
    return float(cell) if re.fullmatch(r"(?!0\d)\d+(\.\d\d?)?", cell, re.ASCII) else cell


def encoded(text, encoding):
    try:
        return text.encode(encoding)
    except UnicodeEncodeError:
        return text.encode("utf-8-sig")


CONTAINERS = {
    "csv": as_csv,
    "semicolons": lambda rows: encoded(as_csv(rows, ";", "\r\n"), "cp1252"),
    "tabs": lambda rows: as_csv(rows, "\t", "\r\n").encode("utf-16"),
    "bars": lambda rows: encoded(as_csv(rows, "|", "\r"), "cp1256"),
    "quoted": lambda rows: as_csv(rows, quoting=csv.QUOTE_ALL).rstrip("\n"),
    "html": as_html,
    "ods": as_ods,
    "xlsx": lambda rows: as_xlsx({"Sheet1": [list(map(typed, row)) for row in rows]}),
    "zip": lambda rows: as_zip({"survey/sheet.csv": as_csv(rows)}),
    "gz": lambda rows: gzip.compress(as_csv(rows).encode(), mtime=0),
}


def clean_rows(kind):
    return [line.split(",") for line in CLEAN[kind].split("\n")]


def observations(kind, folder, content):
    found = {}
    for reading in resolve(registry().kinds[kind].reader)(upload_of(folder, content)):
        assert reading.quarantine.empty
        for name, rows in reading.tables.items():
            # A queue's id is made from where it stands in its file.
            values = conform(rows, registry().tables[name]).drop(columns=["sheet", "line", "queue_id"], errors="ignore")
            found[name] = values.astype(object).sort_values(
                list(values), key=lambda c: c.astype(str), ignore_index=True
            )
    return found


def assert_same(found, expected):
    assert found.keys() == expected.keys()
    for name, rows in expected.items():
        pd.testing.assert_frame_equal(found[name], rows, obj=name)


def one_of(forms):
    return st.sampled_from(list(forms))


def quickly(examples):
    return settings(
        max_examples=examples,
        derandomize=True,
        database=None,
        phases=[Phase.generate],
        deadline=None,
        suppress_health_check=list(HealthCheck),
    )


@pytest.mark.parametrize("kind", CLEAN)
def test_resaved_sheets_give_the_same_tables(kind, tmp_path):
    header, *body = clean_rows(kind)
    expected = observations(kind, tmp_path, CLEAN[kind])
    for container in (as_parquet, as_aligned):
        assert_same(observations(kind, tmp_path, container([header, *body])), expected)

    @quickly(12)
    @given(*map(one_of, (NUMBERS, DAYS, CLOCKS, SCRIPTS, HEADERS, DRESSINGS, CONTAINERS)))
    def resave(numbers, days, clocks, script, headers, dressing, container):
        def retype(cell):
            for pattern, form in ((NUMBER, NUMBERS[numbers]), (CLOCK, CLOCKS[clocks]), (DAY, DAYS[days])):
                cell = re.sub(pattern, lambda found, form=form: form(found[0]), cell)
            return cell if cell[0].isalpha() else SCRIPTS[script](cell)

        rows = [list(map(HEADERS[headers], header)), *(list(map(retype, row)) for row in body)]
        assert_same(observations(kind, tmp_path, CONTAINERS[container](DRESSINGS[dressing](rows))), expected)

    resave()


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize("kind", CLEAN)
def test_damaged_files_are_read_or_refused(kind, tmp_path):
    saved = [container(clean_rows(kind)) for container in (*[as_csv] * 8, *CONTAINERS.values(), as_parquet, as_aligned)]
    scraps = st.sampled_from([b"", b",", b"\n", b'"', b"-", b":", b"\0", b"1e99", b"Total", b"\xff", b"99999999999"])
    edits = st.lists(st.tuples(st.floats(0, 1), st.sampled_from([0, 1, 3, 12, 10**6]), scraps), min_size=1, max_size=3)

    @quickly(15)
    @given(st.sampled_from(range(len(saved))), edits)
    def damage(choice, edits):
        content = saved[choice] if isinstance(saved[choice], bytes) else saved[choice].encode()
        for place, length, scrap in edits:
            start = int(place * len(content))
            content = content[:start] + scrap + content[start + length :]
        try:
            readings = list(resolve(registry().kinds[kind].reader)(upload_of(tmp_path, content)))
        except UnreadableUpload as refusal:
            assert len(str(refusal)) > 20
        else:
            for name, rows in (table for reading in readings for table in reading.tables.items()):
                assert (conform(rows, registry().tables[name])["line"] >= 0).all()

    damage()

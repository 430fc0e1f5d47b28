import datetime
import subprocess
import sys

import pytest

from roadstudy.readers.values import names
from roadstudy.readers.values.date_order import order_shown, reads_one_way
from roadstudy.readers.values.dates import is_date, parse_day, weekday_of
from roadstudy.readers.values.formats import rewriter
from roadstudy.readers.values.stamp_parts import stamp_parts
from roadstudy.readers.values.text import as_texts

TUESDAY = datetime.date(2024, 5, 14)


@pytest.mark.parametrize(
    "text",
    [
        "ti 14 touko 2024",
        "14. toukokuuta 2024",
        "14 maja 2024 r.",
        "14. května 2024",
        "14 MAYIS 2024 Salı",
        "14 мая 2024",
        "2024. május 14.",
        "14-mag-24",
        "14 mai 24",
        "ti 14.5.2024",
        "5/14 2024",
        "14.05. 2024",
        "Tue MAY 14 2024",
    ],
)
def test_dates_in_many_languages(text):
    assert set(parse_day(text).readings.values()) == {TUESDAY}


@pytest.mark.parametrize("text", ["14 listopada 2024", "3 Maja 12", "Augusta 5 2024", "NE 14.5.2024", "240514"])
def test_not_dates(text):
    assert not is_date(text)


def test_names_standing_alone():
    assert [weekday_of(text) for text in ("maanantai", "Wtorek", "mi", "Perşembe", "جمعه")] == [0, 1, 2, 3, 4]
    assert {weekday_of(text) for text in ("to", "la", "ma", "ti", "ne", "min", "vol", "car", "bus", "lane")} == {None}
    assert [names.month_of(text) for text in ("Jan", "helmikuu", "Marta", "listopad")] == [1, 2, None, None]


def test_the_quick_checks_let_every_name_of_babel_through():
    known = names.names_in(names.LATIN)
    for word in filter(str.isalpha, known.months):
        assert names.month_in_date(word) == names.only(known.months[word]), word
    for word in filter(str.isalpha, known.weekdays):
        assert names.weekdays_in_date(word) == known.weekdays[word], word
    for word in known.full_weekdays:
        assert weekday_of(word) == names.only(known.full_weekdays[word]), word


def test_english_headers_do_not_load_babel():
    script = (
        "import sys; from roadstudy.readers.values.dates import is_date, weekday_of\n"
        "for text in ('site', 'vehicles', 'cars', 'Speed 10-20', '10 to 20', '2024-05-14 08:00', 'Tue 14 May 2024'):\n"
        "    is_date(text), weekday_of(text)\n"
        "assert 'babel' not in sys.modules"
    )
    subprocess.run([sys.executable, "-c", script], check=True)


@pytest.mark.parametrize(
    ("texts", "order"),
    [
        ("01/01/2024;01/02/2024;01/03/2024", None),
        ("01/01/2024;02/01/2024;03/01/2024", None),
        ("Thu 01/02/2024;Fri 01/03/2024", "dmy"),
        ("01/11/2023;01/12/2023;01/01/2024", "dmy"),
        ("02/01/2024;02/02/2024;02/03/2024", "mdy"),
        ("01/01/2024;01/08/2024", "mdy"),
        ("240514;240515", "ymd"),
        ("140524;150524", "dmy"),
        ("051424", "mdy"),
        ("50624;60624;70624;100624", "dmy"),
        ("240514", None),
        ("201201;201202", None),
        ("140524;150524;320524", None),
    ],
)
def test_order_needs_evidence(texts, order):
    days = [parse_day(text) for text in stamp_parts(as_texts(texts.split(";")), dates_only=True).day]
    assert (order_shown(days) or [None])[0] == order


def test_six_digits_never_read_one_way():
    assert not reads_one_way(parse_day(stamp_parts(as_texts(["050524"]), dates_only=True).day[0]))


@pytest.mark.parametrize(
    ("text", "day", "seconds", "offset"),
    [
        ("08:10:17 2017-April-27", "2017-04-27", 8 * 3600 + 617, None),
        ("2019-01-01T00:00:00.000+01:00", "2019-01-01", 0, 3600),
        ("2019/01/01 00:00:00+00", "2019-01-01", 0, 0),
    ],
)
def test_stamps(text, day, seconds, offset):
    parts = stamp_parts(as_texts([text]))
    assert (str(parse_day(parts.day[0]).readings[""]), parts.start[0]) == (day, seconds)
    assert offset is None or parts.offset[0] == offset


@pytest.mark.parametrize(
    ("format", "language", "cell", "written"),
    [
        ("%m/%d/%Y %I:%M %p", None, "5/14/24  7:15 p. m.", "2024-05-14 19:15:00"),
        ("%d/%m/%Y", None, "14/mai/2024", "2024-05-14"),
        ("%d/%m/%Y", None, "30/2/2024", None),
        ("%y%m%d", None, "240514.0", "2024-05-14"),
        ("%y%m%d", None, "24514", None),
        ("%Y %j", None, "2024 135", "2024-05-14"),
        ("%Y %j", None, "2023 366", None),
        ("%H", None, "24", "24:00:00"),
        ("%H.%M", None, "7.3", None),
        ("* at %H:%M:%S.%f%z", None, "A at 7:15:00.25-0500", "07:15:00.25 UTC-05:00"),
        ("%M:%S", None, "75:03", "1:15:03"),
        ("%s", None, str(10**9), "2001-09-09 01:46:40Z"),
        ("%d %B %y", None, "25 اردیبهشت 03", "1403-02-25"),
        ("%a %d %b %Y", "fi", "ti 14 touko 2024", "2024-05-14"),
        ("%a %d %b %Y", "fi", "ke 14 touko 2024", None),
        ("%A, %d de %B de %Y", "pt_BR", "terça-feira, 14 de maio de 2024", "2024-05-14"),
        (None, "hr", "14 listopada 2024", "14 Oct 2024"),
        (None, "pl", "14 listopada 2024 7:15", "14 Nov 2024 7:15"),
        (None, "es", "mar, 5 mar 2024", "5 Mar 2024"),
        (None, "fi", "ke 14.5.2024", None),
    ],
)
def test_formats(format, language, cell, written):
    assert rewriter(format, language, False)(cell) == written


@pytest.mark.parametrize(
    ("format", "language"), [("%Q", None), ("%H%", None), ("%d/%m", None), ("%I", None), ("****%H", None), (None, "xx")]
)
def test_faulty_formats(format, language):
    with pytest.raises(ValueError, match=r"the (format|language)"):
        rewriter(format, language, False)

import pandas as pd
import pytest

from roadstudy.readers.contract import Upload
from roadstudy.readers.kinds import factors, reviews
from roadstudy.schemas.errors import UnreadableUpload
from roadstudy.schemas.settings import Settings
from roadstudy.schemas.vocabulary import WEEKDAYS


@pytest.fixture
def read(tmp_path):
    def read(reader, text, **settings):
        path = tmp_path / "upload.csv"
        path.write_text(text, encoding="utf-8")
        (reading,) = reader.read(Upload(path, settings=Settings(**settings)))
        (table,) = reading.tables.values()
        return table, reading.quarantine

    return read


def periods(table):
    return [
        f"{row.direction} {row.start_local:%d %H:%M} {row.end_local:%d %H:%M} {row.action}"
        for row in table.itertuples()
    ]


def test_review_periods(read):
    table, refused = read(
        reviews,
        "site_id,direction,start,end,action,reason\n"
        "A,northbound,2024-05-14 08:00,2024-05-14 11:30,Exclude,roadworks\n"
        "A,,2024-05-15,2024-05-17,accept,\n"
        "A,,2024-05-20,,reject,\n"
        "A,both,2024-05-21 22:00,2024-05-21 24:00,keep,\n"
        "A,,2024-05-22 08:00,,exclude,\n"
        "A,,2024-05-24,2024-05-22,exclude,\n"
        "A,,2024-05-25,2024-05-26,maybe,\n",
    )
    assert periods(table) == [
        "N 14 08:00 14 11:30 exclude",
        "all 15 00:00 18 00:00 accept",
        "all 20 00:00 21 00:00 exclude",
        "all 21 22:00 22 00:00 accept",
    ]
    assert refused["line"].tolist() == [6, 7, 8]


def test_a_review_of_one_date_in_persian(read):
    table, _ = read(reviews, "کد محور,تاریخ,تصمیم\n0970,۱۴۰۳/۰۲/۲۵,حذف\n", calendar="jalali")
    assert periods(table) == ["all 14 00:00 15 00:00 exclude"]
    assert table["site_id"].tolist() == ["0970"]


def test_a_review_with_a_date_column_and_times(read):
    table, _ = read(reviews, "site,date,from,to,action\nA,2024-05-14,08:00,10:00,exclude\n")
    assert periods(table) == ["all 14 08:00 14 10:00 exclude"]


def test_the_kind_of_a_factor_follows_from_its_columns(read):
    table, refused = read(
        factors,
        "factor_group,year,kind,month,weekday,hour,factor,convention\n"
        "rural,2024,,May,,,0.95,multiply\n"
        "rural,2024,,5,Tuesday,,1.05,multiply\n"
        ",,,,fri,,1.1,divide\n"
        ",,,,,17:00,0.08,divide\n"
        ",2024,growth,,,,1.02,multiply\n"
        ",,,,,,0.959,multiply\n"
        ",,,13,,,1,multiply\n"
        ",,,,2,,1,multiply\n"
        ",,,6,,,108,multiply\n"
        ",,,,,8,0.08,multiply\n",
    )
    assert (table["factor_group"] + " " + table["kind"] + " " + table["applies_to"]).tolist() == [
        "rural month 2024 05",
        "rural month_weekday 2024 05 tue",
        "all weekday fri",
        "all hour 17:00",
        "all growth 2024",
        "all flat any",
    ]
    assert refused["line"].tolist() == [8, 9, 10, 11]


@pytest.mark.parametrize(
    ("column", "values", "convention", "refusals"),
    [
        ("weekday", [7.727], "multiply", 1),
        ("weekday", [7.0, 7.7, 6.6, 7.0, 5.7, 6.5, 9.5], "multiply", 7),
        ("weekday", [0.14, 0.13, 0.15, 0.14, 0.17, 0.15, 0.11], "divide", 7),
        ("weekday", [0.8, 0.8, 0.8, 0.8, 0.8, 2, 5], "multiply", 0),  # an industrial road
        ("month", [1 / 8] * 12, "divide", 12),
        ("month", [0.9] * 12, "multiply", 0),
        ("hour", [0.5, 0.4, 0.3], "divide", 3),
        ("hour", [0.02] * 24, "divide", 24),
        ("hour", [24] * 24, "multiply", 0),
    ],
)
def test_factors_that_cannot_be_right_together_are_refused(read, column, values, convention, refusals):
    periods = {"weekday": WEEKDAYS, "month": range(1, 13), "hour": range(24)}[column]
    lines = [f"{period},{value},{convention},2024\n" for period, value in zip(periods, values, strict=False)]
    sound = [f",1,multiply,{year}\n" for year in range(1950, 2020)]
    table, refused = read(factors, f"{column},factor,convention,year\n" + "".join(sound + lines))
    assert (len(table) - len(sound), len(refused)) == (len(values) - refusals, refusals)


def test_months_across(read):
    table, _ = read(
        factors, "Group,Day of week,Convention,Jan,Feb,March\nU1,Mon,divide,0.9,,1.0\nU1,Tue,divide,0.91,0.95,1.01\n"
    )
    assert dict(zip(table["applies_to"], table["factor"], strict=True)) == {
        "01 mon": 0.9, "03 mon": 1.0, "01 tue": 0.91, "02 tue": 0.95, "03 tue": 1.01,
    }  # fmt: skip


def test_weekdays_across_with_the_convention_in_the_title(read):
    table, _ = read(factors, "Convention: multiply\n\nماه,شنبه,یکشنبه\nفروردین,1.2,1.3\n", calendar="jalali")
    assert table[["applies_to", "convention"]].to_numpy().tolist() == [["01 sat", "multiply"], ["01 sun", "multiply"]]


@pytest.mark.parametrize(
    ("header", "values", "weekend", "from_monday"),
    [
        ("Weekday,Weekend", "0.9,1.2", ["sat", "sun"], [0.9] * 5 + [1.2, 1.2]),
        ("Weekday,Weekend", "0.9,1.2", ["thu", "fri"], [0.9] * 3 + [1.2, 1.2, 0.9, 0.9]),
        ("Weekday,Fri,Sat,Sun", "0.9,0.8,1.1,1.3", ["sat", "sun"], [0.9] * 4 + [0.8, 1.1, 1.3]),
    ],
)
def test_one_column_may_serve_all_working_days_or_the_weekend(read, header, values, weekend, from_monday):
    table, _ = read(factors, f"Month,{header},Convention\nMay,{values},multiply\n", weekend=weekend)
    assert dict(zip(table["weekday"], table["factor"], strict=True)) == dict(zip(WEEKDAYS, from_monday, strict=True))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("month,factor\n1,1.1\n", "multiply or divide"),
        ("hour,factor,convention\n1,0.01,divide\n24,0.02,divide\n", "from 0 to 23"),
        ("month,factor,convention\nفروردین,1.1,multiply\n", "not a gregorian month"),
    ],
)
def test_factors_are_never_guessed(read, text, message):
    with pytest.raises(UnreadableUpload, match=message):
        read(factors, text)


def test_reviews_and_factors_through_the_pipeline(lake_of):
    hours = pd.date_range("2024-05-13", periods=96, freq="h")
    volumes = [0 if time.day == 14 and 10 <= time.hour < 14 else 100 + 10 * (time.hour % 13) for time in hours]
    rows = "".join(f"A,N,{time},{volume}\n" for time, volume in zip(hours, volumes, strict=True))
    workspace = lake_of({"counts/a.csv": "site_id,direction,start,vehicles\n" + rows})
    summary = "select days_complete, adt, aadt, aadt_method from volume_summary where direction = 'all'"
    assert workspace.query(summary)["days_complete"].item() == 3

    uploads = {
        "reviews": "site_id,start,end,action\nA,2024-05-14,,accept\n"
        "A,2024-05-15,2024-05-16,exclude\nB,2024-05-14,,exclude\n",
        "factors": "month,factor,convention\nMay,1.25,divide\n",
    }
    for kind, text in uploads.items():
        (workspace.path / "raw" / kind).mkdir()
        (workspace.path / "raw" / kind / "ours.csv").write_text(text)
    assert not workspace.run(direct=True).failures
    adt = sum(volumes[:48]) / 2
    assert workspace.query(summary).to_numpy().tolist() == [[2, adt, pytest.approx(adt / 1.25), "agency_factors"]]
    flags = workspace.query("select site_id, rule, outcome from quality_flags order by all").to_numpy().tolist()
    assert flags == [["A", "review", "excluded"], ["A", "zero_run", "accepted"], ["B", "review", "kept"]]

import datetime

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from roadstudy.schemas.calendars import days_in_month, days_in_year, year_and_month
from roadstudy.schemas.columns import Column, Table
from roadstudy.schemas.frames import complete, conform
from roadstudy.schemas.ordering import is_unique, key_codes, sort_rows
from roadstudy.schemas.recipe import recipe_beside
from roadstudy.schemas.settings import load_settings
from roadstudy.schemas.validation import faulty_rows, validate
from roadstudy.store.parquet import PartWriter, read_parts

TABLE = Table(
    "things",
    "A thing",
    ("site_id", "number"),
    (
        Column("site_id", "label", ""),
        Column("number", "int", "", minimum=0),
        Column("share", "float", "", nullable=True, above=0, maximum=1),
        Column("colour", "text", "", nullable=True, allowed=("red",)),
        *(Column(kind, kind, "", nullable=True) for kind in ("bool", "date", "local", "utc", "int", "label", "float")),
    ),
)


def things(**columns):
    return conform(pd.DataFrame({"site_id": "A", **columns}), TABLE)


def test_each_faulty_row_is_found_with_its_reason():
    frame = things(
        number=[1, -1, None, 4, 5, 6],
        share=[1, 0.5, None, 0, None, None],
        colour=["red", None, None, None, "tan", None],
        float=[0, 0, 0, 0, 0, np.inf],
    )
    assert sorted(faulty_rows(frame, TABLE).itertuples(index=False, name=None)) == [
        (1, "number", "must be at least 0"),
        (2, "number", "is blank"),
        (3, "share", "must be above 0 and at most 1"),
        (4, "colour", "must be one of red"),
        (5, "float", "must be finite"),
    ]


def test_a_repeated_key_or_a_missing_column_fails_a_result():
    validate(things(number=[2, 1]), TABLE)
    with pytest.raises(ValueError, match="unique"):
        validate(things(number=[2, 1, 2]), TABLE)
    with pytest.raises(ValueError, match="number"):
        validate(things(share=[0.5]), TABLE)


def test_casting_never_cuts_a_fraction():
    with pytest.raises(TypeError):
        things(number=[1.5])


def test_every_type_survives_parquet(tmp_path):
    time = pd.Series([pd.Timestamp("2024-05-14 08:00:00.25"), None])
    frame = things(
        site_id=["0970", "تهران"],
        number=[1, 2],
        bool=[True, None],
        date=time.dt.floor("D"),
        local=time,
        utc=time.dt.tz_localize("UTC"),
        int=pd.array([2**60 + 1, None]),
        label=[None, "x"],
    )
    writer = PartWriter(tmp_path / "part", TABLE)
    writer.prepare(frame)()
    writer.close()
    pd.testing.assert_frame_equal(complete(read_parts([writer.path], TABLE), TABLE), complete(frame, TABLE))
    assert read_parts([writer.path], TABLE, ["number"], sites=["تهران"])["number"].tolist() == [2]


@settings(max_examples=60, derandomize=True, deadline=None)
@given(st.lists(st.tuples(st.text("ab", max_size=2), *[st.sampled_from([0, 5, 2**30, -(2**30) + 9])] * 3), min_size=1))
def test_row_codes_order_rows_as_tuples_do(tuples):
    codes = key_codes(pd.DataFrame(tuples, columns=list("wxyz")), list("wxyz"))
    assert np.unique(codes, return_inverse=True)[1].tolist() == [sorted(set(tuples)).index(row) for row in tuples]


@settings(max_examples=100, derandomize=True, deadline=None)
@given(st.lists(st.tuples(st.sampled_from("ab"), st.sampled_from("xy"), st.integers(0, 2)), max_size=5), st.booleans())
def test_labels_and_times_are_sorted_and_found_unique_as_tuples_are(tuples, in_order):
    tuples = sorted(tuples) if in_order else tuples
    types = {"site": "category", "lane": pd.CategoricalDtype(["x", "y"]), "time": "datetime64[us]"}
    frame = pd.DataFrame(tuples, columns=list(types)).astype(types)
    assert is_unique(frame, list(types)) == (len(set(tuples)) == len(tuples))
    assert list(sort_rows(frame, list(types)).astype({"time": "int64"}).itertuples(index=False)) == sorted(tuples)


def test_the_jalali_calendar():
    # 1399 was a leap year, from 20 March 2020 to 20 March 2021.
    days = np.array(["2020-03-19", "2020-03-20", "2021-03-20", "2021-03-21"], "datetime64[D]")
    assert np.transpose(year_and_month(days, "jalali")).tolist() == [[1398, 12], [1399, 1], [1399, 12], [1400, 1]]
    assert days_in_month(days, "jalali").tolist() == [29, 31, 30, 31]
    assert days_in_year([1399, 1400], "jalali").tolist() == [366, 365]


def test_nearer_source_files_win_and_their_tables_merge(tmp_path):
    (tmp_path / "deep").mkdir()
    (tmp_path / "source.toml").write_text('site_id = 7\ndate = 2024-05-14\n[columns]\ntime = "T"')
    (tmp_path / "deep/a.csv.toml").write_text('site_id = "0970"\n[columns]\nvehicles = "V"')
    source = recipe_beside(tmp_path / "deep/a.csv", tmp_path)
    assert (source.site_id, source.date, source.columns) == (
        "0970",
        datetime.date(2024, 5, 14),
        {"time": "T", "vehicles": "V"},
    )
    assert recipe_beside(tmp_path / "deep/b.csv", tmp_path).site_id == "7"


def test_settings_as_people_write_them(tmp_path):
    text = 'weekend = ["Friday"]\nholidays = [2025-03-22, "1404/01/01", 1404-01-13]'
    (tmp_path / "roadstudy.toml").write_text(text, encoding="utf-8-sig")
    loaded = load_settings(tmp_path)
    assert loaded.weekend == ("fri",)
    assert [str(day) for day in loaded.holidays] == ["2025-03-22", "2025-03-21", "2025-04-02"]

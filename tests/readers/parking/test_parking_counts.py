import pandas as pd
import pytest
from pytest import approx
from surveying import read, survey

from roadstudy.schemas.errors import UnreadableUpload

DAY = {"site_id": "A", "date": "2024-05-14"}


@pytest.fixture
def count(tmp_path):
    return lambda text, **options: survey(tmp_path, "parking", text, **DAY | options)


def accumulation(tables):
    rows = tables["parking_accumulation"]
    return dict(zip(rows["time_local"].dt.strftime("%H:%M"), rows["parked"].fillna(-1), strict=True))


@pytest.mark.parametrize(
    "text",
    [
        "end,in,out,initial,spaces\n9:30,5,1,10,20\n10:00,6,2,,\n10:30,1,7,,\n",
        "Spaces:,20\nInitial count:,10\n\nstart,in,out\n9:00,5,1\n9:30,6,2\n10:00,1,7\n",
        "time,in,out,accumulation,capacity\n9:00-9:30,5,1,14,20\n9:30-10:00,6,2,,20\n10:00-10:30,1,7,,20\n",
        "time,gate,in,out,initial,spaces\n9:30,E,2,1,10,20\n9:30,W,3,0,10,20\n10:00,E,6,0,,\n10:00,W,0,2,,\n"
        "10:30,E,1,3,,\n10:30,W,0,4,,\n",
    ],
)
def test_in_out_counts(count, text):
    tables = count(text)
    assert accumulation(tables) == {"09:30": 14, "10:00": 18, "10:30": 12}
    figures = tables["parking_summary"].iloc[0][["stays", "turnover", "load_veh_h", "mean_duration_min", "busy_min"]]
    assert figures.tolist() == approx([22, 1.1, 22, 60, 30])


def test_without_the_number_inside_only_the_change_is_known(count):
    tables = count("end,in,out\n9:30,5,1\n10:00,1,7\n")
    assert tables["parking_accumulation"]["net_entered"].tolist() == [4, -2]
    row = tables["parking_summary"].iloc[0]
    assert pd.isna(row["peak_parked"]) and "initial_parked" in row["note"]


def test_the_balance_is_not_carried_over_a_gap(count):
    text = "end,in,out,initial,parked\n9:00,5,1,0,\n9:15,1,0,,\n9:45,2,0,,\n10:00,1,0,,9\n10:15,1,0,,\n"
    assert list(accumulation(count(text)).values()) == [4, 5, -1, 9, 10]


def test_more_leaving_than_were_inside(count):
    assert "more vehicles left" in count("end,in,out,initial\n9:00,1,0,2\n9:15,0,5,\n")["parking_summary"]["note"][0]


@pytest.mark.parametrize(
    "text",
    [
        "time,parked,spaces\n9:00,10,20\n10:00,22,20\n",
        "time,level,free,spaces\n9:00,1,0,8\n9:00,2,12,14\n10:00,1,0,8\n10:00,2,0,14\n",
        "level,09:00,10:00\n1,4,8\n2,6,14\n",
    ],
)
def test_occupancy_counts(count, text):
    tables = count(text)
    assert accumulation(tables) == {"09:00": 10, "10:00": 22}
    assert tables["parking_summary"]["load_veh_h"][0] == 32


def test_a_level_that_was_not_counted_leaves_the_total_unknown(count):
    assert accumulation(count("level,09:00,10:00\n1,4,8\n2,6,\n")) == {"09:00": 10, "10:00": -1}


def test_a_negative_count_costs_its_row(count):
    tables = count("time,parked\n9:00,10\n9:30,-3\n10:00,12\n")
    assert tables["quarantine"]["line"].tolist() == [3]


@pytest.mark.parametrize("text", ["time,occupancy (%)\n9:00,85\n", "time,in\n9:00,4\n"])
def test_counts_that_cannot_give_vehicles_are_refused(tmp_path, text):
    with pytest.raises(UnreadableUpload, match="line 2"):
        read(tmp_path, "parking", text, **DAY)

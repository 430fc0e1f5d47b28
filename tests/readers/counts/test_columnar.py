import gzip
import io
import random

import pandas as pd
import pytest

from roadstudy.readers.kinds.counts import read_large, read_whole

ZONE = "America/New_York"
BATCH = 700


def table(by, start="2024-11-01", stamp="%Y-%m-%d %H:%M"):
    """Four days over a clock change: a site with lanes and their total, an hourly one, and one with a gap."""
    utc = pd.date_range(start, periods=4 * 96, freq="15min", tz=ZONE)
    rng, rows = random.Random(1), []
    for at, time in enumerate(utc):
        one, two = rng.randrange(90), rng.randrange(90)
        series = [("A", "1", one), ("A", "2", two), ("A", "Total", one + two)]
        series += [("0970", "1", one)] * (at % 4 == 0) + [("C", "1", two)] * (at // 50 != 3)
        for site, lane, vehicles in series:
            rows.append(
                (site, "NB", lane, time.strftime(stamp), vehicles, rng.randrange(900) / 10, rng.randrange(400) / 10)
            )
    frame = pd.DataFrame(rows, columns=["site_id", "direction", "lane", "start", "vehicles", "speed", "occupancy"])
    return frame.sort_values(["site_id", "lane"], kind="stable") if by == "site" else frame


def spoiled(frame):
    lines = frame.to_csv(index=False).splitlines()
    for at, column, text in (
        (40, 4, "many"),
        (699, 4, ""),
        (700, 4, "-1"),
        (701, 3, "2024-13-45 08:00"),
        (702, 0, ""),
        (1100, 4, "99999"),
    ):
        cells = lines[at].split(",")
        lines[at] = ",".join([*cells[:column], text, *cells[column + 1 :]])
    lines[900] += ",9"
    lines[1300:1300] = ["", lines[0], "A,NB"]
    return "\n".join(["Counts of a synthetic road", "", *lines, "Total,,,,1"]) + "\n"


def assert_same(upload, gathered, of_speeds=False):
    readings = list(read_large(upload, of_speeds, least_bytes=0, rows=BATCH))
    streamed, whole = gathered(readings), gathered(read_whole(upload, of_speeds))
    assert streamed.how["reading"] == "in pieces"
    for name in ("counts", "spot_speeds", "quarantine"):
        frames = [getattr(result, name) for result in (streamed, whole)]
        columns = sorted(frames[1].columns)
        texts = [frame.astype("str").fillna("").sort_values(columns, ignore_index=True) for frame in frames]
        pd.testing.assert_frame_equal(*texts, check_like=True)
    return streamed, len(readings)


@pytest.mark.parametrize("by", ["site", "time"])
@pytest.mark.parametrize("start", ["2024-11-01", "2024-03-08"])
def test_pieces_give_what_the_whole_file_gives(upload, gathered, by, start):
    read, batches = assert_same(upload(spoiled(table(by, start)), zone=ZONE), gathered)
    assert batches > 1
    assert len(read.quarantine) >= 5
    assert not read.counts.duplicated(["site_id", "lane", "start_utc"]).any()
    assert read.counts.groupby("site_id").interval_s.agg(set).to_dict() == {"A": {900}, "C": {900}, "0970": {3600}}


def test_both_passes_of_an_hour_in_different_pieces(upload, gathered):
    times = pd.date_range("2024-11-03", periods=12, freq="15min", tz=ZONE).strftime("%Y-%m-%d %H:%M")
    text = "site_id,start,vehicles\n" + "".join(f"S{site},{time},5\n" for time in times for site in range(400))
    read, _ = assert_same(upload(text, zone=ZONE), gathered)
    assert read.counts.start_utc.nunique() == 12


def test_the_order_of_day_and_month_may_show_only_late(upload, gathered):
    days = ["03/04/2024", "25/04/2024"]
    text = "site,date,time,count\n" + "".join(
        f"S{s},{day},{h}:00,5\n" for day in days for s in range(90) for h in range(24)
    )
    read, _ = assert_same(upload(text), gathered)
    assert set(read.by("day")) == {"04-03", "04-25"}


def test_other_containers_and_notations(upload, gathered):
    frame = table("time")
    assert_same(upload(gzip.compress(frame.to_csv(index=False).encode()), name="a.csv.gz", zone=ZONE), gathered)
    european = frame.replace({"A": "Allée"}).to_csv(index=False, sep=";", decimal=",", lineterminator="\r\n", quoting=1)
    assert_same(upload(european.encode("cp1252"), zone=ZONE), gathered)
    file = io.BytesIO()
    frame.assign(start=pd.to_datetime(frame.start), vehicles=frame.vehicles.mask(frame.index == 800)).to_parquet(file)
    read, _ = assert_same(upload(file.getvalue(), name="a.parquet", zone=ZONE), gathered)
    assert len(read.counts) > 1000


def test_a_log_of_single_vehicles(upload, gathered):
    times = pd.date_range("2024-05-14", periods=3000, freq="7s")
    text = "site,time,speed\n" + "".join(f"S{at % 3},{time},{30 + at % 40}\n" for at, time in enumerate(times))
    read, _ = assert_same(upload(text), gathered)
    assert read.counts.vehicles.sum() == len(read.spot_speeds) == 3000


@pytest.mark.parametrize("middle", ["Site: B", "a,b,c,time,volume,d,e"])
def test_a_file_that_is_not_plain_is_left_to_the_forgiving_path(upload, middle):
    lines = table("site").to_csv(index=False).splitlines()
    text = "\n".join([*lines[:1400], middle, *lines[1400:]])
    assert read_large(upload(text), False, least_bytes=0, rows=BATCH) is None

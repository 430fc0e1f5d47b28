import pandas as pd
import pytest

from roadstudy.schemas.errors import UnreadableUpload

QUARTERS = {"08:00": 10, "08:15": 20, "08:30": 30}


def rows(header, *lines):
    return "\n".join([header, *lines]) + "\n"


def test_a_plain_table(counts):
    read = counts(rows("site_id,direction,start,vehicles", "0970,NB,2024-05-14 08:00,10", "0970,NB,2024-05-14 08:15,0"))
    assert read.counts.drop(columns=["start_local", "start_utc"]).to_dict("list") == {
        "site_id": ["0970"] * 2,
        "direction": ["N"] * 2,
        "lane": ["unknown"] * 2,
        "vehicle_class": ["unknown"] * 2,
        "interval_s": [900, 900],
        "observed_s": [900, 900],
        "vehicles": [10, 0],
        "line": [2, 3],
    }


@pytest.mark.parametrize(
    ("header", "lines", "source"),
    [
        ("Date,Time,Volume", ["{d},08:00", "{d},08:15", "{d},08:30"], {}),
        ("Date,Time,Volume", ["{d},08:00", ",08:15", ",08:30"], {}),
        ("Date,Time,Volume", ["{d},08:15", "{d},08:30", "{d},08:45"], {"interval_label": "end"}),
        ("Date,Period ending,Volume", ["{d},08:15", "{d},08:30", "{d},08:45"], {}),
        ("Date,Time,Volume", ["{d},08:14:00", "{d},08:29:00", "{d},08:44:00"], {}),
        ("Date,Time,Volume", ["{d},08:14:59", "{d},08:29:59", "{d},08:44:59"], {}),
        ("Date,Interval,Count", ["{d},8:00-8:15", "{d},8:15-8:30", "{d},8:30-8:45"], {}),
        ("Date,Time,Count", ["{d},08:00 - 08:14", "{d},08:15 - 08:29", "{d},08:30 - 08:44"], {}),
        ("Date,From,To,Count", ["{d},8:00,8:15", "{d},8:15,8:30", "{d},8:30,8:45"], {}),
        ("Yr,M,D,HH,MM,Vol", ["2024,5,14,8,0", "2024,5,14,8,15", "2024,5,14,8,30"], {}),
        ("Year,Month,Day,Hour,Minute,Vol", ["2024,5,14,8,0", "2024,5,14,8,15", "2024,5,14,8,30"], {}),
        ("Date,Time,Time Interval,Total Volume", ["{d},8:00,32", "{d},8:15,33", "{d},8:30,34"], {}),
        ("Day,Date,Time,Flow", ["Tue,{d},0800", "Tue,{d},0815", "Tue,{d},0830"], {}),
        ("measured_at,n", ["{d}T08:00:00", "{d}T08:15:00", "{d}T08:30:00"], {}),
        ("time,vehicles", ["{d} 07:59:59.995", "{d} 08:15:00.001", "{d} 08:30:00"], {}),
        ("Time,Number of vehicles", ["8:00 AM", "8:15 AM", "8:30 AM"], {"date": "2024-05-14"}),
        ("a,b", ["{d} 08:00", "{d} 08:15", "{d} 08:30"], {"columns": {"start": "a", "vehicles": "b"}}),
        ("", ["{d} 08:00", "{d} 08:15", "{d} 08:30"], {"header": ["start", "vehicles"]}),
        ("التاريخ,الوقت,عدد المركبات", ["{d},08:00", "{d},08:15", "{d},08:30"], {}),
    ],
)
def test_ways_to_write_the_same_quarter_hours(counts, header, lines, source):
    lines = [f"{line.format(d='2024-05-14')},{value}" for line, value in zip(lines, QUARTERS.values(), strict=True)]
    read = counts(rows(header, *lines), **source)
    assert read.by("day", "time") == {("05-14", time): value for time, value in QUARTERS.items()}
    assert set(read.counts.interval_s) == {900}
    assert not read.refused


@pytest.mark.parametrize("label", ["{}", "{}:00"])
def test_hours_1_to_24_mark_ends(counts, label):
    read = counts(rows("date,hour,volume", *(f"2024-05-14,{label.format(hour)},{hour}" for hour in range(1, 25))))
    assert read.by("day", "time") == {("05-14", f"{hour:02}:00"): hour + 1 for hour in range(24)}


def test_times_run_on_past_midnight(counts):
    read = counts(rows("Date: 14 May 2024", "Time,Count", "23:30,1", "23:45,2", "00:00,3"))
    assert read.by("day") == {"05-14": 3, "05-15": 3}


def test_each_series_has_its_own_interval_and_gaps_stay_gaps(counts):
    a = [f"A,2024-05-14 {time},1" for time in ("08:00", "08:15", "08:30", "10:00", "10:15")]
    b = [f"B,2024-05-14 {hour}:00,1" for hour in (11, 8, 9)]
    read = counts(rows("site,start,vehicles", *a, *b))
    assert list(read.counts.interval_s) == [900] * 5 + [3600] * 3


def test_a_counter_set_to_another_interval_midway(counts):
    hours = pd.date_range("2024-05-14", periods=8, freq="h").append(
        pd.date_range("2024-05-14 08:00", periods=12, freq="15min")
    )
    read = counts(rows("start,vehicles", *(f"{time},1" for time in hours)))
    assert list(read.counts.interval_s) == [3600] * 8 + [900] * 12


def test_uneven_and_offset_intervals_are_kept_as_they_are(counts):
    read = counts(rows("start,vehicles", *(f"2024-05-14 {t},1" for t in ("07:07", "07:22", "07:37", "07:52", "08:11"))))
    assert list(read.counts.interval_s) == [900, 900, 900, 1140, 900]
    assert list(read.counts.flag == "offset") == [False, False, False, True, False]
    assert "uneven" in read.notes


@pytest.mark.parametrize("times", [["14 08:00"], ["14 07:00", "14 17:00"], ["14 08:00", "15 08:00", "16 08:00"]])
def test_an_interval_is_never_guessed(counts, times):
    text = rows("start,vehicles", *(f"2024-05-{time},5" for time in times))
    with pytest.raises(UnreadableUpload, match="interval_s"):
        counts(text)
    assert set(counts(text, interval_s=1800).counts.interval_s) == {1800}


def test_an_interval_column_and_operating_minutes(counts):
    read = counts(
        rows("start,duration (min),operating minutes,vehicles", "2024-05-14 08:00,60,55,9", "2024-05-14 09:00,30,0,0")
    )
    assert read.counts[["interval_s", "observed_s"]].to_numpy().tolist() == [[3600, 3300]]
    assert read.refused == [(3, "the counter did not run")]


def test_daily_totals_last_as_long_as_their_day(counts):
    read = counts(rows("date,vehicles", "2024-03-09,5", "2024-03-10,6", "2024-11-03,7"), zone="America/New_York")
    assert list(read.counts.interval_s / 3600) == [24, 23, 25]


def test_monthly_totals_are_not_taken_for_days(counts):
    with pytest.raises(UnreadableUpload, match="monthly"):
        counts(rows("date,vehicles", "2024-01-01,5", "2024-02-01,6", "2024-03-01,7"))


def test_flow_rates_become_vehicles(counts):
    read = counts(rows("start,Flow (veh/h)", "2024-05-14 08:00,1200", "2024-05-14 08:05,600"))
    assert list(read.counts.vehicles) == [100, 50]


def test_a_count_outranks_its_rate(counts):
    read = counts(rows("start,flow_vph,count", "2024-05-14 08:00,1200,100", "2024-05-14 08:05,600,51"))
    assert list(read.counts.vehicles) == [100, 51]


def test_axles_need_a_factor(counts):
    text = rows("start,axles", "2024-05-14 08:00,100", "2024-05-14 09:00,50")
    with pytest.raises(UnreadableUpload, match="axle_factor"):
        counts(text)
    assert counts(text, axle_factor=0.48).counts[["vehicles", "axles"]].to_numpy().tolist() == [[48, 100], [24, 50]]
    read = counts(rows("start,axles,axle factor", "2024-05-14 08:00,100,0.45", "2024-05-14 09:00,50,"))
    assert list(read.counts.vehicles) == [45]
    assert [line for line, _ in read.refused] == [3]


@pytest.mark.parametrize(
    ("header", "values"),
    [
        ("occupancy", ("0.005", "0.12")),
        ("occupancy", ("0.5", "12")),
        ("Occ (%)", ("0.5", "12")),
        ("occ", ("0.5%", "12%")),
    ],
)
def test_occupancy_is_a_fraction_and_speed_0_is_missing(counts, header, values):
    lines = f"2024-05-14 08:00,3,{values[0]},0", f"2024-05-14 08:05,40,{values[1]},50"
    read = counts(rows(f"start,volume,{header},Avg speed (mph)", *lines))
    assert list(read.counts.occupancy) == pytest.approx([0.005, 0.12])
    assert list(read.counts.speed_kmh) == pytest.approx([float("nan"), 80.4672], nan_ok=True)


def test_outages_are_quarantined_and_zeros_stay(counts):
    values = ["0", "", "99999", "-1", "n/a", "888", "many", "7"]
    read = counts(rows("start,vehicles", *(f"2024-05-14 0{h}:00,{v}" for h, v in enumerate(values))), missing=["888"])
    assert read.by("time") == {"00:00": 0, "07:00": 7}
    assert list(read.quarantine.line) == [3, 4, 5, 6, 7, 8]
    assert list(read.quarantine.value.fillna("")) == values[1:-1]
    assert set(read.quarantine.column) == {"vehicles"}


def test_9999_may_be_a_busy_hour(counts):
    read = counts(rows("start,vehicles", "2024-05-14 07:00,9400", "2024-05-14 08:00,9999", "2024-05-14 09:00,8100"))
    assert not read.refused


def test_faulty_rows_cost_themselves(counts):
    read = counts(
        rows(
            "site,start,vehicles",
            "A,2024-05-14 08:00,1",
            "A,2024-05-14 08:15,1,250",
            "A,2024-05-44 08:30,3",
            "A,soon,4",
            "A,,5",
            "A,2024-05-14 09:15,6",
            "A,2024-05-14 09:30,7",
        )
        + "A,2024-05-14 09:4"
    )
    assert list(read.counts.vehicles) == [1, 6, 7]
    assert list(read.quarantine.line) == [3, 4, 5, 6, 9]


def test_imputed_rows_are_kept_whole(counts):
    read = counts(
        rows(
            "Hour,Lane 1 Flow (Veh/Hour),Lane 2 Flow (Veh/Hour),Flow (Veh/Hour),# Lane Points,% Observed",
            "2024-05-14 08:00,10,20,30,24,100",
            "2024-05-14 09:00,11,21,32,24,0",
        )
    )
    assert read.by("lane") == {"1": 21, "2": 41}
    assert list(read.counts.flag == "imputed") == [False, False, True, True]
    assert set(read.counts.observed_s) == {3600}


def test_detectors_are_sites_or_lanes(counts):
    lines = [f"{detector},2024-05-14 08:{minute},5" for detector in ("4001", "4002") for minute in ("00", "15")]
    text = rows("detector_id,time,count", *lines)
    assert counts(text).by("site_id", "lane") == {("4001", "unknown"): 10, ("4002", "unknown"): 10}
    assert counts(text, site_id="A").by("site_id", "lane") == {("A", "4001"): 10, ("A", "4002"): 10}


def test_facts_of_a_site_come_from_columns_or_the_title(counts):
    lines = "2024-05-14 08:00,1", "2024-05-14 09:00,1"
    read = counts(rows("site,name,lat,lon,start,vehicles", *(f"A,Elm St,35.5,51.25,{line}" for line in lines)))
    assert read.sites[["site_id", "name", "latitude", "longitude", "derived"]].to_numpy().tolist() == [
        ["A", "Elm St", 35.5, 51.25, True]
    ]
    read = counts(rows("Site Code: 12", "Location: Elm St", "Speed limit: 25 mph", "start,vehicles", *lines))
    assert read.sites[["site_id", "name"]].to_numpy().tolist() == [["12", "Elm St"]]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("colour,shape\nred,round\n", "no column for start .* nor for vehicles"),
        ("start,temperature\n2024-05-14 08:00,4\n2024-05-14 09:00,5\n", "no column for vehicles"),
        ("start,mean speed\n2024-05-14 08:00,40\n2024-05-14 09:00,50\n", "no column for vehicles"),
        ("start,speed\n" + "".join(f"2024-05-14 08:{m:02},40\n" for m in range(0, 60, 5)), "no column for vehicles"),
        ("site_id,start,vehicles\n", "no rows under it"),
        ("start,KFZ_R1,KFZ_R2,Lkw_R1,Lkw_R2\n2024-05-14 08:00,9,8,1,2\n", "no column for vehicles"),
        ("A,2024-05-14 08:00,4\nA,2024-05-14 09:00,5\n", "`header`"),
        ("time,vehicles\n08:00,4\n09:00,5\n", "no date"),
        ("start,vehicles\n2024-05-14 08:00,many\n2024-05-14 09:00,few\n", "not a number"),
    ],
)
def test_refusals_say_what_to_do(counts, text, message):
    with pytest.raises(UnreadableUpload, match=message):
        counts(text)


def test_a_daily_flow_is_no_hourly_rate(counts):
    assert list(counts("Day,Flow (Veh/Day)\n2024-05-14,1000\n2024-05-15,1100\n").counts.vehicles) == [1000, 1100]


def test_one_short_interval_is_not_rounded_up(counts):
    read = counts("from,to,count\n8:00,8:15,1\n8:15,8:29,1\n8:29,8:45,1\n", date="2024-05-14")
    assert list(read.counts.interval_s) == [900, 840, 960]


@pytest.mark.parametrize(("label", "direction"), [("North", "S"), ("From North", "S"), ("Northbound", "N")])
def test_a_leg_is_not_a_direction(counts, label, direction):
    read = counts(f"time,approach,count\n8:00,{label},1\n8:15,{label},1\n", date="2024-05-14")
    assert read.by("direction") == {direction: 2}


def test_a_stray_column_beside_the_classes_is_not_counted(counts):
    read = counts("time,car,tuk-tuk,bus,crew\n8:00,1,2,3,17\n8:15,1,5,3,17\n", date="2024-05-14")
    assert read.by("vehicle_class") == {"car": 2, "tuk-tuk": 7, "bus": 6}
    assert read.unused == ['"crew"']

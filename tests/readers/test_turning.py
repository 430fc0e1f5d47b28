import pytest
from sheets import as_xlsx, upload_of

from roadstudy.pipelines.inspection import in_memory
from roadstudy.pipelines.kinds.turning import KIND
from roadstudy.readers.draft.turning.headings import heading_of
from roadstudy.readers.kinds.turning import read
from roadstudy.schemas.errors import UnreadableUpload

TIMES = ("07:00", "07:15", "07:30", "07:45", "08:00")
COUNTS = {("N", "left"): (5, 10, 20, 10, 10), ("N", "through"): (50, 40, 80, 60, 70), ("E", "left"): (1, 0, 9, 2, 4)}
LINES = [",".join(str(counts[at]) for counts in COUNTS.values()) for at in range(5)]


def table(header, line="{time},{counts}", lines=LINES, times=TIMES):
    ends = (*TIMES[1:], "08:15")
    rows = (
        line.format(time=time, end=end, counts=counts) for time, end, counts in zip(times, ends, lines, strict=True)
    )
    return "\n".join((header, *rows)) + "\n"


def long(header, line):
    return header + "".join(
        "\n" + line.format(approach=a, leg={"N": "South", "E": "West"}[a], movement=m, time=time, count=count, exit=to)
        for ((a, m), counts), to in zip(COUNTS.items(), "WNN", strict=True)
        for time, count in zip(TIMES, counts, strict=True)
    )


@pytest.fixture
def reading_of(tmp_path):
    return lambda content, **source: next(read(upload_of(tmp_path, content, date="2024-05-14", **source)))


@pytest.fixture
def results_of(tmp_path):
    def results(content):
        upload = upload_of(tmp_path, content, date="2024-05-14")
        return in_memory.results(KIND, read(upload), upload.settings, ["turning_peak_hours"])

    return results


def by_movement(reading, **only):
    rows = reading.tables["turning_counts"].sort_values("start_local")
    for name, value in only.items():
        rows = rows[rows[name] == value]
    assert set(rows["interval_s"]) == {900}
    assert set(rows["start_local"].dt.strftime("%H:%M")) == set(TIMES)
    return {key: tuple(part["vehicles"]) for key, part in rows.groupby(["approach", "movement"])}


def peak(tables, approach="all", movement="all", period="day"):
    return tables["turning_peak_hours"].set_index(["period", "approach", "movement"]).loc[period, approach, movement]


RUNNING = ["5,50,1", "15,90,1", "35,170,10", "45,230,12", "55,300,16"]
SHAPES = {
    "codes": table("time,NBL,NBT,EBL"),
    "words": table("Start Time,Northbound Left,Northbound Thru,Eastbound Left"),
    "two rows": table(",Elm St From South,,North St From West\nTime,Left,Thru,Left"),
    "legs": table(",South leg,,West approach\nTime,L,T,L"),
    "leg to leg": table("time,S to W,S to N,W to N"),
    "persian": table("زمان,از جنوب,,از غرب\n,چپگرد,مستقیم,چپگرد"),
    "from and to": table("Period,,,NB,,EB\nFrom,,To,Left,Thru,Left", "{time},to,{end},{counts}"),
    "ranges": table("time,NBL,NBT,EBL", "{time}-{end},{counts}"),
    "ends": table("end time,NBL,NBT,EBL", "{end},{counts}"),
    "last minutes": table("time,NBL,NBT,EBL", times=("7:14", "7:29", "7:44", "7:59", "8:14")),
    "unused column": table("time,NBL,NBT,EBL,EBU", "{time},{counts},"),
    "cumulative": table("Cumulative counts\ntime,NBL,NBT,EBL", lines=RUNNING),
    "running then plain": table("time,NBL,NBT,EBL", lines=RUNNING) + table("BY PERIOD"),
    "hourly totals": table("time,NBL,NBT,EBL", "{time}-{end},{counts}") + "Hours\n07:00-08:00,45,230,12\n",
    "long": long("approach,movement,start,vehicles", "{approach},{movement},{time},{count}"),
    "long by leg": long("leg,turn,time,count", "{leg},{movement},{time},{count}"),
    "long leg to leg": long("time,from,to,volume", "{time},{leg},{exit},{count}"),
    "classes across": long("time,approach,movement,cars", "{time},{approach}B,{movement},{count}"),
    "times across": f"approach,movement,{','.join(TIMES)}\n"
    + "".join(f"{','.join(map(str, (*key, *counts)))}\n" for key, counts in COUNTS.items()),
    "class in the code": table("time_start,nb_cars_l,nb_cars_t,eb_cars_l"),
    "routes over classes": table(",S-W,S-N,W-N\nTime,Car,Car,Car"),
    "sheet per approach": as_xlsx(
        {
            "Northbound": [["Time", "Left", "Thru"], *zip(TIMES, *list(COUNTS.values())[:2], strict=True)],
            "From West": [["Time", "Left"], *zip(TIMES, COUNTS["E", "left"], strict=True)],
        }
    ),
}


@pytest.mark.parametrize("shape", SHAPES)
def test_shapes_give_the_same_counts(reading_of, shape):
    reading = reading_of(SHAPES[shape])
    assert by_movement(reading) == COUNTS
    assert (len(reading.notes), len(reading.quarantine)) == (shape == "cumulative", 0)


@pytest.mark.parametrize(
    ("text", "parts"),
    [
        ("NEBR", ("NE", "right", "")),
        ("SB U-Turn", ("S", "u_turn", "")),
        ("WB Thru Trucks", ("W", "through", "trucks")),
        ("North crosswalk", ("S", "crossing", "")),
        ("NB (SOUTH - LEG)", ("N", "", "")),
        ("North Street", ("", "", "")),
    ],
)
def test_headings(text, parts):
    assert heading_of(text)[:3] == parts


def test_approaches_may_be_named_by_street(reading_of):
    found = by_movement(reading_of(table(",Elm St,,Oak Rd\nTime,Left,Thru,Left")))
    assert found["Oak Rd", "left"] == COUNTS["E", "left"]


def test_classes_under_movements(reading_of):
    reading = reading_of(table(",Northbound,,\nTime,Left,,Thru\n,Car,Bus,Car"))
    assert by_movement(reading, vehicle_class="bus") == {("N", "left"): COUNTS["N", "through"]}


def sheet(*counts):
    return [["Time", "NBT"], *zip(TIMES, counts, strict=True)]


def test_a_combined_sheet_checks_the_classes_and_is_not_added(reading_of):
    cars, trucks = sheet(10, 10, 10, 10, 10), sheet(1, 1, 1, 1, 1)
    reading = reading_of(as_xlsx({"Cars & Trucks": sheet(11, 11, 12, 11, 11), "Cars": cars, "Trucks": trucks}))
    assert reading.tables["turning_counts"]["vehicles"].sum() == 55
    assert "line 4 the file has 12 and the parts give 11" in reading.notes[0]


def test_trucks_beside_all_vehicles_are_among_them(reading_of):
    top = [["All vehicles", "", "", "Truck turning movements"], ["Time", "NBT", "", "Time", "NBT"]]
    reading = reading_of(as_xlsx({"Tue": top + [[time, 10, "", time, 3] for time in TIMES]}))
    assert reading.tables["turning_counts"].groupby("vehicle_class")["vehicles"].sum().to_dict() == {
        "car": 35,
        "truck": 15,
    }


def test_printed_totals_are_checked(reading_of):
    totals = [f"{line},{total}" for line, total in zip(LINES, (56, 50, 110, 72, 84), strict=True)]
    reading = reading_of(table("time,NBL,NBT,EBL,Total", lines=totals) + "Total,55,301,16,372\n")
    assert by_movement(reading) == COUNTS
    assert "(2, as on line 4: 110 printed, 109 summed)" in reading.notes[0]


def test_total_rows_of_a_long_table_are_not_added(reading_of):
    reading = reading_of(SHAPES["long"] + "\nN,Total,07:00,55\nAll,All,07:00,56\n")
    assert (by_movement(reading), reading.notes) == (COUNTS, [])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (table("time,Left,Thru,Left"), "both 'Left' of one approach"),
        (table("time,Left,Thru,Right"), "no approach"),
        ("time,NBL,NBT\n07:00,1,2\n", "interval_s"),
    ],
)
def test_what_cannot_be_known_is_refused(reading_of, text, message):
    with pytest.raises(UnreadableUpload, match=message):
        reading_of(text)


def test_each_movement_is_given_in_the_intersections_peak_hour(results_of):
    tables = results_of(SHAPES["codes"])
    whole, left = peak(tables), peak(tables, "E", "left")
    assert (str(whole["start_local"]), whole["vehicles"]) == ("2024-05-14 07:15:00", 50 + 109 + 72 + 84)
    assert whole["phf"] == pytest.approx(315 / (4 * 109))
    assert (left["vehicles"], left["leg"], left["phf"]) == (15, "W", pytest.approx(15 / 36))
    assert (peak(tables, "N")["vehicles"], peak(tables, movement="left")["vehicles"]) == (300, 65)
    assert tables["turning_peak_hours"]["heavy_share"].isna().all()


def test_heavy_share_is_of_motor_vehicles(results_of):
    tables = results_of(table("time,NBT cars,NBT OGV1,NBT OGV2,NBT bikes", lines=["16,3,1,50"] * 5))
    assert peak(tables)[["vehicles", "heavy_share", "bicycles"]].tolist() == [80, 0.2, 200]
    classes = tables["turning_peak_classes"].query("period == 'day'").set_index("vehicle_class")["vehicles"]
    assert classes.to_dict() == {"bicycle": 200, "car": 64, "truck": 16}


def test_no_peak_hour_crosses_a_missing_count(results_of):
    found = peak(results_of(table("time,NBL,NBT,EBL", lines=[*LINES[:4], "10,,400"])))
    assert (found["vehicles"], "left out" in found["note"]) == (56 + 50 + 109 + 72, True)


@pytest.mark.parametrize(("busy", "periods"), [(100, {"am", "day"}), (2, {"am", "day", "pm"})])
def test_zeros_beside_busy_intervals_were_not_counted(results_of, busy, periods):
    counts = [busy] * 4 + [0] * 8
    text = "time,NBT\n" + "".join(f"{11 + at // 4}:{at % 4 * 15:02},{count}\n" for at, count in enumerate(counts))
    assert set(results_of(text)["turning_peak_hours"]["period"]) == periods


def test_hours_have_no_phf_and_half_an_hour_no_peak(results_of):
    hourly = peak(results_of("time,NBT\n7:00,5\n8:00,9\n"))
    assert (hourly["vehicles"], hourly["note"]) == (
        9,
        "It is at an end of the count, and may be busier beyond it. A PHF needs quarter hours.",
    )
    assert "turning_peak_hours" not in results_of("time,NBT\n7:00,5\n7:15,9\n")
    assert "turning_peak_hours" not in results_of("time,NBT bikes\n7:00,5\n7:15,9\n")


def test_uploads_of_the_same_vehicles_are_not_summed(lake_of):
    title = "Site: X\nDate: 2024-05-14\n"
    lake = lake_of(
        {
            "turning/all.csv": title + table("time,NBT", lines=["12"] * 5),
            "turning/classes.csv": title + table("time,NBT car,NBT bus,NBT bike", lines=["10,2,7"] * 5),
        }
    )
    found = lake.query("select vehicles, bicycles from turning_peak_hours where approach = 'all' and movement = 'all'")
    assert found.to_numpy().tolist() == [[48, 28]] * 2
    assert lake.query("select rows_duplicate from uploads order by path")["rows_duplicate"].tolist() == [5, 0]

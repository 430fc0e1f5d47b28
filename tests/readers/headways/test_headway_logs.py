import numpy as np
import pytest
from pytest import approx

from roadstudy.pipelines.kinds.headways import KIND
from roadstudy.readers.contract import Upload
from roadstudy.readers.kinds.headways import read
from roadstudy.schemas.errors import UnreadableUpload
from roadstudy.schemas.recipe import Recipe

# Two queues, the second with a bus in second place.
EXPECTED = [[(1, "car", 3.0), (2, "car", 2.5), (3, "car", 2.0)], [(1, "car", 2.8), (2, "bus", 4.4), (3, "car", 2.2)]]
LAYOUTS = {
    "long": "cycle,position,class,headway\n1,1,car,3\n1,2,car,2.5\n1,3,car,2\n2,1,car,2.8\n2,2,bus,4.4\n2,3,car,2.2\n",
    "cycle written once": "Cycle,Type,Headway (s)\n1,car,3\n,car,2.5\n,car,2\n2,car,2.8\n,bus,4.4\n,car,2.2\n",
    "no cycle": "position,class,headway\n1,car,3\n2,car,2.5\n3,car,2\n1,car,2.8\n2,bus,4.4\n3,car,2.2\n",
    "shuffled": "cycle,position,class,h\n1,3,car,2\n2,2,bus,4.4\n1,1,car,3\n2,3,car,2.2\n1,2,car,2.5\n2,1,car,2.8\n",
    "persian": "سیکل;موقعیت در صف;نوع وسیله;سرفاصله\n۱;۱;سواری;۳\n۱;۲;سواری;۲٫۵\n۱;۳;سواری;۲\n"
    "۲;۱;سواری;۲٫۸\n۲;۲;اتوبوس;۴٫۴\n۲;۳;سواری;۲٫۲\n",
    "since green": "cycle,class,time\n1,car,3\n1,car,5.5\n1,car,7.5\n2,car,2.8\n2,car,9.4\n2,bus,7.2\n",
    "video clock": "green_start,class,crossing_time\n0:50,car,0:53\n0:50,car,0:55.5\n0:50,car,0:57.5\n"
    "2:20,car,2:22.8\n2:20,bus,2:27.2\n2:20,car,2:29.4\n",
    "over midnight": "cycle,green_start,class,time\n1,23:58:30,car,23:58:33\n1,,car,23:58:35.5\n1,,car,23:58:37.5\n"
    "2,23:59:55,car,23:59:57.8\n2,,bus,00:00:02.2\n2,,car,00:00:04.4\n",
    "dated events": "class,timestamp\n"
    + "".join(
        f"{name},2024-05-14 07:{time}\n"
        for name, time in zip(
            ["green", "car", "car", "car", "green", "car", "bus", "car"],
            ["00:00", "00:03", "00:05.5", "00:07.5", "01:30", "01:32.8", "01:37.2", "01:39.4"],
            strict=True,
        )
    ),
    "position 0": "cycle,position,class,time\n1,0,,100\n1,1,car,103\n1,2,car,105.5\n1,3,car,107.5\n"
    "2,0,,200\n2,1,car,202.8\n2,2,bus,207.2\n2,3,car,209.4\n",
    "frames": "Frame rate: 10 fps\ngreen_frame,frame,class\n500,530,car\n500,555,car\n500,575,car\n"
    "1400,1428,car\n1400,1472,bus\n1400,1494,car\n",
    "cycles across": "Position,Cycle 1,Cycle 2,Mean\n1,3,2.8,2.9\n2,2.5,4.4 B,3.5\n3,2,2.2,2.1\n4,,,\nTotal,7.5,9.4,\n",
    "two header rows": "Position,Headway (s),\n,1,2\n1,3,2.8\n2,2.5,4.4 (bus)\n3,2,2.2\n",
    "positions across": "Cycle,1,2,3,4\n1,3,2.5,2,\n2,2.8,bus 4.4,2.2,-\n",
    "times across": "Position,C1,C2\n1,3,2.8\n2,5.5,7.2B\n3,7.5,9.4\n",
    "letters": "cycle,type,headway\n1,C,3\n1,c,2.5\n1,C,2\n2,C,2.8\n2,B,4.4\n2,C,2.2\n",
    "headways in frames": "fps,cycle,class,Headway (frames)\n10,1,car,30\n,1,car,25\n,1,car,20\n"
    ",2,car,28\n,2,bus,44\n,2,car,22\n",
    "lanes across": ",Lane 1,Lane 2\nPosition,Cycle 1,Cycle 1\n1,3,2.8\n2,2.5,4.4 bus\n3,2,2.2\n",
    "numbered classes": "Position,Cycle 1,Class 1,Cycle 2,Class 2\n1,3,car,2.8,car\n2,2.5,car,4.4,bus\n"
    "3,2,car,2.2,car\n",
    "classes beside": "Position,Class,Headway,Class,Headway\n1,car,3,car,2.8\n2,car,2.5,bus,4.4\n3,car,2,car,2.2\n",
}


@pytest.fixture
def reading(tmp_path):
    def of(text, **source):
        path = tmp_path / "log.csv"
        path.write_text(text, encoding="utf-8")
        (found,) = read(Upload(path, Recipe(**source)))
        return found

    return of


def queues_of(found):
    log = found.tables["headways"].sort_values("position")
    columns = ["position", "vehicle_class", "headway_s"]
    return [list(queue[columns].itertuples(index=False, name=None)) for _, queue in log.groupby(["cycle", "queue_id"])]


@pytest.mark.parametrize("layout", LAYOUTS)
def test_every_layout_gives_the_same_queues(reading, layout):
    found = reading(LAYOUTS[layout])
    assert sorted(queues_of(found), reverse=True) == EXPECTED
    assert found.quarantine.empty


def test_frames_need_a_rate(reading):
    text = LAYOUTS["frames"].split("\n", 1)[1]
    with pytest.raises(UnreadableUpload, match="frame_rate"):
        reading(text)
    assert reading(text, frame_rate=20).tables["headways"]["headway_s"][0] == 1.5


def test_without_the_start_of_green_the_first_vehicle_has_no_headway(reading):
    found = reading("cycle,time\n1,63\n1,65.5\n2,153\n2,155\n")
    assert list(found.tables["headways"]["headway_s"]) == approx([np.nan, 2.5, np.nan, 2], nan_ok=True)
    assert "green_start" in found.notes[0]


def test_no_headway_spans_a_vehicle_that_is_missing_or_misread(reading):
    found = reading("cycle,position,time\n1,1,3\n1,2,oops\n1,3,7\n1,5,11\n1,6,13\n1,7,1.5\n1,8,17\n1,9,19\n")
    headways = found.tables["headways"].set_index("position")["headway_s"]
    assert headways.to_dict() == approx({1: 3, 3: np.nan, 5: np.nan, 6: 2, 8: np.nan, 9: 2}, nan_ok=True)
    assert list(found.quarantine["line"]) == [3, 7]


def test_stray_words_never_become_a_heavy_class_unnoticed(reading):
    grid = reading("position,cycle 1\n1,3\n2,#DIV/0!\n3,about 2\n4,5 AB\n", classes={"AB": "bus"})
    assert list(grid.quarantine["line"]) == [3, 4] and list(grid.tables["headways"]["vehicle_class"]) == ["car", "bus"]
    assert "'cra'" in reading("cycle,class,headway\n1,car,3\n1,cra,2\n").notes[0]


def test_a_log_without_queues_is_refused(reading):
    with pytest.raises(UnreadableUpload, match="where each queue begins"):
        reading("class,headway\ncar,2\ncar,2.1\n")


@pytest.mark.parametrize(
    "text",
    [
        "cycle,headway,last_queued\n1,3,\n1,2,x\n1,2.2,\n",
        "cycle,headway,queued\n1,3,yes\n1,2,yes\n1,2.2,no\n",
        "cycle,headway,queue_length\n1,3,2\n1,2,\n1,2.2,\n",
        "position,cycle 1\n1,3\n2,2*\n3,2.2\n",
    ],
)
def test_marks_of_the_end_of_a_queue(reading, text):
    assert list(reading(text).tables["headways"]["queued"]) == [True, True, False]


def test_a_label_used_again_is_another_queue(reading):
    found = reading("cycle,position,headway\n1,1,3\n1,2,2\n2,1,2.9\n1,1,3\n1,2,2.4\n")
    assert sorted(len(queue) for queue in queues_of(found)) == [1, 2, 2]


def test_the_whole_pipeline_counts_a_repeated_queue_once_and_shares_a_table_with_spot_speeds(lake_of):
    other_day = LAYOUTS["long"].replace("2.5", "2.6").replace("4.4", "4.6")
    lake = lake_of(
        {
            "headways/source.toml": 'site_id = "A"',
            "headways/a.csv": LAYOUTS["long"] + "2,3,car,2.2\n",
            "headways/again.csv": LAYOUTS["cycles across"].replace("4.4 B", "4.4 bus"),
            "headways/b.csv": other_day,
            "speeds/a.csv": "site_id,class,speed_kmh\nA,car,60\nA,bus,50\n",
            "sites/a.csv": "site_id,base_delay_s\nA,20\n",
        }
    )
    assert list(lake.query("select queues, vehicles from saturation_flow").iloc[0]) == [4, 12]
    found = lake.query("select method, pce from pce_estimates where vehicle_class = 'bus' and pce is not null")
    extra_delay = 2 * (4.5 - 2.55) + 0.2
    assert dict(found.to_numpy()) == approx({"d_pce": 1 + extra_delay / 20, "afandizadeh": 1.2 * 24.74 / 5.39})


def test_real_video_logs_are_read_whole(corpus):
    logs = sorted((corpus / "video-headways").glob("*.xlsx"))
    assert [len(next(read(Upload(path))).tables["headways"]) for path in logs] == [159, 133]


def test_the_field_sheets_can_be_filled_in(reading):
    lines = ["A,2024-05-14,1,1,1,bus,3,x,0", "A,2024-05-14,1,1,3 bus*,,,,,", "A,2024-05-14,1,100,175,25,bus,x"]
    for header, line in zip(KIND.field_sheets.values(), lines, strict=True):
        log = reading(f"{header}{line}\n").tables["headways"]
        assert log[["site_id", "vehicle_class", "headway_s", "queued"]].to_numpy().tolist() == [["A", "bus", 3, True]]

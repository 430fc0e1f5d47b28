import pandas as pd
import pytest
from pytest import approx

from roadstudy.pipelines.inspection.in_memory import results
from roadstudy.pipelines.kinds.headways import KIND
from roadstudy.readers.contract import Upload
from roadstudy.readers.kinds.headways import read
from roadstudy.schemas.errors import UnreadableUpload
from roadstudy.schemas.settings import Settings

MAP = "SignalID,Phase,Det Channel,Function\n7,2,5,stop bar count\n7,2,6,Advance\n7,4,8,Lane-by-lane Count\n7,,9,\n"


def green(start, phase, detector, crossings, ended=True):
    events = [(start, 1, phase), *((start + at, code, detector) for at in crossings for code in (82, 81))]
    return [*events, (start + 40, 8, phase)] if ended else events


def log(events):
    stamp = pd.Timestamp("2025-03-14 08:00")
    lines = (f"7,{stamp + pd.Timedelta(seconds=at)},{code},{parameter}\n" for at, code, parameter in sorted(events))
    return "SignalID,Timestamp,EventCode,EventParam\n" + "".join(lines)


QUEUE = [3, 6, 8.5, 11, 13, 15]
EVENTS = [
    *green(0, 2, 5, [*QUEUE, 15.2, 42]),  # a trailer, and a vehicle in amber
    *green(50, 4, 8, [3, 6, 9, 12, 15]),
    *green(100, 2, 5, [20, 21, 22, 23, 24, 25]),  # a platoon that never stopped
    *green(200, 2, 5, [3, 4, 5, 6, 7, 8], ended=False),
    *green(300, 2, 5, QUEUE),
    *((at, 82, 6) for at in range(1, 30)),
]


@pytest.fixture
def tables(tmp_path):
    def of(*texts):
        readings = []
        for text in texts:
            (tmp_path / "upload.csv").write_text(text, encoding="utf-8")
            readings += read(Upload(tmp_path / "upload.csv"))
        return results(KIND, readings, Settings(), ["saturation_flow"])

    return of


def test_each_phase_is_a_site_with_its_stop_line_detectors(tables):
    found = tables(log(EVENTS), MAP)
    flows = found["saturation_flow"][["site_id", "cycles", "n", "saturation_headway_s"]].to_numpy().tolist()
    assert flows == [["7 phase 2", 3, 4, 2], ["7 phase 4", 1, 1, 3]]
    assert found["saturation_flow"]["startup_lost_time_s"][0] == approx(11 - 4 * 2)
    detectors = found["controller_detectors"].set_index("detector")
    assert detectors["used"].to_dict() == {5: True, 6: False, 8: True} and "Advance" in detectors["note"][6]


def test_a_log_cut_in_mid_green_into_files_that_overlap_equals_the_whole(lake_of, tables):
    early, late = [own for own in EVENTS if own[0] < 10], [own for own in EVENTS if own[0] > 5]
    files = {"headways/a.csv": log(early), "headways/b.csv": log(late), "headways/map.csv": MAP}
    columns = ["site_id", "vehicles", "n", "saturation_headway_s"]
    whole = tables(log(EVENTS), MAP)["saturation_flow"][columns]
    assert lake_of(files).table("saturation_flow")[columns].to_numpy().tolist() == whole.to_numpy().tolist()


def test_without_a_map_only_a_single_phase_leaves_no_doubt(tables):
    several = tables(log(EVENTS))
    assert "saturation_flow" not in several and several["controller_detectors"]["note"].str.contains("map").all()

    single = tables(log([*green(0, 2, 5, QUEUE), *((at, 82, 6) for at in range(0, 90, 3))]))
    assert single["controller_detectors"]["used"].tolist() == [True, False]
    assert single["saturation_flow"]["saturation_headway_s"].item() == 2


@pytest.mark.parametrize(
    ("events", "message"), [([(1, 43, 2), (2, 44, 2)], "no event with"), ([(0, 1, 2), (60, 82, 5)], "no seconds")]
)
def test_a_log_that_can_give_no_headway_is_refused(tables, events, message):
    with pytest.raises(UnreadableUpload, match=message):
        tables(log(events))

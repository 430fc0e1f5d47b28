import pytest

from roadstudy.pipelines.kinds.speeds import KIND
from roadstudy.readers.contract import Upload
from roadstudy.readers.kinds.counts import read_speeds


@pytest.mark.parametrize(
    ("sheet", "row"),
    [("spot_speeds.csv", "A,2024-05-14,10:00:12,N,car,50"), ("speed_trap.csv", "A,2024-05-14,N,car,50,3.6")],
)
def test_a_filled_field_sheet_is_read(tmp_path, sheet, row):
    path = tmp_path / sheet
    path.write_text(f"{KIND.field_sheets[sheet]}{row}\n")
    (vehicle,) = next(read_speeds(Upload(path))).tables["spot_speeds"].itertuples()
    assert (vehicle.site_id, vehicle.direction, vehicle.vehicle_class) == ("A", "N", "car")
    assert vehicle.speed_kmh == pytest.approx(50)


def test_a_limit_holds_for_the_file_that_states_it(lake_of):
    bins = "site_id,start,end,21-30,31-40\nA,2025-05-14 10:00,2025-05-14 11:00,3,1\n"
    workspace = lake_of(
        {
            "speeds/a.csv": "Speed limit: 25 mph\n\nsite_id,date,speed_kmh\nA,2022-05-14,35\nA,2022-05-14,45\n",
            "speeds/b.csv": "site_id,date,speed_limit_kmh,speed_kmh\nA,2023-05-14,30,35\nA,2023-05-14,,45\n",
            "speeds/c.csv": "site_id,date,speed_kmh\nA,2024-05-14,35\n",
            "speeds/d.csv": bins,
            "speeds/e.csv": "Speed limit: 30 km/h\n\n" + bins,
        }
    )
    rows = workspace.query("from speed_summary where direction = 'all' order by study")
    assert rows["over_limit_share"].fillna(-1).tolist() == [0.5, 1, -1, 0.25]

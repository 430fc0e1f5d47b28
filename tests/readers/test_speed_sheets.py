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

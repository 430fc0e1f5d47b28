import pytest
from pytest import approx

from roadstudy.readers import segments, signals
from roadstudy.readers.contract import Upload
from roadstudy.schemas.settings import Settings


def rows(reader, folder, text, **settings):
    path = folder / "sheet.csv"
    path.write_text(text, encoding="utf-8")
    (reading,) = reader.read(Upload(path, settings=Settings(**settings)))
    (frame,) = reading.tables.values()
    return frame.astype(object).where(frame.notna(), None).to_dict("records")


def test_units_and_words(tmp_path):
    text = "Segment,Type,Terrain,Lane width (ft),ffs_mph,ramps_per_mi,Trucks %,length_ft,Period,site\n"
    (row,) = rows(segments, tmp_path, text + "01,Weave,Flat,11,60,2,15,1000,2,\n")
    assert (row["segment_id"], row["type"], row["terrain"], row["site_id"]) == ("01", "weaving", "level", None)
    names = ("lane_width_m", "ffs_kmh", "ramps_per_km", "truck_share", "length_km", "time_step")
    assert [row[name] for name in names] == approx([3.3528, 96.56064, 2 / 1.609344, 0.15, 0.3048, 2])


def test_unlabelled_numbers_follow_the_units_setting(tmp_path):
    (row,) = rows(segments, tmp_path, "segment_id,lane_width,ffs,ramp density\nA,12,60,1\n", units="us")
    assert (row["lane_width_m"], row["ffs_kmh"], row["ramps_per_km"]) == approx((3.6576, 96.56064, 1 / 1.609344))


def test_persian_sheet(tmp_path):
    (row,) = rows(segments, tmp_path, "قطعه,نوع,منطقه,عرض خط,حجم\nالف,دو خطه,کوهستانی,۳٫۵,۹۰۰\n")
    assert [row[name] for name in ("type", "terrain", "lane_width_m", "volume_vph")] == [
        "two_lane",
        "mountainous",
        3.5,
        900,
    ]


@pytest.mark.parametrize(
    ("name", "approach", "movements"),
    [
        ("N", "N", None),
        ("NBL", "N", "L"),
        ("EB through + right", "E", "TR"),
        ("From North left", "S", "L"),
        ("SW-RT", "SW", "TR"),
        ("Bank Street", None, None),
    ],
)
def test_a_groups_name_gives_its_approach_and_movements(tmp_path, name, approach, movements):
    (row,) = rows(signals, tmp_path, f"site_id,phase,lane_group,flow_pcuh\nA,1,{name},100\n")
    assert (row["lane_group"], row["approach"], row["movements"]) == (name, approach, movements)


def test_rows_beside_a_refused_one_are_marked(tmp_path):
    text = "site_id,phase,lane_group,flow_pcuh\nA,1,N,100\nA,2,E,-5\nB,1,N,100\nB,1,N,100\nC,1,N,1\nC,1,N,2\n"
    assert [row["incomplete"] for row in rows(signals, tmp_path, text)] == [True, True, False, False, True, True]

import pytest
from pytest import approx

from roadstudy.readers.contract import Upload
from roadstudy.readers.kinds import segments, signals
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
    text = "site_id,phase,lane_group,flow_pcuh\nA,1,N,100\nA,2,E,-5\nB,1,N,100\nB,1,N,100\nC,1,N,1\nC,2,E,few\n"
    assert [row["incomplete"] for row in rows(signals, tmp_path, text)] == [True, True, False, False, True]


@pytest.mark.parametrize(
    ("header", "cell", "name", "value"),
    [
        ("demand_vph", "900", "volume_vph", 900),
        ("flow_pcph", "900", "volume_vph", 900),
        ("Volume (veh/h/ln)", "900", "volume_vph", 2700),
        ("capacity_pcphpl", "2000", "capacity_vph", 6000),
        ("ramp_flow_vph", "300", "ramp_volume_vph", 300),
        ("obstruction_sides", "Both", "obstruction_sides", 2),
        ("directional_split", "40/60", "d_factor", 0.6),
        ("K (%)", "9", "k_factor", 0.09),
        ("k_factor", "0.09", "k_factor", 0.09),
        ("grade_length_km", "0", "grade_length_km", None),
        ("divided", "FALSE", "median", "undivided"),
    ],
)
def test_a_segments_inputs_as_engineers_write_them(tmp_path, header, cell, name, value):
    (row,) = rows(segments, tmp_path, f"segment_id,lanes,{header}\nA,3,{cell}\n")
    assert row[name] == approx(value)


@pytest.mark.parametrize(
    ("header", "name", "value"),
    [
        ("flow_vph", "volume_vph", 900),
        ("Flow (veh/h)", "volume_vph", 900),
        ("volume_pcuh", "flow_pcuh", 900),
        ("Volume (pcu/h)", "flow_pcuh", 900),
        ("flow", "flow_pcuh", 900),
        ("saturation_flow_vph", "saturation_pcuh", 900),
        ("saturation_flow_vphpl", "saturation_pcuh", 1800),
        ("Sat flow (pcu/h per lane)", "saturation_pcuh", 1800),
    ],
)
def test_the_unit_of_a_signals_flow_decides_its_column(tmp_path, header, name, value):
    (row,) = rows(signals, tmp_path, f"site_id,phase,lane_group,lanes,{header}\nA,1,N,2,900\n")
    assert row[name] == value

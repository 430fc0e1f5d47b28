import pytest

from roadstudy.readers.contract import Upload
from roadstudy.readers.kinds.model_inputs import read_bus_pce, read_flow
from roadstudy.schemas.errors import UnreadableUpload
from roadstudy.schemas.recipe import Recipe
from roadstudy.schemas.settings import Settings

STREAM = ["flow_vph", "speed_kmh", "density_vpkm"]


@pytest.fixture
def read(tmp_path):
    def call(reader, text, units="metric", **source):
        (tmp_path / "sheet.csv").write_text(text, encoding="utf-8")
        (reading,) = reader(Upload(tmp_path / "sheet.csv", Recipe(**source), Settings(units=units)))
        return next(iter(reading.tables.values())), reading

    return call


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("Flow,Speed\n1200,60\n", {}),
        ("q,k\n1200,20\n", {}),
        ("سرعت,چگالی\n۶۰,۲۰\n", {}),
        ("Flow (veh/5 min),Speed\n100,60\n", {}),
        ("volume,speed\n300,60\n", {"interval_s": 900}),
        ("flow_vph,speed\n1200,60\n", {"interval_s": 900}),
        ("Speed,Density\n37.28227,32.18688\n", {"units": "us"}),
        ("Speed (mph),Density (veh/mi)\n37.28227,32.18688\n", {}),
        ("Speed (mph),Density (veh/mi/ln)\n37.28227,32.18688\n", {}),
        ("Flow (pc/h/ln),Density (pc/mi/ln)\n1200,32.18688\n", {}),
    ],
)
def test_any_two_give_the_third(read, text, options):
    assert list(read(read_flow, text, **options)[0].loc[0, STREAM]) == pytest.approx([1200, 60, 20])


def test_rows_that_are_no_point_are_quarantined(read):
    rows, reading = read(read_flow, "flow,speed,density\n900,0,\n,50,\n0,80,\n-5,-50,\n0,0,120\n900,x,10\n900,90,10\n")
    assert list(rows.line) == [6, 8]
    assert sorted(reading.quarantine.line) == [2, 3, 4, 5, 7]


def test_inconsistent_units_are_noticed(read):
    assert "typically 3 times" in " ".join(read(read_flow, "flow,speed,density\n3600,60,20\n")[1].notes)


def test_one_column_is_not_enough(read):
    with pytest.raises(UnreadableUpload):
        read(read_flow, "site_id,speed\nA,60\n")


def test_grid_takes_pce_or_delays(read):
    text = (
        "g/C,Bus %,Volume,PCE,Base delay,Mixed delay\n0.3,5,900,1.4,,\n0.3,20,900,,5,7\n0.3,0,900,1,,\n0.3,5,900,,5,\n"
    )
    rows, reading = read(read_bus_pce, text)
    assert list(rows.pce) == pytest.approx([1.4, 3]) and list(rows.bus_percent) == [5, 20]
    assert sorted(reading.quarantine.line) == [4, 5]


def test_fractions_for_percent_are_noticed(read):
    assert (
        "write 5 for 5%" in read(read_bus_pce, "green_ratio,bus_percent,volume_vph,pce\n0.3,0.05,900,2\n")[1].notes[0]
    )


@pytest.mark.filterwarnings("error")
def test_a_number_that_would_overflow_costs_its_row(read):
    frame, reading = read(read_flow, "flow_vph,speed_kmh,density\n1200,60,\n100,1e-320,\n100,50,1e-320\n")
    assert len(frame) == 1 and list(reading.quarantine.reason) == ["too near 0 to be a measurement"] * 2
    frame, reading = read(read_bus_pce, "g/c,bus %,volume,d0,dt\n0.3,5,900,40,42\n0.3,5,900,1e-320,42\n")
    assert list(frame.pce) == pytest.approx([2]) and len(reading.quarantine) == 1

from roadstudy.readers.contract import Upload
from roadstudy.readers.kinds.counts import read_counts


def test_zeros_that_were_not_observed_are_no_counts(tmp_path):
    path = tmp_path / "station.csv"
    path.write_text(
        "Hour,Lane 1 Flow,Lane 2 Flow,% Observed\n"
        "2018-03-14 00:00,0,0,100\n"
        "2018-03-14 01:00,0,0,0\n"
        "2018-03-14 02:00,12,0,0\n"
        "2018-03-14 03:00,20,30,100\n"
    )
    (reading,) = read_counts(Upload(path))
    assert sorted(reading.tables["counts"]["line"]) == [2, 2, 4, 4, 5, 5]
    assert reading.quarantine["line"].tolist() == [3, 3]

"""`roadstudy trace` on `by_hand`, whose main.csv has N on lines 2-385 and S on 386-721, 96 lines a day."""

import json

import pytest
from lake_checks import sheet

from roadstudy.cli import main


@pytest.fixture
def trace(by_hand, capsys):
    def run(*words):
        capsys.readouterr()
        assert main(["trace", "-w", str(by_hand.path), *words, "--format", "json"]) == 0
        rows = json.loads(capsys.readouterr().out)
        return [(r["standing"], r["path"].split("/")[-1], r["first_line"], r["last_line"]) for r in rows]

    return run


def test_every_line_of_a_yearly_result_has_its_standing(trace):
    assert trace("K", "volume_summary") == [
        ("used", "main.csv", 2, 193),
        ("used", "main.csv", 290, 673),
        ("used", "reviews.csv", 2, 2),
        ("incomplete", "main.csv", 194, 233),
        ("incomplete", "main.csv", 250, 289),
        ("incomplete", "main.csv", 674, 721),
        ("excluded", "main.csv", 234, 249),
        ("duplicate", "more.csv", 2, 2),
        ("conflict", "more.csv", 3, 3),
        ("conflict", "more.csv", 4, 4),
        ("unreadable", "more.csv", 5, 5),
    ]


def test_filters(trace):
    seventh = [("used", "main.csv", 482, 577)]
    assert trace("K", "peak_hours", "--direction", "S", "--date", "2024-05-07") == seventh
    assert trace("K", "peak_hours", "--direction", "S", "--between", "1403/02/18", "1403/02/18") == seventh
    assert trace("K", "peak_hours", "--year", "2023") == []
    assert trace("Q", "speed_summary", "--study", "2024") == [("used", "radar.csv", 32, 43)]


def test_a_segment_leads_to_the_counts_of_its_site(trace):
    assert {"link.csv", "main.csv"} <= {row[1] for row in trace("link", "segment_los")}


def test_the_text_shows_the_result_and_the_reasons(by_hand, capsys):
    assert main(["trace", "K", "volume_summary", "--direction", "all", "--year", "2024", "-w", str(by_hand.path)]) == 0
    text = capsys.readouterr().out
    assert " 3492 " in text
    assert "raw/counts/main.csv, lines 234-249 (16 rows of counts): review" in text


def test_quotes_in_an_id_are_text(awkward, awkward_ids, capsys):
    assert main(["trace", awkward_ids[-1], "-w", str(awkward.path)]) == 0
    assert "raw/speeds/radar.csv, line 9 " in capsys.readouterr().out


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["k"], "Did you mean 'K'"),
        (["K", "volume_sumary"], "Did you mean 'volume_summary'"),
        (["K", "model_fits"], "in place of the site"),
        (["K", "--date", "07/05/2024"], "year first"),
        (["K", "--year", "1403"], "gregorian"),
    ],
)
def test_misuse(by_hand, capsys, words, message):
    assert main(["trace", *words, "-w", str(by_hand.path)]) == 2
    assert message in capsys.readouterr().err


def test_an_expanded_aadt_leads_to_its_stations_and_a_model_to_its_sections(lake_of, capsys):
    files = {f"counts/{site}.csv": sheet([990, 1010] * 183, "2024-01-01", 1440, f"{site},N") for site in "ABC"}
    files["counts/short.csv"] = sheet([500, 510], "2024-05-14", 1440, "D,N")
    files["sites/groups.csv"] = "site_id,factor_group\nA,town\nB,town\nC,coast\nD,town\n"
    files["pavement/p.csv"] = "site_id,psr,sms_kmh\nP1,1,60\nP2,2,68\nP3,3,74\nP4,4,83\n"
    folder = str(lake_of(files).path)
    assert main(["trace", "-w", folder, "D", "volume_summary"]) == 0
    stations = capsys.readouterr().out.partition("these stations of 2024")[2]
    assert [f"counts/{site}.csv" in stations for site in "ABC"] == [True, True, False]
    assert main(["trace", "-w", folder, "psr_speed", "--form", "linear", "--format", "json"]) == 0
    sections = json.loads(capsys.readouterr().out)
    assert [(row["site_id"], row["mean_observed"]) for row in sections] == [
        ("P1", 60),
        ("P2", 68),
        ("P3", 74),
        ("P4", 83),
    ]

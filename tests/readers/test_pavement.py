import pandas as pd
import pytest
from pytest import approx
from surveying import read, survey

from roadstudy.schemas.errors import UnreadableUpload


@pytest.fixture
def sections(tmp_path):
    return lambda text, **options: survey(tmp_path, "pavement", text, **options)["psr_sections"].set_index("site_id")


@pytest.mark.parametrize(
    "text",
    [
        "site_id,rater,rating\nA,p,4\nA,q,4.5\nA,r,3.5\nB,p,2\nB,q,1\n",
        "section,rater,PSR,speed\nA,p,4,50\nA,q,4.5,50\nA,r,3.5,50\nB,p,2,50\nB,q,1,50\n",
        "section,score\nA,4\nA,4.5\nA,3.5\nB,2\nB,1\n",
        "section,lanes,Rater 1,Rater 2,Rater 3,Mean\nA,2,4,4.5,3.5,4\nB,2,2,1,,1.5\nMean,,3,2.75,3.5,\n",
        "section,1,2,3\nA,4,4.5,3.5\nB,2,1,-\n",
        "Panel ratings\nNo,section,Ali,Sara,Omid,width,remarks\n1,A,4,4.5,3.5,3.6,fine\n2,B,2,1,,3.6,\n",
        "section,Ali,Sara,Omid,PSR\nA,4,4.5,3.5,4\nB,2,1,,1.5\n",
        "rater,A,B\np,4,2\nq,4.5,1\nr,3.5,\n",
        "قطعه;ارزیاب ۱;ارزیاب ۲;ارزیاب ۳\nA;۴;۴٫۵;۳٫۵\nB;۲;۱;\n",
    ],
)
def test_every_layout_of_one_panel(tmp_path, text):
    tables = read(tmp_path, "pavement", text)[0].tables
    ratings = tables["panel_ratings"].groupby(["site_id", "rater"])["rating"].mean()
    assert ratings.groupby("site_id").agg(sorted).to_dict() == {"A": [3.5, 4, 4.5], "B": [1, 2]}
    assert "sms_kmh" not in set(tables.get("pavement_measures", {"measure": []})["measure"])


def test_psr_and_its_interval_count_each_rater_once(sections):
    rows = sections("section,rater,run,rating\nA,p,1,3.8\nA,p,2,4.2\nA,q,1,4.5\nA,r,1,3.5\nB,p,1,2\nB,q,1,1\n")
    assert rows[["psr", "raters"]].to_numpy().tolist() == [[4, 3], [1.5, 2]]
    assert rows.loc["A", ["psr_ci_low", "psr_ci_high"]].tolist() == approx([4 - 4.3027 * 0.5 / 3**0.5, 5], abs=1e-4)
    assert "small panel" in rows.loc["A", "note"]


def test_summarised_sections_give_site_facts(tmp_path):
    text = "site_id,road,length_m,psr,sms (mph),raters\nA,High St,350,4.1,50,10\nB,High St,500,6,40,12\n"
    tables = survey(tmp_path, "pavement", text)
    rows = tables["psr_sections"]
    assert rows["sms_kmh"].tolist() == approx([80.467, 64.374], abs=1e-3)
    assert rows["note"].tolist() == ["short section: under 400 m", "no PSR: no ratings"]
    assert tables["quarantine"][["line", "value"]].to_numpy().tolist() == [[3, "6"]]
    assert tables["sites"]["road"].tolist() == ["High St"] * 2


def test_estimates_stay_out_of_the_psr(sections):
    text = (
        "site_id,surface,SV,rut depth (in),cracking,patching,IRI\nA,,10,0.2,20,5,2\nB,Concrete,10,,20,5,\nC,,10,,1,1,\n"
    )
    rows = sections(text)
    assert rows["psi"].tolist()[:2] == approx([2.936, 3.106], abs=6e-4)
    assert rows.loc["A", "psr_from_iri"] == approx(2.973, abs=5e-4)
    assert rows["psr"].isna().all() and "no PSI" in rows.loc["C", "note"]


def test_roughness_in_inches_per_mile(sections):
    assert sections("site_id,IRI\nA,126.72\n", settings={"units": "us"})["iri_m_km"].tolist() == approx([2])


def test_another_scale_is_refused(tmp_path):
    with pytest.raises(UnreadableUpload, match="another scale"):
        read(tmp_path, "pavement", "site_id,r1,r2,r3\nA,8,9,7\nB,4,3,6\n")


def test_a_section_gathers_its_ratings_speeds_and_roughness(lake_of):
    ratings = "site_id,date,rater,rating\n" + "".join(f"{site},2024-05-14,p,4\n" for site in "ABC")
    files = {
        "pavement/panel.csv": ratings,
        "pavement/roughness.csv": "site_id,iri\nA,2\n",
        "speeds/undated.csv": "site_id,speed_kmh\nA,80\nA,90\nA,100\nA,15\n",
        "speeds/dated.csv": "site_id,study,speed_kmh\nB,2024,60\nB,2023,70\nC,2023,70\n",
    }
    workspace = lake_of(files)
    assert set(workspace.table("uploads")["status"]) == {"ingested"}
    rows = workspace.table("psr_sections").set_index("site_id")
    assert rows.loc["A", ["psr", "iri_m_km", "sms_kmh", "speed_n"]].tolist() == approx([4, 2, 89.2562, 3], abs=1e-4)
    assert rows.loc["B", "sms_kmh"] == approx(60)
    assert pd.isna(rows.loc["C", "sms_kmh"]) and "same study" in rows.loc["C", "note"]

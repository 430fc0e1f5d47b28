import pytest
from pytest import approx
from surveying import KINDS, read, survey

from roadstudy.pipelines.inspection.in_memory import results
from roadstudy.schemas.errors import UnreadableUpload
from roadstudy.schemas.settings import Settings

# 300 m at 2 m/km and 100 m at 6: (600 + 600) / 400 = 3, where the plain mean is 4.
ONE_ROAD = {
    "from and to": "section,From (m),To (m),IRI\nA,0,300,2\nA,300,400,6\n",
    "driven backwards": "section,Start chainage,End chainage,Avg IRI\nA,0.4,0.3,6\nA,0.3,0,2\n",
    "stations": "section,From,To,MRI\nA,1+900,2+200,2\nA,2+200,2+300,6\n",
    "lengths": "section,length_m,IRI\nA,300,2\nA,100,6\n",
    "wheel paths": "Road,From,To,Left IRI,Right IRI,Mean IRI\nA,0,300,1.5,2.5,2\nA,300,400,5,7,6\n",
    "two header rows": "section,From,To,IRI,\n,,,LWP,RWP\nA,0,300,1.5,2.5\nA,300,400,5,7\n",
    "a row a path": "section,from,to,wheel path,IRI\nA,0,300,L,1.5\nA,0,300,R,2.5\nA,300,400,L,5\nA,300,400,R,7\n",
    "part driven twice": "section,run,from,to,IRI\nA,1,0,300,2\nA,1,300,400,5\nA,2,300,400,7\n",
    "runs across": "section,from,to,IRI 1,IRI 2\nA,0,300,1.5,2.5\nA,300,400,5,7\n",
    "numbers under a title": "Roughness (IRI)\nsection,from,to,1,2\nA,0,300,1.5,2.5\nA,300,400,5,7\n",
    "inches": "section,BMP,EMP,IRI_L (in/mi),IRI_R (in/mi)\nA,0,0.3,126.72,126.72\nA,0.3,0.4,380.16,380.16\n",
    "a zero is no reading": "section,from,to,IRI\nA,0,300,2\nA,300,400,6\nA,400,500,0\n",
    "site in the title": "Site: A\nfrom,to,IRI\n0,300,2\n300,400,6\n",
}


@pytest.fixture
def section(tmp_path):
    def of(text, **options):
        (row,) = survey(tmp_path, "pavement", text, **options)["psr_sections"].to_dict("records")
        return row

    return of


@pytest.mark.parametrize("layout", ONE_ROAD)
def test_every_layout_gives_the_length_weighted_iri_and_no_panel(tmp_path, layout):
    tables = survey(tmp_path, "pavement", ONE_ROAD[layout])
    (row,) = tables["psr_sections"].to_dict("records")
    assert (row["site_id"], row["iri_method"], row["iri_m_km"]) == ("A", "profile", approx(3))
    assert row["psr_from_iri"] == approx(2.292, abs=1e-3) and "estimate" in row["note"]
    assert "panel_ratings" not in tables and "short section" not in row["note"]


def test_ruts_are_averaged_too_and_unlabelled_lengths_are_metres(tmp_path):
    text = "section,from,to,IRI,Rut left,Rut right\nA,0,300,2,4,6\nA,300,400,6,8,10\n"
    tables = survey(tmp_path, "pavement", text)
    assert tables["psr_sections"]["rut_depth_mm"].item() == approx(6)
    assert sorted(set(tables["pavement_intervals"]["length_km"])) == approx([0.1, 0.3])


def test_a_distance_that_runs_on_is_a_chainage_and_no_weight(section):
    assert section("Distance,IRI\n100,2\n200,2\n300,8\n")["iri_m_km"] == approx(4)


def test_a_survey_in_two_files_equals_the_whole(tmp_path):
    halves = [read(tmp_path, "pavement", f"section,from,to,IRI\n{row}\n")[0] for row in ("A,0,300,2", "A,300,400,6")]
    assert results(KINDS["pavement"], halves, Settings())["psr_sections"]["iri_m_km"].item() == approx(3)


def test_a_stated_figure_outranks_the_readings(tmp_path):
    uploads = [read(tmp_path, "pavement", text)[0] for text in (ONE_ROAD["lengths"], "section,IRI\nA,2.5\n")]
    (row,) = results(KINDS["pavement"], uploads, Settings())["psr_sections"].to_dict("records")
    assert (row["iri_m_km"], row["iri_method"]) == (2.5, "given") and "another IRI" in row["note"]


def test_what_is_pooled_is_noted(section):
    note = section("section,date,direction,run,IRI\nA,2024-03-14,NB,1,4\nA,2024-09-14,SB,1,1\n")["note"]
    assert "pools 2 days" in note and "pools 2 lanes or directions" in note


@pytest.mark.parametrize(
    "text",
    [
        "asset,Left IRI,Right IRI\nElm,1,2\nOak,3,4\nAsh,5,6\n",
        "asset,from,to,IRI\nElm,0,0.4,1\nOak,0,0.7,3\nAsh,0,0.2,5\n",
        "asset,length_m,IRI\nElm,400,1\nOak,900,3\nAsh,200,5\n",
        "section,IRI\nA,1\nA,3\n",
    ],
)
def test_rows_that_may_be_other_roads_or_versions_are_not_averaged(tmp_path, text):
    with pytest.raises(UnreadableUpload, match="same time and place"):
        read(tmp_path, "pavement", text)


@pytest.mark.parametrize(("iri", "units", "meant"), [(95, "metric", "in/mi"), (1.5, "us", "m/km")])
def test_roughness_in_the_other_unit_is_refused(tmp_path, iri, units, meant):
    with pytest.raises(UnreadableUpload, match=f"If it is in {meant}"):
        read(tmp_path, "pavement", f"section,IRI\nA,{iri}\n", settings={"units": units})

"""What the report's files hold."""

import html
import json
import re
import zipfile

import openpyxl
import pytest

from roadstudy.reports.charts.axes import Axis
from roadstudy.reports.filenames import file_stem


def text_of(path):
    body = path.read_text(encoding="utf-8").partition("<body>")[2]
    return " ".join(html.unescape(re.sub("<[^>]*>", " ", body)).split())


def site_file(workspace, site, suffix=".html"):
    return workspace.path / "reports" / "sites" / f"{file_stem(site)}{suffix}"


def records(sheet):
    header, *rows = sheet.iter_rows(min_row=4, values_only=True)
    return [dict(zip(header, row, strict=True)) for row in rows]


def test_file_names_are_safe_and_distinct():
    ids = [
        "a",
        "A",
        "a.",
        "a ",
        "a/b",
        "a\\b",
        "a-b",
        "..",
        "../x",
        "",
        "con",
        "CON",
        "nul.txt",
        "com1",
        "é",
        "e\u0301",
    ]
    ids += ["قم", "کرج", "x" * 300, "x" * 301, "a\n", file_stem("A")]
    stems = [file_stem(identifier) for identifier in ids]
    assert len({stem.lower() for stem in stems}) == len(ids)
    assert all(re.fullmatch(r"(?!(con|nul|com1)$)\w[\w~-]{0,59}", stem, re.ASCII | re.IGNORECASE) for stem in stems)
    assert file_stem("0970") == "0970"


def test_every_site_has_its_own_page_inside_the_report(awkward, awkward_ids):
    assert set(awkward.path.rglob("*.html")) == set((awkward.path / "reports").rglob("*.html"))
    assert len(list((awkward.path / "reports" / "sites").glob("*.html"))) == len(awkward_ids)


@pytest.mark.parametrize("name", ["demo", "awkward"])
def test_links_lead_somewhere_and_no_value_leaks_as_code(name, request):
    for page in (request.getfixturevalue(name).path / "reports").rglob("*.html"):
        source = page.read_text(encoding="utf-8")
        for target in re.findall(r'<a href="([^"]*)"', source):
            assert f'id="{target[1:]}"' in source if target[0] == "#" else (page.parent / target).is_file()
        assert not re.search(r"\b(None|nan|inf)\b", text_of(page)), page
        assert not re.search(r' d="[^"]*(nan|inf)', source), page


def test_figures_worked_by_hand(by_hand):
    page = text_of(site_file(by_hand, "K"))
    # The 6th has 3,168 + 454 and the 7th 3,168 + 194; a review takes the 8th, and the 9th is cut short.
    assert "ADT 3,492 veh/day" in page
    assert "4 days counted, 2 complete" in page
    assert "08:15–09:15: 586 veh, PHF 0.66" in page  # 500 + 86, over 4 × (200 + 22).


def test_us_units_and_jalali_dates(awkward):
    page = text_of(site_file(awkward, "a"))
    assert "85th percentile 37.0 mph" in page  # The 18th of 20, 21, ... 40.
    assert "Limit 30 mph" in page
    assert "Tue 1403/02/25" in page
    assert "km/h" not in page and "2024-05" not in page


def test_the_workbook_has_numbers_in_the_units_shown(awkward):
    book = openpyxl.load_workbook(site_file(awkward, "a", ".xlsx"))
    (day,) = records(book["Daily volumes"])
    assert (day["Date"], day["Northbound (veh)"], day["All directions (veh)"]) == ("1403/02/25", 2676, 5352)
    (speeds,) = records(book["Speed statistics"])
    assert (speeds["p85 (mph)"], speeds["Over limit (%)"]) == pytest.approx((37, 10 / 21))
    assert book["Speed statistics"].freeze_panes == "B5"


def test_no_workbook_holds_a_formula(awkward):
    for path in (awkward.path / "reports").rglob("*.xlsx"):
        assert all(cell.data_type != "f" for sheet in openpyxl.load_workbook(path) for row in sheet for cell in row)
    titles = [openpyxl.load_workbook(site_file(awkward, site, ".xlsx"))["Summary"]["A1"].value for site in ("A", "con")]
    assert titles == ["=HYPERLINK(1)", "<r><t>rich</t></r>"]


def test_no_plate_or_hash_of_one_is_published(awkward):
    (hashed,) = awkward.query("select plate_hash from parking_sightings").plate_hash
    for path in (awkward.path / "reports").rglob("*.*"):
        content = zipfile.ZipFile(path).read("xl/sharedStrings.xml") if path.suffix == ".xlsx" else path.read_bytes()
        assert b"ZQX1456" not in content and hashed.encode() not in content


def test_geojson_is_longitude_first_and_metric(awkward, awkward_ids):
    collection = json.loads((awkward.path / "reports" / "sites.geojson").read_bytes())
    features = {feature["properties"]["site_id"]: feature for feature in collection["features"]}
    assert set(features) == set(awkward_ids)
    assert features["a"]["geometry"] == {"type": "Point", "coordinates": [51.4, 35.7]}
    assert features["A"]["geometry"] is None
    assert [features["a"]["properties"][name] for name in ("adt", "p85_kmh")] == pytest.approx([5352, 37 * 1.609344])
    assert len({tuple(feature["properties"]) for feature in features.values()}) == 1


def test_the_index_says_what_came_in_and_what_needs_attention(awkward, by_hand):
    assert re.search(r"Rejected uploads .*&\.csv", text_of(awkward.path / "reports" / "index.html"))
    index = text_of(by_hand.path / "reports" / "index.html")
    assert re.search(r"What came in [-\d: ]+: 7 uploads", index)
    assert re.search(r"Quarantined rows .*raw/counts/more\.csv 5 3 ", index)


@pytest.mark.parametrize(
    ("axis", "extent", "labels"),
    [
        (Axis(""), (3, 9400), "0 2,000 4,000 6,000 8,000 10,000"),
        (Axis("", factor=100), (0, 0.27), "0 5 10 15 20 25 30"),
        (Axis("", zero=False), (-0.012, 0.018), "-0.015 -0.010 -0.005 0.000 0.005 0.010 0.015 0.020"),
        (Axis("", whole=True), (0, 0), "0 1"),
    ],
)
def test_ticks_are_round_and_cover_the_data(axis, extent, labels):
    assert " ".join(label for _, label in axis.fitted(*extent)[2]) == labels

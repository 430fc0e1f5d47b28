import re

import pytest
from lake_checks import sheet

from roadstudy.cli import main

MAP = '[report]\nmap_tiles = "https://tiles.example.org/{z}/{x}/{y}.png"\n'
FILES = {
    **{f"counts/{site}.csv": sheet([990, 1010] * 183, "2024-01-01", 1440, f"{site},N") for site in "ab"},
    "counts/short.csv": sheet([4000, 4000], "2024-05-14", 1440, "short,N"),
    "sites/s.csv": "site_id,latitude,longitude\na,0.01,0.01\nshort,-0.01,-0.01\n",
    "speeds/s.csv": "site_id,study,speed_kmh\n"
    + "".join(f"a,{study},{mean + n % 7}\n" for study, mean in ((2023, 60), (2024, 50)) for n in range(70)),
}


@pytest.fixture
def report(lake_of):
    def make(files, settings=""):
        workspace = lake_of(files, settings)
        assert main(["report", "-w", str(workspace.path)]) == 0
        return lambda name: (workspace.path / "reports" / f"{name}.html").read_text(encoding="utf-8")

    return make


def test_findings_estimates_and_positions(report):
    page = report(FILES)
    index = page("index")
    assert re.findall("<h2>(.*)</h2>", index)[:2] == ["Findings", "Sites"]
    assert "down 10.0 km/h from 2023 to 2024" in index and "Before and after" in page("sites/a")
    assert 'class="estimated"' in page("sites/short") and 'class="estimated"' not in page("sites/a")
    # Four times the volume is twice the radius.
    assert list(map(float, re.findall(r' r="([\d.]+)"', index))) == pytest.approx([16, 8], abs=0.1)
    assert "<image" not in index


def test_a_rejection_comes_first_and_a_map_lies_under_the_sites(report):
    index = report(FILES | {"counts/empty.csv": "nothing here"}, MAP)("index")
    assert re.search("<h2>(.*)</h2>", index)[1] == "Needs attention"
    # Where the equator meets the meridian, the world's middle tile begins at the plan's middle.
    zoom, x, y = map(int, re.search(r'org/(\d+)/(\d+)/(\d+).png" x="400.0" y="240.0"', index).groups())
    assert x == y == 2 ** (zoom - 1)

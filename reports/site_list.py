"""Every site with its headline results: for the index, and as GeoJSON."""

import json
from collections import defaultdict

from duckdb import DuckDBPyConnection

from roadstudy.reports.content import Row, naturally
from roadstudy.reports.pages import SITE_PAGES, SURVEYS, records

_SITES = """select site_id, name, road, city, latitude, longitude
    from (select site_id from sites union select site_id from site_uploads union select unnest(?::varchar[]))
    left join sites using (site_id) where site_id is not null"""


def site_list(connection: DuckDBPyConnection) -> list[Row]:
    """Rows have the same keys, in metric units."""
    results: dict[str, Row] = defaultdict(dict)
    surveys = defaultdict(list)
    for subject in SURVEYS:
        for row in records(connection, subject.queries["headline"]):
            results[row["site_id"]].update(row)
            surveys[row["site_id"]].append(subject.title.lower())
    blank = dict.fromkeys(sorted({name for row in results.values() for name in row} - {"site_id"}))
    sites = sorted(
        records(connection, _SITES, [list(results)]), key=lambda row: (naturally(row["site_id"]), row["site_id"])
    )
    for site in sites:
        site_id = site["site_id"]
        site.update(surveys=", ".join(surveys[site_id]) or None, page=f"{SITE_PAGES.stem(site_id)}.html")
        site.update(blank | results[site_id])
    return sites


def placed(site: Row) -> bool:
    return site["latitude"] is not None and site["longitude"] is not None


def geojson(sites: list[Row]) -> bytes:
    """RFC 7946. A site without a position has no geometry, and so still shows in an attribute table."""
    features = [
        {
            "type": "Feature",
            "geometry": {"type": "Point", "coordinates": [site["longitude"], site["latitude"]]}
            if placed(site)
            else None,
            "properties": {name: value for name, value in site.items() if name not in ("latitude", "longitude")},
        }
        for site in sites
    ]
    lines = ",\n".join(
        json.dumps(f, ensure_ascii=False, allow_nan=False, default=lambda t: t.isoformat()) for f in features
    )
    return f'{{"type": "FeatureCollection", "features": [\n{lines}\n]}}\n'.encode()

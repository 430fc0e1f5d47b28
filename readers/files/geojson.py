"""The features of GeoJSON (RFC 7946), or of Esri's JSON, as plain records. Longitude stands before latitude."""

from typing import Any

from roadstudy.readers.values.numbers import number
from roadstudy.readers.values.text import key, keys

_POSITION_NAMES = keys("latitude, lat, longitude, lon, lng, long")


def is_geojson(document: Any) -> bool:
    features = _features(document)
    if not features or not all(isinstance(feature, dict) for feature in features):
        return False
    from_esri = isinstance(document, dict) and "features" in document and "attributes" in features[0]
    return from_esri or all(feature.get("type") == "Feature" for feature in features)


def features_as_records(document: Any) -> list[dict[str, Any]]:
    return [_record(feature) for feature in _features(document)]


def _features(document: Any) -> list[Any]:
    features = document.get("features", [document]) if isinstance(document, dict) else document
    return features if isinstance(features, list) else []


def _record(feature: dict[str, Any]) -> dict[str, Any]:
    record = dict(_members(feature.get("properties") or feature.get("attributes")))
    geometry = _members(feature.get("geometry"))
    coordinates = geometry.get("coordinates", [geometry.get("x"), geometry.get("y")])
    # The two ways in which converters from GPX keep a track's times.
    times = record.pop("coordTimes", None) or _members(record.pop("coordinateProperties", None)).get("times")
    if geometry.get("type") == "LineString" and isinstance(times, list) and isinstance(coordinates, list):
        if len(times) == len(coordinates):
            fixes = [{"time": time} | _position(point) for time, point in zip(times, coordinates, strict=True)]
            return {"run": record.get("name"), "fixes": fixes}
    elif not _POSITION_NAMES & set(map(key, record)):
        record |= _position(coordinates)
    return record


def _members(value: Any) -> dict[str, Any]:
    return value if isinstance(value, dict) else {}


def _position(point: Any) -> dict[str, str]:
    """Nothing for a line or an area, or for a point in projected metres."""
    match point:
        case [str(longitude), str(latitude), *_] if abs(number(longitude)) <= 180 and abs(number(latitude)) <= 90:
            return {"latitude": latitude, "longitude": longitude}
    return {}

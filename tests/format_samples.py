"""Small synthetic files in the formats of tracks and in PDF, written from their specifications."""

import functools
import json
import operator
import struct

START = 1_715_673_600  # 2024-05-14 08:00 UTC
FIXES = [(second, 48 + second * 0.0001, 11.5) for second in range(40)]
"""Due north at 11.12 m/s."""


def stamp(second):
    return f"2024-05-14T08:00:{second:02}Z"


def nmea():
    def sentence(second, latitude, _):
        body = f"GPRMC,0800{second:02}.00,A,48{(latitude - 48) * 60:07.4f},N,01130.0000,E,21.6,0.0,140524,,,A"
        return f"${body}*{functools.reduce(operator.xor, body.encode()):02X}\r\n"

    return "".join(sentence(*fix) for fix in FIXES).encode()


def gpx():
    points = "".join(f'<trkpt lat="{lat}" lon="{lon}"><time>{stamp(s)}</time></trkpt>' for s, lat, lon in FIXES)
    return f'<gpx xmlns="http://www.topografix.com/GPX/1/1"><trk><trkseg>{points}</trkseg></trk></gpx>'.encode()


def kml():
    times = "".join(f"<when>{stamp(second)}</when>" for second, _, _ in FIXES)
    places = "".join(f"<gx:coord>{lon} {lat} 500</gx:coord>" for _, lat, lon in FIXES)
    spaces = 'xmlns="http://www.opengis.net/kml/2.2" xmlns:gx="http://www.google.com/kml/ext/2.2"'
    return f"<kml {spaces}><Placemark><gx:Track>{times}{places}</gx:Track></Placemark></kml>".encode()


def tcx():
    points = "".join(
        f"<Trackpoint><Time>{stamp(second)}</Time><Position><LatitudeDegrees>{lat}</LatitudeDegrees>"
        f"<LongitudeDegrees>{lon}</LongitudeDegrees></Position></Trackpoint>"
        for second, lat, lon in FIXES
    )
    body = f"<Activities><Activity><Lap><Track>{points}</Track></Lap></Activity></Activities>"
    space = "http://www.garmin.com/xmlschemas/TrainingCenterDatabase/v2"
    return f'<TrainingCenterDatabase xmlns="{space}">{body}</TrainingCenterDatabase>'.encode()


def geojson():
    features = [
        {"type": "Feature", "properties": {"time": stamp(s)}, "geometry": {"type": "Point", "coordinates": [lon, lat]}}
        for s, lat, lon in FIXES
    ]
    return json.dumps({"type": "FeatureCollection", "features": features}).encode()


def json_lines():
    return "".join(json.dumps({"time": stamp(s), "lat": lat, "lon": lon}) + "\n" for s, lat, lon in FIXES).encode()


def fit():
    """One definition of message 20 (timestamp, latitude, longitude), then its records."""
    fit_epoch, semicircles = 631_065_600, 2**31 / 180
    body = struct.pack("<BBBHB9B", 0x40, 0, 0, 20, 3, 253, 4, 0x86, 0, 4, 0x85, 1, 4, 0x85)
    for second, lat, lon in FIXES:
        body += struct.pack("<BIii", 0, START + second - fit_epoch, round(lat * semicircles), round(lon * semicircles))
    return with_fit_check(struct.pack("<BBHI4s", 12, 16, 2100, len(body), b".FIT") + body)


def with_fit_check(content):
    crc = 0
    for byte in content:
        crc ^= byte
        for _ in range(8):
            crc = (crc >> 1) ^ 0xA001 if crc & 1 else crc >> 1
    return content + struct.pack("<H", crc)


def pdf(rows):
    """One page, with each row's cells 90 points apart."""
    drawn = "".join(
        f"BT /F1 10 Tf {50 + 90 * column} {760 - 18 * line} Td ({cell}) Tj ET\n"
        for line, row in enumerate(rows)
        for column, cell in enumerate(row)
    )
    objects = [
        "<< /Type /Catalog /Pages 2 0 R >>",
        "<< /Type /Pages /Kids [3 0 R] /Count 1 >>",
        "<< /Type /Page /Parent 2 0 R /MediaBox [0 0 612 792] /Contents 4 0 R "
        "/Resources << /Font << /F1 5 0 R >> >> >>",
        f"<< /Length {len(drawn)} >>\nstream\n{drawn}\nendstream",
        "<< /Type /Font /Subtype /Type1 /BaseFont /Helvetica >>",
    ]
    text, offsets = "%PDF-1.4\n", ""
    for number, body in enumerate(objects, 1):
        offsets += f"{len(text):010} 00000 n \n"
        text += f"{number} 0 obj\n{body}\nendobj\n"
    trailer = f"trailer\n<< /Size 6 /Root 1 0 R >>\nstartxref\n{len(text)}\n%%EOF\n"
    return f"{text}xref\n0 6\n0000000000 65535 f \n{offsets}{trailer}".encode()


TRACKS = {"gpx": gpx, "nmea": nmea, "kml": kml, "tcx": tcx, "fit": fit, "json": geojson, "json-lines": json_lines}
REPORT = [
    ["Site: Mill", "Date: 2024-05-14"],
    ["Time", "Northbound", "Southbound", "Total"],
    *([f"{hour:02}:00", str(100 + hour), str(hour), str(100 + 2 * hour)] for hour in range(7, 12)),
]

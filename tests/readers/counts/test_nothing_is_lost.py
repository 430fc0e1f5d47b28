"""Whatever is wrong with a row, it is read or quarantined, and the other rows are read as before."""

import random

import pytest

from roadstudy.schemas.errors import UnreadableUpload

FAULTS = ["", "x", "-1", "?", "N", "car", "99999", "2024-13-45", "see note", "12 approx", "#REF!", "1e99", "8:61"]
TIMES = [f"{7 + at // 4:02}:{at % 4 * 15:02}" for at in range(8)]
SHEETS = {
    "long": ("site_id,direction,start,vehicles", [f"A,N,2024-05-14 {time},{10 + at}" for at, time in enumerate(TIMES)]),
    "wide": ("Date,Time,NB,SB", [f"2024-05-14,{time},{10 + at},{30 - at}" for at, time in enumerate(TIMES)]),
    "bare": ("Time,Cars,Buses", [f"2024-05-14 {time},{10 + at},{30 - at}" for at, time in enumerate(TIMES)]),
    "days": ("Site,Date,7:00,8:00,9:00", [f"A,2024-05-{13 + at},{at},5,9" for at in range(8)]),
    "spot": ("site_id,direction,vehicle_class,speed", [f"A,N,car,{40 + 3 * at}" for at in range(8)]),
    "timed": ("time,speed", [f"2024-05-14 {time}:0{at},{40 + 3 * at}" for at, time in enumerate(TIMES)]),
}


@pytest.mark.parametrize("name", SHEETS)
def test_every_line_is_accounted_for(counts, speeds, name):
    header, lines = SHEETS[name]
    read, rng = speeds if "speed" in header else counts, random.Random(name)
    for _ in range(30):
        rows = [line.split(",") for line in lines]
        at = rng.choice([0, 0, 3, 7, 7])
        for column in rng.sample(range(len(rows[at])), rng.choice([1, 1, 2])):
            rows[at][column] = rng.choice(FAULTS)
        text = "\n".join([header, *map(",".join, rows)]) + "\n"
        try:
            result = read(text)
        except UnreadableUpload as error:
            pytest.fail(f"{error}\n{text}")
        accepted = set((result.spot_speeds if read is speeds else result.counts).line)
        assert accepted >= set(range(2, 10)) - {at + 2}, text
        has_figures = any(cell[-1:].isdigit() and cell != "99999" for cell in rows[at])
        assert at + 2 in accepted | {line for line, _ in result.refused} or not has_figures, text

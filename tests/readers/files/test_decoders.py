import contextlib
import json
import os
import random
from pathlib import Path

import format_samples as samples
import pytest
from sheets import upload_of

from roadstudy.pipelines.kinds.registry import registry
from roadstudy.readers.files import limits
from roadstudy.readers.files.decoders import decoder_of, decoders
from roadstudy.schemas.errors import UnreadableUpload

KINDS = {"datafromsky": "headways", "vissim": "headways", "utdf": "turning"}
SAMPLES = {
    **{
        file.stem: (KINDS.get(file.stem, "counts"), file.read_bytes())
        for file in Path(__file__).parent.glob("samples/*")
    },
    **{name: ("floating_car", write()) for name, write in samples.TRACKS.items()},
    "pdf": ("counts", samples.pdf(samples.REPORT)),
}
TRIES = int(os.environ.get("FUZZ_TRIES", "15"))


def read(folder, kind, content, **recipe):
    return list(registry().kinds[kind].read(upload_of(folder, content, "upload.dat", **recipe)))[-1]


@pytest.mark.parametrize("name", samples.TRACKS)
def test_one_track_in_every_format(tmp_path, name):
    (fixes,) = read(tmp_path, *SAMPLES[name]).tables.values()
    assert fixes["latitude"].tolist() == pytest.approx([fix[1] for fix in samples.FIXES], abs=1e-6)
    assert fixes["longitude"].tolist() == pytest.approx([11.5] * 40, abs=1e-6)
    assert str(fixes["time_local"].iloc[-1]) == "2024-05-14 08:00:39"


def test_json_records_under_a_key(tmp_path):
    records = [{"site": "0970", "start": f"2024-05-14T0{hour}:00", "vehicles": hour * 7 % 5} for hour in range(4)]
    counts = read(tmp_path, "counts", json.dumps({"ok": True, "result": {"records": records}})).tables["counts"]
    assert counts["vehicles"].tolist() == [0, 2, 4, 1] and set(counts["site_id"]) == {"0970"}


def test_a_pdf_whose_totals_confirm_it(tmp_path):
    counts = read(tmp_path, *SAMPLES["pdf"]).tables["counts"]
    assert counts.groupby("direction")["vehicles"].sum().to_dict() == {"N": 545, "S": 45}
    assert set(counts["site_id"]) == {"Mill"}


def test_a_pdf_without_totals_needs_a_recipe(tmp_path):
    content = samples.pdf([row[:2] for row in samples.REPORT])
    with pytest.raises(UnreadableUpload, match="no printed totals confirm"):
        read(tmp_path, "counts", content)
    stated = read(tmp_path, "counts", content, fields={"start": "Time", "vehicles": "Northbound"})
    assert stated.tables["counts"]["vehicles"].sum() == 545


@pytest.mark.parametrize(
    ("content", "reason"),
    [
        (samples.pdf([]), "is a scan"),
        (samples.pdf(samples.REPORT)[:-40], "cut short"),
        (samples.fit()[:-9], "damaged"),
        ('{"a":' * 5000 + "1" + "}" * 5000, f"limit of {limits.MAX_DEPTH}"),
        ("<kml>" + "<Folder>" * 5000 + "</Folder>" * 5000 + "</kml>", f"limit of {limits.MAX_DEPTH}"),
    ],
    ids=["scan", "cut PDF", "cut FIT", "deep JSON", "deep KML"],
)
def test_refusals(tmp_path, content, reason):
    with pytest.raises(UnreadableUpload, match=reason):
        read(tmp_path, "counts", content)


def test_every_decoder_has_a_sample():
    assert {decoder_of(content).name for _, content in SAMPLES.values()} == {own.name for own in decoders().values()}


def damaged(content, dice):
    content = bytearray(content)
    for _ in range(dice.choice([1, 1, 2, 5])):
        at, span = dice.randrange(len(content) + 1), dice.choice([0, 1, 1, 3, 20, 200])
        other = dice.randrange(len(content) + 1)
        odd = dice.choice([b"", b"9" * 30, b"-1", b"nan", b"1e999", b"\n", b"\0", "²".encode(), dice.randbytes(span)])
        content[at : at + span] = content[other : other + span] if dice.random() < 0.3 else odd
    return bytes(content)


@pytest.mark.parametrize("name", sorted(SAMPLES))
def test_damaged_bytes_give_rows_or_a_refusal(tmp_path, name):
    kind, content = SAMPLES[name]
    for seed in range(TRIES):
        broken = damaged(content, random.Random(f"{name} {seed}"))
        if name == "fit":
            broken = samples.with_fit_check(broken[:-2])
        with contextlib.suppress(UnreadableUpload):
            assert read(tmp_path, kind, broken, site_id="A").account, seed

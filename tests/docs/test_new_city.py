"""The examples in the pages on models and design. A `text` block is the output of the command before it."""

import re
import shlex
from pathlib import Path

import pytest

from roadstudy import Workspace
from roadstudy.cli import main

DOCS = Path(__file__).resolve().parents[2] / "docs"


def blocks(page):
    return re.findall(r"^```(\w+)\n(.*?)^```", (DOCS / page).read_text(encoding="utf-8"), re.DOTALL | re.MULTILINE)


def run_commands(page):
    lines = [line for language, text in blocks(page) if language == "sh" for line in text.splitlines()]
    assert lines
    for line in lines:
        assert main(shlex.split(line)[1:]) == 0, line


def cells(text, number=float):
    return [number(word) if re.fullmatch(r"-?[\d.]+", word) else word for word in text.split()]


def roughly(word):
    """Another platform may round the last digit the other way."""
    return pytest.approx(float(word), rel=1e-3, abs=2e-3)


def test_newtown_recovers_its_coefficients(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    printed = ""
    for language, text in blocks("new-city.md"):
        if language == "python":
            exec(text, {})
        elif language == "sh":
            assert main(shlex.split(text)[1:]) == 0
            printed = capsys.readouterr().out
        else:
            assert cells(printed) == cells(text, roughly)

    workspace = Workspace(tmp_path / "newtown")
    found = workspace.table("model_coefficients").query("city == 'Newtown'").set_index(["form", "term"]).estimate
    truth = {
        ("linear", "a"): 58,
        ("linear", "b"): 7,
        ("greenshields", "free_speed_kmh"): 93,
        ("greenshields", "jam_density_vpkm"): 90,
        ("delay", "saturation_flow_vphpl"): 1650,
        ("delay", "bus_equivalent"): 2.2,
    }
    assert {key: found[key] for key in truth} == pytest.approx(truth, rel=0.03)
    factors = workspace.table("pavement_factors").query("city == 'Newtown' and chosen and psr >= 1")
    assert list(factors.f_d) == pytest.approx(list((58 + 7 * factors.psr) / 93), abs=0.015)

    monkeypatch.chdir("newtown")
    run_commands("models.md")
    (sql,) = (text for language, text in blocks("models.md") if language == "sql")
    assert workspace.query(sql).form[0] == "linear"


def test_the_commands_of_the_calc_page():
    run_commands("calc.md")


def test_the_sheets_of_the_design_pages(lake_of):
    pages = {"capacity": "segments", "freeway-facilities": "segments", "signals": "signals"}
    sheets = {
        f"{kind}/{page}.csv": text
        for page, kind in pages.items()
        for language, text in blocks(f"{page}.md")
        if language == "csv"
    }
    workspace = lake_of(sheets)
    assert workspace.table("uploads").message.isna().tolist() == [True] * 3
    segments = workspace.table("segment_los")
    cut = segments.query("facility == 'ring'").sort_values("sequence")
    assert list(cut.segment_id) == ["main.1", "market+river", "main.3", "airport", "main.5"]
    assert list(segments.segment_id[segments.los.isna()]) == ["east-road"]
    assert workspace.table("signal_los").saturation_pcuh.dropna().tolist() == [1250, 1300]


def test_the_python_example_of_the_models_page(capsys):
    (code,) = (text for language, text in blocks("models.md") if language == "python")
    exec(code, {})
    assert "80.88" in capsys.readouterr().out

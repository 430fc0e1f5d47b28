"""docs/new-city.md, run block by block. A `text` block is the output of the command before it."""

import re
import shlex
from pathlib import Path

import pytest

from roadstudy import Workspace
from roadstudy.cli import main

DOCS = Path(__file__).resolve().parents[2] / "docs"


def blocks(page):
    return re.findall(r"^```(\w+)\n(.*?)^```", (DOCS / page).read_text(encoding="utf-8"), re.DOTALL | re.MULTILINE)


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

    workspace = Workspace("newtown")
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


def test_the_python_example_of_the_models_page(capsys):
    (code,) = (text for language, text in blocks("models.md") if language == "python")
    exec(code, {})
    assert "80.88" in capsys.readouterr().out

import hashlib
import json

import numpy as np
import pytest
import statsmodels.api as sm

from roadstudy import Workspace
from roadstudy.cli import main

PSR, SPEED = [1.0, 1.5, 2.5, 3.0, 4.0, 4.5], [61, 66, 72, 78, 84, 90]
SECTIONS = "site_id,city,psr,sms_kmh\nlone,Smallville,3,70\n" + "".join(
    f"s{number},Yazd,{psr},{speed}\n" for number, (psr, speed) in enumerate(zip(PSR, SPEED, strict=True))
)
COUNTS = "site_id,direction,lane,start,vehicles,speed_kmh\n" + "".join(
    f"A,N,1,2024-05-14 {hour:02}:00,{k * (100 - k)},{100 - k}\n" for hour, k in enumerate(range(8, 80, 6), 6)
)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    root = tmp_path_factory.mktemp("predict")
    for kind, text in {"pavement": SECTIONS, "counts": COUNTS}.items():
        (root / "raw" / kind).mkdir(parents=True)
        (root / "raw" / kind / "sheet.csv").write_bytes(text.encode())
    (root / "roadstudy.toml").write_text("")
    assert not Workspace(root).run(direct=True).failures
    return root


@pytest.fixture
def predict(folder, capsys):
    def call(words):
        status = main(["predict", *words.split(), "-w", str(folder), "--format", "json"])
        printed = capsys.readouterr()
        return status, json.loads(printed.out or "[]"), printed.err

    return call


def test_stored_coefficients_give_statsmodels_intervals(predict):
    status, rows, warnings = predict("psr_speed --psr 2 5 --city Yazd --form linear --level 0.9")
    wanted = sm.OLS(SPEED, sm.add_constant(PSR)).fit().get_prediction([[1, 2], [1, 5]]).summary_frame(alpha=0.1)
    found = [[row[name] for name in ("free_speed_kmh", "ci_low", "ci_high", "pi_low", "pi_high")] for row in rows]
    assert status == 0 and np.array(found) == pytest.approx(wanted.drop(columns="mean_se").to_numpy())
    assert [row["extrapolated"] for row in rows] == [False, True]
    assert "psr 5 is outside the fitted range, 1 to 4.5" in warnings


def test_counts_that_carry_speed_are_fitted(predict):
    _, (row,), _ = predict("speed_density --density-vpkm 50")
    assert (row["form"], row["speed_kmh"], row["flow_vph"]) == ("greenshields", pytest.approx(50), pytest.approx(2500))


def test_a_fit_names_its_uploads(folder):
    found = Workspace(folder).query("select distinct model, upload_hashes from model_fits order by all")
    assert list(found.upload_hashes) == [hashlib.sha256(text.encode()).hexdigest() for text in (SECTIONS, COUNTS)]


def test_published_models_make_lookup_tables(predict):
    _, rows, warnings = predict(
        "bus_pce --published --lanes 4 --cycle-s 120 --green-ratio 0.25 0.3 --bus-percent 5 --volume-vph 1400 2200"
    )
    assert [row["pce"] for row in rows] == pytest.approx([1.44, 1.26, 3.68, 4.76], abs=0.1) and not warnings
    _, (row,), warnings = predict("psr_iri --published --iri-m-km 2")
    assert (row["psr"], row["ci_low"]) == (pytest.approx(2.973, abs=1e-3), None) and "no interval" in warnings


def test_an_input_that_never_varied_may_be_left_out(predict):
    _, (row,), warnings = predict("bus-pce --published --green-ratio 0.25 --bus-percent 5 --volume-vph 1400")
    assert (row["lanes"], row["cycle_s"], row["pce"]) == (4, 120, pytest.approx(1.44, abs=0.1))
    assert "taking --lanes 4 --cycle-s 120" in warnings


def test_forms_that_disagree_are_shown(predict):
    assert "the forms disagree on F_D at PSR 3: " in predict("psr_speed --psr 2 --city Yazd")[2]
    assert "disagree" not in predict("psr_speed --psr 2 --city Yazd --form linear")[2]


@pytest.mark.parametrize(
    ("words", "status", "message"),
    [
        ("psr_speed --psr 3 --city Smallville", 1, "needs at least 3 points, and has 1"),
        ("psr_speed --psr 3 --city Qom", 2, "Smallville, Yazd"),
        ("psr_speed --published --psr 6", 2, "from 0 to 5"),
        ("psr_speed --psr nan --published", 2, "from 0 to 5"),
        ("psr_speed --psr 3 --level 95 --published", 2, "such as 0.95"),
        ("psr_speed --psr 3 --form quartic", 2, "Choose from: linear"),
        ("psr_speed --published", 2, "needs --psr"),
        ("psr_iri --iri-m-km 2", 2, "add --published"),
        ("psr_speed --psr 3 --published nowhere", 2, "--published published_refit"),
        ("speed_density --density-vpkm 9 --published", 2, "no published coefficients"),
    ],
)
def test_refusals_say_what_to_do(predict, words, status, message):
    found, rows, error = predict(words)
    assert (found, rows) == (status, []) and message in error

import io

import pandas as pd
import pytest

from roadstudy.cli import main, reproduce
from roadstudy.cli.reproduce.figure import Figure, rounded


def test_every_difference_has_its_reason(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert main(["reproduce", "--format", "csv"]) == 0
    rows = pd.read_csv(io.StringIO(capsys.readouterr().out), dtype=str).set_index("quantity")
    assert rows.index.is_unique and not list(tmp_path.iterdir())
    assert rows[rows.agrees == "no"].note.notna().all()
    assert (rows.filter(like="Table 3, Esteghlal", axis=0).agrees == "yes").sum() == 19
    assert list(rows.loc["Table 3, Esteghlal, cubic: c", ["published", "computed"]]) == ["-25.05", "-25.0495"]
    # Values worked out apart from this code; a stated reason must not hide a change in them.
    for quantity, value in {
        "Table 4-19, linear3: green ratio": "-12.684",
        "Table 4-14, linear2_g0.3: intercept": "-3.6644",
        "Table 4-4, Khayyam, HCM: d2 at v 375 and c 310, s": "120.6",
        "Table 4-6, jomhouri_kooshesh_over_1: mean D-PCE, hcm base delay": "2.33",
        "Table 4-7, kamyab_ebadi_over: simulated PCE": "3.56",
        "facility +10%, as printed: demand over capacity, segment 5": "1.124",
        "facility +10% of the count: demand over capacity, segment 4": "1.027",
        "Chart 7, exponential: its p-value": "0.091",
        "The 132 runs, delay: saturation flow of four lanes, veh/h": "7252",
    }.items():
        assert Figure("", "", value, float(rows.computed[quantity])).agrees


@pytest.mark.parametrize(
    ("published", "computed", "agrees"),
    [("2.70", 2.704, True), ("2.70", 2.71, False), ("2.7", 2.71, True), ("C", "D", False), ("", 1.0, None)],
)
def test_agreement_goes_by_the_printed_digits(published, computed, agrees):
    assert Figure("", "", published, computed).agrees is agrees


def test_an_unexplained_difference_fails(monkeypatch, capsys):
    monkeypatch.setattr(reproduce, "figures", lambda subjects: [rounded("Z", "q", "1.00", 1.02)])
    assert main(["reproduce"]) == 1
    assert "UNEXPLAINED" in capsys.readouterr().out

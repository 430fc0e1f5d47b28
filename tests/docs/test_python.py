"""The public names, and the examples of docs/python.md. A `text` block is the output of the code before it."""

import re
import subprocess
import sys
from pathlib import Path

import pytest
from lake_checks import environment

import roadstudy

PAGE = (Path(__file__).resolve().parents[2] / "docs" / "python.md").read_text(encoding="utf-8")
ON_A_SERVER = """
import pathlib, sys
from roadstudy.pipelines.folders import Folders
from roadstudy.pipelines.runners.on_prefect.client import prefect_api

with prefect_api(Folders(pathlib.Path("server").resolve())):
    exec(sys.stdin.read())
    from prefect.client.orchestration import get_client
    from prefect.flows import load_flow_from_entrypoint

    client = get_client(sync_client=True)
    assert sorted(run.parent_task_run_id is None for run in client.read_flow_runs()) == [False, True]
    (stored,) = client.read_deployments()
    assert load_flow_from_entrypoint(stored.entrypoint) is update_lake
"""


def blocks(language):
    return re.findall(rf"^```{language}\n(.*?)^```", PAGE, re.DOTALL | re.MULTILINE)


@pytest.fixture
def elm(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "elm.csv").write_text(blocks("csv")[0], encoding="utf-8")
    return tmp_path / "elm.csv"


def test_the_examples_print_what_the_page_says(elm):
    code = "\n".join(blocks("python"))
    done = subprocess.run(
        [sys.executable, "-c", ON_A_SERVER], input=code, capture_output=True, text=True, env=environment(), timeout=600
    )
    assert (done.returncode, done.stdout) == (0, "".join(blocks("text"))), done.stderr


def test_importing_is_light():
    code = "import sys, roadstudy; print({'prefect', 'pandas', 'pandera', 'duckdb', 'numpy'} & set(sys.modules))"
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout == "set()\n"


def test_read_refuses_what_a_run_would_and_stores_nothing(elm):
    with pytest.raises(roadstudy.RoadstudyError, match=r"(?s)elm\.csv: .*date_order"):
        roadstudy.read(elm)
    found = roadstudy.read(elm, kind="speeds", recipe={"date_order": "mdy"})
    assert str(found.tables["spot_speeds"]["time_local"][0]) == "2024-03-04 08:00:00"
    assert list(elm.parent.iterdir()) == [elm]


def test_read_gives_the_rows_of_a_run(make_workspace):
    text = "start,vehicles\n2024-05-14 08:00,5\n2024-05-14 08:15,6\n2024-05-14 08:15,6\n2024-05-14 08:30,-1\n"
    workspace = make_workspace({"counts/a.csv": text}, 'timezone = "Asia/Tehran"')
    found = roadstudy.read(workspace.path / "raw/counts/a.csv")
    counts = found.tables["counts"]
    assert (list(counts["vehicles"]), list(found.quarantine["line"])) == ([5, 6], [5])
    assert str(counts["start_utc"][0]) == "2024-05-14 04:30:00+00:00"


def test_read_gives_no_plates(tmp_path):
    (tmp_path / "a.csv").write_text("Date: 2024-05-14\nbay,09:00,09:15\n1,ZQX1456,ZQX9813\n2,ZQX1945,ZQX1945\n")
    found = roadstudy.read(tmp_path / "a.csv")
    assert found.kind == "parking"
    assert "ZQX" not in "".join(rows.to_csv() for rows in found.tables.values()) + found.recipe


def test_misuse(elm):
    with pytest.raises(roadstudy.UsageError, match="Did you mean 'counts'"):
        roadstudy.schema("count")
    with pytest.raises(roadstudy.UsageError, match="date_order"):
        roadstudy.read(elm, recipe={"dateorder": "dmy"})
    with pytest.raises(roadstudy.UsageError, match="not there"):
        roadstudy.read("absent.csv")

import json
import subprocess
import sys

import pytest
from lake_checks import HEADER, put, rows, series, sheet, tables_of

from roadstudy import UsageError, Workspace
from roadstudy.cli import main


@pytest.fixture
def say(capsys):
    """Run a command; gives its exit status and all that it printed."""

    def run(*words):
        status = main([str(word) for word in words])
        printed = capsys.readouterr()
        return status, printed.out + printed.err

    return run


@pytest.fixture(scope="module")
def lake(tmp_path_factory):
    workspace = Workspace(tmp_path_factory.mktemp("commands"))
    day = list(range(30, 54))
    stations = series(day * 30, "2024-05-01", 60, "live,N") + series(day * 20, "2024-05-01", 60, "quiet,N")
    put(workspace, "counts/stations.csv", HEADER + stations)
    put(workspace, "counts/short.csv", sheet([1, 2, "many", 4], place="=1+1,N"))
    put(workspace, "counts/bad.csv", "colour,shape\nred,round\n")
    workspace.run(direct=True)
    return workspace


def test_help_loads_no_heavy_library():
    code = (
        "import contextlib, sys; from roadstudy.cli import main, _COMMANDS\n"
        "for words in [[], *([name] for name in _COMMANDS)]:\n"
        "    with contextlib.suppress(SystemExit): main([*words, '--help'])\n"
        "print({'pandas', 'duckdb', 'prefect', 'scipy'} & set(sys.modules))"
    )
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True)
    assert done.stdout.endswith("set()\n")


@pytest.mark.parametrize("words", [["run"], ["status"], ["query", "select 1"], ["withdraw", "a.csv"], ["serve"]])
def test_a_wrong_folder_is_named_and_left_alone(say, tmp_path, words):
    status, text = say(*words, "-w", tmp_path)
    assert status == 2
    assert str(tmp_path) in text
    assert "roadstudy init" in text
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("settings", "advice"),
    [
        ('timzone = "UTC"', "Did you mean 'timezone'?"),
        ('timezone = "Asia/Teheran"', "Did you mean 'Asia/Tehran'?"),
        ("complete_coverage = 0.9", "volume.complete_coverage"),
        ("[volume]\ncomplete_coverage = 95", "less than or equal to 1"),
        ("units = metric", "line 1"),
        ('weekend = ["fry"]', "'fri'"),
    ],
)
def test_a_malformed_setting_says_what_to_write(say, make_workspace, settings, advice):
    status, text = say("run", "-w", make_workspace({}, settings).path)
    assert status == 2
    assert "roadstudy.toml" in text
    assert advice in text


def test_bad_uploads_cost_only_themselves(say, make_workspace):
    files = {
        "counts/empty.csv": (b"", "empty"),
        "counts/binary.csv": (bytes(range(256)) * 9, "binary"),
        "counts/half.xlsx": (b"PK\x03\x04" + b"\x14\x00" * 90, "again"),
        "counts/x/a.csv": (sheet([1, 2]), "Did you mean 'site_id'?"),
        "count/a.csv": (sheet([1, 2]), "Did you mean 'counts'?"),
        "stray.csv": (sheet([1, 2]), "raw/<kind>/"),
    }
    others = {
        "counts/good.csv": sheet([1, 2]),
        "counts/x/source.toml": "siteid = 1",
        "counts/~$a.xlsx": "",
        "counts/.a": "",
    }
    workspace = make_workspace({**others, **{name: content for name, (content, _) in files.items()}})
    status, text = say("run", "--direct", "-w", workspace.path)
    assert status == 3
    for name, (_, advice) in files.items():
        assert (
            advice
            in next(line for line in text.splitlines() if line.startswith(f"Rejected raw/{name}:")).split(":", 1)[1]
        )
    assert rows(workspace, "select (select count(*) from uploads), sum(vehicles) from counts") == [(7, 3)]


@pytest.mark.parametrize("sql", ["selec 1", "from peak_hour", "select nothing from counts", "select 'a'::int", " "])
def test_bad_sql_is_misuse(say, lake, sql):
    status, text = say("query", "-w", lake.path, sql)
    assert status == 2
    assert "query" in text
    with pytest.raises(UsageError):
        lake.query(sql)


def test_query_formats(say, lake):
    sql = "select site_id, start_local, vehicles from counts where site_id like '=%' order by start_local limit 1"
    assert json.loads(say("query", "-w", lake.path, "--format", "json", sql)[1]) == [
        {"site_id": "=1+1", "start_local": "2024-05-14T08:00:00", "vehicles": 1}
    ]
    assert say("-w", lake.path, "query", "--format", "csv", sql)[1].splitlines()[1] == "'=1+1,2024-05-14 08:00:00,1"
    assert say("query", "-w", lake.path, sql)[1].splitlines()[2].split() == ["=1+1", "2024-05-14", "08:00:00", "1"]


def test_the_summary_says_where_and_why_rows_were_quarantined(say, make_workspace):
    status, text = say("run", "--direct", "-w", make_workspace({"counts/a.csv": sheet([1, "many", 3, -4])}).path)
    assert status == 0
    assert "raw/counts/a.csv: 2 rows quarantined (from line 3: not a number" in text


def test_the_python_api(lake):
    assert lake.query("select count(*) as n from counts where site_id = ?", ["live"])["n"].tolist() == [720]
    assert len(lake.table("uploads")) == 3
    with pytest.raises(UsageError, match="Did you mean 'uploads'"):
        lake.table("upload")


def test_status_shows_problems_history_and_silent_stations(say, lake):
    status, text = say("status", "-w", lake.path)
    sections = {section.split("\n")[0]: section for section in text.split("\n\n")}
    assert status == 0
    assert "raw/counts/bad.csv" in sections["Rejected"]
    assert "raw/counts/short.csv" in sections["Quarantined rows, by reason"]
    assert [line.split() for line in sections["Silent stations"].splitlines()[3:]] == [
        ["quiet", "N", "2024-05-20", "10"]
    ]
    assert "done" in sections["Recent runs"]


def test_tables_is_the_dictionary(say, lake):
    assert ["counts", "1203"] in [line.split()[:2] for line in say("tables", "-w", lake.path)[1].splitlines()]
    assert "Peak-hour factor" in say("tables", "peak_hours")[1]


def test_init_keeps_what_is_there_and_its_workspace_runs(say, tmp_path):
    assert say("init", "-w", tmp_path)[0] == 0
    assert say("run", "--direct", "-w", tmp_path)[0] == 0
    assert rows(Workspace(tmp_path), "select count(*) from uploads") == [(0,)]
    (tmp_path / "roadstudy.toml").write_text('units = "us"')
    say("init", "-w", tmp_path)
    assert (tmp_path / "roadstudy.toml").read_text() == 'units = "us"'
    assert say("demo", "-w", tmp_path)[0] == 2


def test_the_demo_fills_the_tables_of_the_design(say, tmp_path):
    assert say("demo", "--direct", "-w", tmp_path)[0] == 0
    designed = """counts volume_hourly volume_daily volume_summary peak_hours turning_peak_hours speed_summary
        floating_car_summary saturation_flow pce_events pce_estimates parking_accumulation parking_summary psr_sections
        model_fits model_coefficients segment_los service_volumes signal_timing"""
    assert set(designed.split()) <= set(tables_of(tmp_path))

import tomllib

import pytest

from roadstudy.cli import main
from roadstudy.pipelines.inspection.kind_guess import guess_kind
from roadstudy.readers.contract import Upload

PATROL = "bay,09:00,09:15\n1,ZQX1456,ZQX9813\n2,ZQX1945,ZQX1945\n"


@pytest.fixture
def check(tmp_path, capsys, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def run(files, *options):
        for name, text in files.items():
            (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / name).write_text(text, encoding="utf-8")
        before = set(tmp_path.rglob("*"))
        status = main(["check", next(iter(files)), *options])
        assert set(tmp_path.rglob("*")) == before
        return status, "".join(capsys.readouterr())

    return run


def test_it_shows_the_reading_the_problems_and_the_results(check):
    status, output = check({"a.csv": "Radar\ndate;Speed (mph)\n14/05/2024;10\n14/05/2024;fast\n14/05/2024;30\n"})
    assert status == 0
    for words in (
        "speeds",
        "utf-8",
        "semicolon",
        "line 2",
        "mph",
        "dmy",
        "line 4",
        "'fast'",
        "speed_summary",
        "32.187",
    ):
        assert words in output


def test_a_file_under_raw_gets_its_workspaces_settings(check):
    files = {"w/raw/speeds/x/a.csv": "v\n10\n", "w/roadstudy.toml": 'units = "us"'}
    status, output = check(files | {"w/raw/speeds/source.toml": 'site_id = "Elm"\n[columns]\nspeed = "v"'})
    assert (status, "16.093" in output, "Elm" in output) == (0, True, True)


def test_the_printed_source_file_can_be_completed(check):
    status, output = check({"a.csv": "ref,how many\nA,4\n"}, "--kind", "flow")
    assert (status, "[fields]" in output) == (3, True)
    text = {"a.csv": "time,NBT,NBL\n03/04/2024 08:00,5,1\n03/04/2024 08:15,6,2\n"}
    status, output = check(text)
    draft = output.partition("--save NAME:\n\n")[2]
    assert (status, tomllib.loads(draft)["kind"]) == (3, "turning")
    assert check(text | {"a.csv.toml": draft})[0] == 3
    assert check(text | {"a.csv.toml": draft.replace("# date_order", "date_order")})[0] == 0


@pytest.mark.parametrize("text", ["Date: 2024-05-14\n" + PATROL, PATROL, PATROL.partition("\n")[2] * 2])
def test_plates_are_never_printed(check, text):
    assert "ZQX" not in check({"a.csv": text})[1]


@pytest.mark.parametrize("text", [PATROL.partition("\n")[2] * 2, "volume,ZQX1456,ZQX9813\n5,1,2\n", PATROL])
def test_what_may_be_plates_is_not_saved(make_workspace, text):
    root = make_workspace().path
    (root / "a.csv").write_text(text, encoding="utf-8")
    main(["check", str(root / "a.csv"), "-w", str(root), "--save", "a"])
    assert not [path for path in root.rglob("*.toml") if "ZQX" in path.read_text(encoding="utf-8")]


@pytest.mark.parametrize("kind", ["counts", "speeds", "sites", "pavement"])
def test_plates_are_not_printed_when_the_wrong_kind_is_named(check, kind):
    status, output = check({"a.csv": PATROL.partition("\n")[2] + "3,ZQX2001,ZQX2002\n"}, "--kind", kind)
    assert (status, "ZQX" in output) == (3, False)


def test_a_register_of_plates_is_not_shown_as_sites(check):
    rows = "".join(f"ZQX{1000 + n},2024-05-14,08:{n:02},09:{n:02}\n" for n in range(20))
    output = check({"a.csv": "id,date,in,out\n" + rows})[1]
    assert ("ZQX" in output, "--kind" in output) == (False, True)
    sites = "".join(f"ZQX{1000 + n},52.{n},4.{n}\n" for n in range(20))
    assert "ZQX1000" in check({"a.csv": "site,latitude,longitude\n" + sites})[1]


def test_misuse(check):
    status, output = check({"a.csv": "x"}, "--kind", "count")
    assert (status, "Did you mean 'counts'" in output) == (2, True)
    assert main(["check", "absent.csv"]) == 2


def test_the_examples_kinds_are_detected():
    from importlib.resources import files

    folders = [folder for folder in files("roadstudy.raw").iterdir() if folder.is_dir()]
    examples = [path for folder in folders for path in folder.iterdir() if path.suffix in (".csv", ".gpx")]
    guessed = {path: guess_kind(Upload(path)).kinds[0].name for path in examples}
    assert len(guessed) > 10
    assert {path.name: kind for path, kind in guessed.items() if kind != path.parent.name} == {}

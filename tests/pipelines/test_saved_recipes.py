"""recipes/ in a workspace: saving with `check`, reading later files, and reading again after a change."""

import tomllib

import pytest
from lake_checks import put, rows, sheet

from roadstudy import UsageError
from roadstudy.cli import main

MAY = "Datum,Zaehler\n2024-05-13,1500\n2024-05-14,1720\n"
JUNE = "Datum,Zaehler\n2024-06-13,10\n2024-06-14,20\n"
RECIPE = 'kind = "counts"\nmatch = ["Datum", "Zaehler"]\n[fields]\ndate = "Datum"\nvehicles = "Zaehler"\n'
TOTAL = "select sum(vehicles) from counts where site_id <> 'A'"


def save(workspace, name, text):
    (workspace.path / "recipes").mkdir(exist_ok=True)
    (workspace.path / "recipes" / name).write_text(text, encoding="utf-8")


def read_in(result):
    return {upload.path.rpartition("/")[2]: upload.status for upload in result.uploads}


def test_a_refusal_is_mended_in_its_saved_draft(make_workspace, capsys):
    workspace = make_workspace({"counts/may.csv": MAY})
    assert "roadstudy check" in workspace.run(direct=True).rejected[0].message
    check = ["check", str(workspace.path / "raw/counts/may.csv")]
    assert main([*check, "--save", "bikes"]) == 3
    draft = (workspace.path / "recipes/bikes.toml").read_text(encoding="utf-8")
    save(workspace, "bikes.toml", draft.replace("# vehicles =", "vehicles ="))

    put(workspace, "counts/june.csv", JUNE)
    assert read_in(workspace.run(direct=True)) == {"june.csv": "ingested", "may.csv": "ingested"}
    assert rows(workspace, TOTAL) == [(3250,)]
    ((kept,),) = rows(workspace, "select distinct recipe from uploads")
    assert kept.startswith("# From recipes/bikes.toml")
    assert tomllib.loads(kept)["values"] == [{"field": "vehicles", "columns": "Zaehler"}]

    capsys.readouterr()
    assert main([*check, "--save", "other"]) == 2
    assert "recipes/bikes.toml already reads" in capsys.readouterr().err


@pytest.mark.parametrize("name", ["../x", "a/b", "", ".hidden"])
def test_a_name_cannot_leave_the_folder(make_workspace, name):
    workspace = make_workspace({"counts/a.csv": sheet([1, 2])})
    assert main(["check", str(workspace.path / "raw/counts/a.csv"), "--save", name]) == 2
    assert [path.name for path in workspace.path.rglob("*.toml")] == ["roadstudy.toml"]


def test_a_changed_recipe_reads_its_own_files_again(make_workspace):
    workspace = make_workspace({"counts/may.csv": MAY, "counts/plain.csv": sheet([1, 2])})
    save(workspace, "bikes.toml", RECIPE)
    workspace.run(direct=True)
    save(workspace, "bikes.toml", f"# A comment changes nothing.\n{RECIPE}")
    assert read_in(workspace.run(direct=True)) == {}
    save(workspace, "bikes.toml", RECIPE.replace('= "Zaehler"', '= { columns = "Zaehler", scale = 2 }'))
    assert read_in(workspace.run(direct=True)) == {"may.csv": "ingested"}
    assert rows(workspace, TOTAL) == [(6440,)]

    (workspace.path / "recipes/bikes.toml").unlink()
    (rejected,) = workspace.run(direct=True).rejected
    assert "took this same file, and its rows stay" in rejected.message
    assert rows(workspace, TOTAL) == [(6440,)]


def test_what_stands_beside_a_file_lies_over_a_saved_recipe(make_workspace):
    workspace = make_workspace({"counts/may.csv": MAY, "counts/may.toml": 'site_id = "Quay"'})
    save(workspace, "bikes.toml", f'site_id = "Mill"\n{RECIPE}')
    workspace.run(direct=True)
    assert rows(workspace, "select distinct site_id from counts") == [("Quay",)]


@pytest.mark.parametrize(
    ("second", "message"),
    [
        (RECIPE, "recipes/a.toml and recipes/b.toml match it equally"),
        (RECIPE.replace('"Zaehler"]', '"Zaehler", "Datum"]') + "lane = ", "recipes/b.toml is not valid TOML"),
    ],
)
def test_a_recipe_in_doubt_costs_only_its_own_files(make_workspace, second, message):
    workspace = make_workspace({"counts/may.csv": MAY, "counts/plain.csv": sheet([1, 2])})
    save(workspace, "a.toml", RECIPE)
    save(workspace, "b.toml", second)
    result = workspace.run(direct=True)
    assert read_in(result) == {"may.csv": "rejected", "plain.csv": "ingested"}
    assert message in result.rejected[0].message


@pytest.mark.parametrize(
    ("text", "message"), [('kind = "counts"', "needs kind"), (RECIPE.replace("counts", "count"), "mean 'counts'")]
)
def test_a_recipe_that_cannot_tell_its_files_stops_the_run(make_workspace, text, message):
    workspace = make_workspace({"counts/plain.csv": sheet([1, 2])})
    save(workspace, "a.toml", text)
    with pytest.raises(UsageError, match=message):
        workspace.run(direct=True)


def test_a_later_file_may_have_more_days_across(make_workspace):
    workspace = make_workspace({"counts/may.csv": "Hour,2024-05-13,2024-05-14\n07:00,5,9\n08:00,7,2\n"})
    assert main(["check", str(workspace.path / "raw/counts/may.csv"), "--save", "days"]) == 0
    put(workspace, "counts/june.csv", "Hour,2024-06-13,2024-06-14,2024-06-15\n07:00,1,1,30\n08:00,1,1,20\n")
    workspace.run(direct=True)
    assert rows(workspace, TOTAL) == [(23 + 54,)]


def test_a_column_that_a_saved_recipe_leaves_out_is_remarked(make_workspace):
    workspace = make_workspace({"counts/a.csv": "start,n,speed\n2024-05-14 07:00,5,40\n2024-05-14 08:00,7,41\n"})
    save(workspace, "n.toml", 'kind = "counts"\nmatch = ["n"]\nvalues = [{ field = "vehicles", columns = "n" }]')
    assert 'does not read the column "speed"' in workspace.run(direct=True).uploads[0].message

"""A fault in a recipe gives one message: the file, the key as it was written, and the remedy."""

import tomllib

import pytest

from roadstudy.schemas.errors import UsageError
from roadstudy.schemas.recipe import Recipe
from roadstudy.schemas.sections import parse_section
from roadstudy.schemas.settings import Settings

A_COLUMN = "name a column by its header, in quotes, or by its position from 1."
ONE_ORIGIN = "give exactly one of columns, heading, title, cell, name_of, value."


def message(text, model=Recipe):
    with pytest.raises(UsageError) as raised:
        parse_section(model, tomllib.loads(text), "mine.toml")
    file_name, _, said = str(raised.value).partition(": ")
    assert file_name == "mine.toml"
    return said


def entry(keys):
    return f'values = [{{ field = "vehicles", {keys} }}]'


@pytest.mark.parametrize(
    ("text", "said"),
    [
        (entry("columns = 1.5"), f"values[1].columns = 1.5: {A_COLUMN}"),
        (entry('columns = ["A", 0]'), f"values[1].columns[2] = 0: {A_COLUMN}"),
        (entry("columns = { from = 0 }"), f"values[1].columns.from = 0: {A_COLUMN}"),
        (entry("columns = 2, percent_of = { from = 1 }"), f"values[1].percent_of = {{ from = 1 }}: {A_COLUMN}"),
        ("ignore = true", f"ignore = true: {A_COLUMN}"),
        ("[fields]\nstart = true", f"fields.start = true: {A_COLUMN}"),
        ('[fields]\n"my time" = [true]', f'fields."my time"[1] = true: {A_COLUMN}'),
    ],
)
def test_a_wrong_column_is_one_fault(text, said):
    assert message(text) == said


@pytest.mark.parametrize(
    ("text", "key", "meant"),
    [
        ("header_row = 2", "header_row", "header_rows"),
        ('[fields]\nstart = { columns = "A", fromat = "%H" }', "fields.start.fromat", "format"),
        ('[fields]\nstart = { column = "A" }', "fields.start.column", "columns"),
        (entry('columns = { form = "A" }'), "values[1].columns.form", "from"),
        (entry('columns = { from = "A", too = "B" }'), "values[1].columns.too", "to"),
        (entry('colums = { from = "A" }'), "values[1].colums", "columns"),
        (entry("columns = 2, lane = { headng = 1 }"), "values[1].lane.headng", "heading"),
        ('[[tables]]\n[[tables]]\nshet = "A"', "tables[2].shet", "sheet"),
        ('[[tables]]\nfields.date = { titel = "Day" }', "tables[1].fields.date.titel", "title"),
    ],
)
def test_an_unknown_key_is_held_against_those_of_its_own_table(text, key, meant):
    assert message(text) == f"unknown key '{key}'. Did you mean '{meant}'?"


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ('[fields]\nstart = { columns = "A", title = "B" }', f"fields.start: {ONE_ORIGIN}"),
        ('sheet = "A"\n[[tables]]', "with [[tables]], sheet belongs inside each of them."),
        ('values = [{ columns = "A" }]', "values[1] lacks the key 'field': add it."),
        (entry("columns = []"), "values[1].columns = []: list at least 1."),
        (entry('columns = 2, blank = "0"'), "values[1].blank = \"0\": it should be 'missing' or 'zero'."),
        ('values = "A"', 'values = "A": write a list, in [ ].'),
        ('values = ["A"]', 'values[1] = "A": write a table, as in { key = value }.'),
        ('header_rows = "top"', 'header_rows = "top": write a whole number.'),
        ('span = [1, "B"]', 'span[2] = "B": write a whole number.'),
        ('[fields]\ndate = { cell = "2B" }', 'fields.date.cell = "2B": write it as docs/recipes.md shows.'),
        ("[fields]\n" + entry("columns = 2"), "fields: 'values' stands under [fields]: move it above that line."),
        (
            '[[tables]]\ndate_order = "dmy"',
            "unknown key 'tables[1].date_order'. Move it to the top of the file, above every [table].",
        ),
    ],
)
def test_a_fault_names_its_key_and_the_remedy(text, said):
    assert message(text) == said


def test_each_fault_has_its_sentence():
    assert message("ignore = true\ndraft = 7") == f"ignore = true: {A_COLUMN} draft = 7: write true or false."


def test_each_file_points_to_its_own_reference():
    assert message("zzz = 1").endswith("See docs/recipes.md for the keys.")
    assert message('[fields]\nstart = { columns = "A", zzz = 1 }').endswith("See docs/recipes.md for the keys.")
    assert message("zzz = 1", Settings).endswith("See docs/settings.md for the keys.")


def test_a_setting_under_the_wrong_table_is_sent_to_its_own():
    assert message("[speeds]\ncomplete_coverage = 0.9", Settings).endswith("Did you mean 'volume.complete_coverage'?")

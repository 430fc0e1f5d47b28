"""The SQL of docs/cookbook.md and docs/analysts.md, on the demo."""

import re
from pathlib import Path

import duckdb
import pytest

DOCS = Path(__file__).resolve().parents[2] / "docs"
RECIPES = {
    heading: sql
    for page in ("cookbook.md", "analysts.md")
    for section in re.split("^#+ ", (DOCS / page).read_text(encoding="utf-8"), flags=re.MULTILINE)
    for heading in section.splitlines()[:1]
    for sql in re.findall("```sql\n(.*?)```", section, re.DOTALL)
}


@pytest.fixture(scope="module")
def catalogue(demo):
    with duckdb.connect(demo.path / "lake" / "catalog.duckdb", read_only=True) as connection:
        yield connection


def test_the_recipes_were_found():
    assert len(RECIPES) >= 15


@pytest.mark.parametrize("heading", RECIPES)
def test_a_recipe_gives_rows_and_no_empty_column(catalogue, heading):
    for statement in filter(str.strip, RECIPES[heading].split(";")):
        rows = catalogue.execute(statement).df()
        assert len(rows) and rows.drop(columns="message", errors="ignore").notna().any().all()


def test_the_monthly_recipe_agrees_with_the_raw_counts(catalogue):
    (january,) = catalogue.execute(
        "select sum(vehicles) / 31 from counts where site_id = 'ST1' and start_local < '2024-02-01'"
    ).fetchall()
    assert catalogue.execute(RECIPES["Mean daily traffic by month"]).fetchall()[0] == (1, round(january[0]), 31)

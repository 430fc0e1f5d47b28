"""Each built-in recipe reads its synthetic sample into the rows beside it."""

import csv
from pathlib import Path

import pandas as pd
import pytest
from sheets import as_xlsx, upload_of

from roadstudy.pipelines.kinds.declarations import resolve
from roadstudy.pipelines.kinds.registry import registry
from roadstudy.readers.recipes.library import BUILT_IN, built_in

SAMPLES = Path(__file__).with_name("builtin")


def sample_upload(folder, name):
    if (SAMPLES / f"{name}.csv").exists():
        return upload_of(folder, (SAMPLES / f"{name}.csv").read_bytes())
    parts = (part.splitlines() for part in (SAMPLES / f"{name}.sheets").read_text("utf-8").split("== ")[1:])
    return upload_of(folder, as_xlsx({title: list(csv.reader(lines)) for title, *lines in parts}), "book.xlsx")


def in_order(frame):
    return frame.sort_values(list(frame.columns), ignore_index=True)


@pytest.mark.parametrize("saved", built_in(), ids=lambda saved: saved.name.removeprefix(BUILT_IN))
def test_a_built_in_recipe_reads_its_sample(tmp_path, saved):
    name = saved.name.removeprefix(BUILT_IN)
    (reading,) = resolve(registry().kinds[saved.recipe.kind[0]].reader)(sample_upload(tmp_path, name))
    assert (saved.fault, reading.account.matched.name, len(reading.quarantine)) == ("", saved.name, 0)

    expected = pd.read_csv(SAMPLES / f"{name}.expected.csv", dtype=str)
    (table,) = (table for table in reading.tables.values() if set(expected) <= set(table))
    numeric = {column: float for column in expected if pd.api.types.is_numeric_dtype(table[column])}
    types = dict.fromkeys(expected, str) | numeric
    pd.testing.assert_frame_equal(in_order(table[list(expected)].astype(types)), in_order(expected.astype(types)))

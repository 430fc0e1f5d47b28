import inspect
import runpy
from pathlib import Path

import pytest

from roadstudy.pipelines.kinds.declarations import resolve
from roadstudy.pipelines.kinds.registry import registry, tables_read
from roadstudy.pipelines.planning.staleness import arguments_of
from roadstudy.store.periods import grain_of

CHECKOUT = Path(__file__).resolve().parents[2]
FINENESS = {"all": 0, "year": 1, "month": 2}


@pytest.mark.parametrize("step", registry().steps.values(), ids=lambda step: step.name)
def test_a_step_is_declared_as_its_function_is_written(step):
    keywords = [argument.keyword for argument in arguments_of(step)] + ["settings"] + ["sites"] * bool(step.site_facts)
    inspect.signature(resolve(step.compute)).bind(**dict.fromkeys(keywords))
    assert all(registry().tables[table.name] == table for table in (*tables_read(step), *step.outputs))
    assert all(FINENESS[grain_of(table)] >= FINENESS[step.grain] for table in (*step.inputs, *step.outputs))
    assert step.name not in {"read", "empty", "ledger"}


def test_every_kind_of_the_design_has_a_reader_and_a_field_sheet():
    kinds = "sites counts turning speeds floating_car headways parking pavement flow segments signals"
    for name in kinds.split():
        assert callable(resolve(registry().kinds[name].reader))
        assert registry().kinds[name].field_sheets


def test_the_dictionary_and_the_lists_of_settings_and_recipe_keys_are_current():
    for name, page in runpy.run_path(str(CHECKOUT / "scripts/write_reference.py"))["PAGES"].items():
        assert (CHECKOUT / "docs" / name).read_text(encoding="utf-8") == page(), "run `make docs`"

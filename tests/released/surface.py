"""Every public name. Before a release, run this file to add the new ones to surface.txt."""

import argparse
import importlib
import inspect
import re
from importlib.resources import files
from pathlib import Path

import roadstudy.transforms
from roadstudy import cli
from roadstudy.pipelines.kinds.registry import registry
from roadstudy.schemas.recipe import FieldRule, Recipe, ValueRule
from roadstudy.schemas.sections import dotted_keys
from roadstudy.schemas.settings import Settings

RECORD = Path(__file__).with_name("surface.txt")


def python_names():
    subjects = [f"roadstudy.transforms.{name}" for name in roadstudy.transforms.__all__]
    for module in map(importlib.import_module, ["roadstudy", "roadstudy.flows", "roadstudy.models", *subjects]):
        for name in getattr(module, "__all__", ()):
            thing = getattr(module, name)
            yield module.__name__, [name]
            members = vars(thing).items() if inspect.isclass(thing) else ()
            methods = {f"{name}.{n}": m for n, m in members if inspect.isfunction(m) and not n.startswith("_")}
            for label, function in {name: thing, **methods}.items():
                if callable(function) and not (inspect.isclass(function) and issubclass(function, Exception)):
                    yield f"{module.__name__}.{label}()", inspect.signature(function).parameters


def flags(parser):
    for action in parser._actions:
        yield parser.prog, action.option_strings
        for command in action.choices.values() if isinstance(action, argparse._SubParsersAction) else ():
            yield from flags(command)


def current():
    macros = re.findall(
        r"create or replace macro (\w+)", (files("roadstudy.store") / "macros.sql").read_text(encoding="utf-8")
    )
    groups = [
        *python_names(),
        *flags(cli._parser(list(cli._COMMANDS))),
        *((f"table {table.name}", table.names) for table in registry().public_tables()),
        ("kinds", registry().kinds),
        ("macros", macros),
        ("roadstudy.toml", dotted_keys(Settings)),
        ("source.toml", dotted_keys(Recipe)),
        ("recipe field", FieldRule.model_fields),
        ("recipe values", ValueRule.model_fields),
    ]
    return {(group, name) for group, names in groups for name in names}


def released():
    lines = (line.split(": ") for line in RECORD.read_text(encoding="utf-8").splitlines())
    return {(group, name) for group, names in lines for name in names.split()}


if __name__ == "__main__":
    by_group = {}
    for group, name in sorted(current() | released()):
        by_group.setdefault(group, []).append(name)
    RECORD.write_text("".join(f"{group}: {' '.join(names)}\n" for group, names in by_group.items()), encoding="utf-8")

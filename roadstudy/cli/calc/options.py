"""Flags for `calc`, made from the declared columns, with their checks and their US twins."""

import argparse
from collections.abc import Callable, Iterable
from typing import TYPE_CHECKING, Any, TypeAlias

from roadstudy.cli import add_workspace_option
from roadstudy.schemas.columns import Column
from roadstudy.transforms.handbook.inputs import US_SUFFIXES, is_ordinary
from roadstudy.transforms.handbook.working import Working

if TYPE_CHECKING:
    Methods: TypeAlias = argparse._SubParsersAction[argparse.ArgumentParser]

Sections = dict[str, list[dict[str, Any]]]
_UNITS = "A share is a fraction, or ends in a percent sign. A metric flag has a US twin: --lane-width-ft, --ffs-mph."


def add_method(
    methods: "Methods", name: str, summary: str, calculate: Callable[[argparse.Namespace], Sections]
) -> argparse.ArgumentParser:
    parser = methods.add_parser(
        name, help=summary.replace("%", "%%"), description=summary, epilog=_UNITS, allow_abbrev=False
    )
    parser.add_argument("--format", choices=("table", "json"), default="table")
    add_workspace_option(parser)
    parser.set_defaults(calculate=calculate, inputs=())
    return parser


def add_flags(parser: argparse.ArgumentParser, columns: Iterable[Column], required: Iterable[str] = ()) -> None:
    columns, needed = list(columns), set(required)
    parser.set_defaults(inputs=[column.name for column in columns])
    for column in columns:
        meaning = column.comment.replace("%", "%%")
        if column.type == "text":
            parser.add_argument(flag(column.name), choices=column.allowed, help=meaning)
            continue
        either = parser.add_mutually_exclusive_group(required=column.name in needed)
        either.add_argument(flag(column.name), type=number_for(column), metavar="N", help=meaning)
        for us, (metric, factor) in US_SUFFIXES.items():
            if column.name.endswith(metric):
                twin = flag(column.name.removesuffix(metric) + us)
                either.add_argument(twin, dest=column.name, type=number_for(column, factor), help=argparse.SUPPRESS)
                break


def given(arguments: argparse.Namespace) -> dict[str, Any]:
    return {name: value for name in arguments.inputs if (value := getattr(arguments, name)) is not None}


def flag(name: str) -> str:
    return "--" + name.replace("_", "-")


def number_for(column: Column, factor: float = 1) -> Callable[[str], float]:
    def number(text: str) -> float:
        percent = text.endswith("%") and column.maximum == 1
        value = float(text[:-1]) / 100 if percent else float(text) * factor
        faults = {
            "a number of ordinary size": not is_ordinary(value),
            "a whole number": column.type == "int" and not value.is_integer(),
            f"at least {column.minimum}": column.minimum is not None and value < column.minimum,
            f"above {column.above}": column.above is not None and value <= column.above,
            f"at most {column.maximum}": column.maximum is not None and value > column.maximum,
        }
        if wanted := next((text for text, wrong in faults.items() if wrong), None):
            raise argparse.ArgumentTypeError(f"{text} is not {wanted}")
        return int(value) if column.type == "int" else value

    return number


def factor_rows(working: Working) -> list[dict[str, Any]]:
    order = ("given", "measured", "default", "table", "computed")
    factors = sorted(
        working.factors.values(), key=lambda f: (f.los != "all", order.index(f.origin), f.los != "all" and f.name)
    )
    return [
        {"name": f.name, "los": None if f.los == "all" else f.los, "value": f.value}
        | {"origin": f.origin, "source": f.source or None, "stand_in": f.stand_in}
        for f in factors
    ]

"""Settings files: unknown keys and wrong types become messages that say what to write."""

import datetime
import difflib
import json
import re
import tomllib
import typing
from pathlib import Path
from typing import Annotated, Any, Literal, TypeVar
from zoneinfo import ZoneInfo, available_timezones

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, ValidationError

from roadstudy.schemas.errors import UsageError


class Section(BaseModel):
    """A table of a settings file. Give every field a default and a `description`."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False, defer_build=True)


SectionT = TypeVar("SectionT", bound=Section)


def did_you_mean(word: str, choices: typing.Iterable[str]) -> str:
    close = difflib.get_close_matches(word, list(choices), n=1, cutoff=0.55)
    return f" Did you mean '{close[0]}'?" if close else ""


def _known_zone(name: str) -> str:
    try:
        ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        hint = did_you_mean(name, available_timezones())
        raise ValueError(f"'{name}' is no time zone; use a name such as 'Asia/Tehran'.{hint}") from None
    return name


def _either_calendar(value: object) -> object:
    """No survey is from the 14th century: such a year is Jalali."""
    if written := re.fullmatch(r"(1[34]\d\d)[-/](\d\d?)[-/](\d\d?)", str(value)):
        from roadstudy.schemas.calendars import from_jalali

        return from_jalali(*map(int, written.groups()))
    return value


def _short_weekday(value: object) -> object:
    full = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
    return next((day[:3] for day in full if str(value).lower() in (day, day[:3])), value)


TimeZone = Annotated[str, AfterValidator(_known_zone)]
Date = Annotated[datetime.date, BeforeValidator(_either_calendar)]
Weekday = Annotated[Literal["mon", "tue", "wed", "thu", "fri", "sat", "sun"], BeforeValidator(_short_weekday)]


def read_toml(path: Path, shown_as: str) -> dict[str, Any]:
    content = path.read_bytes()
    encoding = "utf-16" if content[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig"
    try:
        return tomllib.loads(content.decode(encoding))
    except UnicodeDecodeError:
        raise UsageError(f"{shown_as} is not UTF-8 text. Save it again as UTF-8.") from None
    except tomllib.TOMLDecodeError as error:
        raise UsageError(f'{shown_as} is not valid TOML: {error}. Write key = "text", one to a line.') from None


Problem = typing.Mapping[str, Any]
"""One of pydantic's errors."""
KeyPath = tuple[str | int, ...]

_RECIPE_MODULES = ("roadstudy.schemas.recipe", "roadstudy.schemas.source")
_LONGEST_SHOWN = 60
_A_TABLE = "write a table, as in { key = value }"
_REMEDIES = {
    "bool_parsing": "write true or false",
    "bool_type": "write true or false",
    "dict_type": _A_TABLE,
    "float_parsing": "write a number",
    "float_type": "write a number",
    "int_from_float": "write a whole number",
    "int_parsing": "write a whole number",
    "int_type": "write a whole number",
    "list_type": "write a list, in [ ]",
    "model_type": _A_TABLE,
    "string_type": "write a text, in quotes",
    "tuple_type": "write a list, in [ ]",
}
# The only union of types in these files is that of a column: pydantic reports on each of its branches.
_COLUMN_BRANCHES = ("constrained-int", "str", "Span")
_A_COLUMN = "name a column by its header, in quotes, or by its position from 1"


def parse_section(model: type[SectionT], values: dict[str, Any], shown_as: str) -> SectionT:
    try:
        return model.model_validate(values)
    except ValidationError as error:
        sentences = (_explain(model, values, problem) for problem in _causes(error.errors()))
        raise UsageError(f"{shown_as}: {' '.join(dict.fromkeys(sentences))}") from None


def _causes(problems: typing.Sequence[Problem]) -> typing.Iterator[Problem]:
    """Without those that only follow from another."""
    enclosing = {problem["loc"][:end] for problem in problems for end in range(len(problem["loc"]))}
    misspelt = {(*own["loc"][:-1], _misspelling(own)) for own in problems if own["type"] == "missing"}
    for problem in problems:
        place = problem["loc"]
        # A list is also too short once its faulty item is left out.
        if place in enclosing:
            continue
        if any(place[: len(key)] == key for key in misspelt):
            continue
        # A table in the place of a column can only be a span, and the faults inside it say more.
        if place and place[-1] in _COLUMN_BRANCHES and (*place[:-1], "Span") in enclosing:
            continue
        yield problem


def _misspelling(missing: Problem) -> str | None:
    """The key that was written in place of a required one."""
    return next(iter(difflib.get_close_matches(missing["loc"][-1], list(missing["input"]), n=1, cutoff=0.7)), None)


def _explain(model: type[Section], values: dict[str, Any], problem: Problem) -> str:
    path, written = _as_written(values, problem["loc"])
    page = "docs/recipes.md" if model.__module__ in _RECIPE_MODULES else "docs/settings.md"
    if problem["type"] == "extra_forbidden":
        return f"unknown key '{_dotted(path)}'.{_meant(model, path) or f' See {page} for the keys.'}"
    if problem["type"] == "missing":
        name = problem["loc"][-1]
        if wrong := _misspelling(problem):
            return f"unknown key '{_dotted((*path, wrong))}'. Did you mean '{name}'?"
        return f"{_dotted(path)} lacks the key '{name}': add it."
    remedy = _remedy(problem, page).rstrip(".")
    remedy += "" if remedy.endswith("?") else "."
    if not path:
        return remedy
    if isinstance(written, dict) and problem["type"] == "value_error":
        return f"{_dotted(path)}: {remedy}"
    return f"{_dotted(path)} = {_shown(written)}: {remedy}"


def _remedy(problem: Problem, page: str) -> str:
    kind, limits = problem["type"], problem.get("ctx", {})
    if problem["loc"] and problem["loc"][-1] in _COLUMN_BRANCHES:
        return _A_COLUMN
    if kind == "too_short":
        return f"list at least {limits['min_length']}"
    if kind == "too_long":
        return f"list at most {limits['max_length']}"
    if kind == "string_pattern_mismatch":
        return f"write it as {page} shows"
    message: str = problem["msg"].removeprefix("Value error, ")
    return _REMEDIES.get(kind) or re.sub(r"^(Input|String) should", "it should", message)


def _as_written(values: dict[str, Any], place: KeyPath) -> tuple[KeyPath, object]:
    """The keys that the file has, and their value. Pydantic adds names of types, and the long forms of shorthands."""
    path: list[str | int] = []
    value: Any = values
    for part in place:
        in_list = isinstance(value, list | tuple) and isinstance(part, int) and part < len(value)
        if in_list or (isinstance(value, dict) and part in value):
            path.append(part)
            value = value[part]
    return tuple(path), value


def _dotted(path: KeyPath) -> str:
    """Such as values[2].columns, with the items of a list counted from 1."""
    parts = []
    for part in path:
        if isinstance(part, int):
            parts.append(f"[{part + 1}]")
        else:
            parts.append(f".{part}" if re.fullmatch(r"[\w-]+", part) else f'."{part}"')
    return "".join(parts).removeprefix(".")


def _shown(value: object) -> str:
    text = _as_toml(value)
    return text if len(text) <= _LONGEST_SHOWN else f"{text[:_LONGEST_SHOWN]}..."


def _as_toml(value: object) -> str:
    if isinstance(value, dict):
        return f"{{ {', '.join(f'{key} = {_as_toml(item)}' for key, item in value.items())} }}"
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(_as_toml, value))}]"
    return json.dumps(value, ensure_ascii=False) if isinstance(value, str | bool) else str(value)


def _meant(model: type[Section], path: KeyPath) -> str:
    """For an unknown key: a like one of its own table, or the table where it belongs."""
    name = str(path[-1])
    own = _section_at(model, path[:-1])
    keys = [field.alias or key for key, field in own.model_fields.items()]
    if len(path) > 1 and name in model.model_fields:
        return " Move it to the top of the file, above every [table]."
    if same_name := [key for key in dotted_keys(model) if key.endswith(f".{name}")]:
        return f" Did you mean '{difflib.get_close_matches(_dotted(path), same_name, n=1, cutoff=0)[0]}'?"
    return did_you_mean(name, keys) or did_you_mean(name, (key for key in dotted_keys(model) if "." in key))


def _section_at(model: type[Section], path: KeyPath) -> type[Section]:
    names = (part for part in path if isinstance(part, str))
    for name in names:
        field = model.model_fields.get(name)
        annotation = field.annotation if field else model.__annotations__.get("__pydantic_extra__")
        if field and typing.get_origin(annotation) is dict:
            next(names, None)  # a name of the user's choice
        model = next(_sections_in(annotation), model)
    return model


def _sections_in(annotation: object) -> typing.Iterator[type[Section]]:
    if typing.get_origin(annotation) is None and isinstance(annotation, type) and issubclass(annotation, Section):
        yield annotation
    for inner in typing.get_args(annotation):
        yield from _sections_in(inner)


def dotted_keys(model: type[Section], prefix: str = "") -> typing.Iterator[str]:
    for name, field in model.model_fields.items():
        yield prefix + name
        if isinstance(field.annotation, type) and issubclass(field.annotation, Section):
            yield from dotted_keys(field.annotation, f"{prefix}{name}.")

"""Settings files: unknown keys and wrong types become messages that say what to write."""

import datetime
import difflib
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


def parse_section(model: type[SectionT], values: dict[str, Any], shown_as: str) -> SectionT:
    try:
        return model.model_validate(values)
    except ValidationError as error:
        problems = [_explain(model, problem) for problem in error.errors()]
        raise UsageError(f"{shown_as}: {' '.join(problems)}") from None


def _explain(model: type[Section], problem: typing.Mapping[str, Any]) -> str:
    key = ".".join(str(part) for part in problem["loc"])
    if problem["type"] == "extra_forbidden":
        known = list(dotted_keys(model))
        same_name = [name for name in known if name.endswith(f".{problem['loc'][-1]}")]
        hint = did_you_mean(key, known) or did_you_mean(key, same_name) or " See docs/settings.md for the keys."
        return f"unknown key '{key}'.{hint}"
    reason = problem["msg"].removeprefix("Value error, ").rstrip(".")
    return f"{key} = {problem['input']!r}: {reason}{'' if reason.endswith('?') else '.'}"


def dotted_keys(model: type[Section], prefix: str = "") -> typing.Iterator[str]:
    for name, field in model.model_fields.items():
        yield prefix + name
        if isinstance(field.annotation, type) and issubclass(field.annotation, Section):
            yield from dotted_keys(field.annotation, f"{prefix}{name}.")

"""A tidy survey laid out at random, with the recipe that truly describes the file.

Nothing here knows what the readers can do. A careful person can understand each layout from the file alone, or else
sees that it has two readings: end labels, running totals and mph are always marked.
"""

import csv
import io
from collections import Counter, defaultdict
from collections.abc import Callable
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from itertools import product, zip_longest
from random import Random
from typing import Any, NamedTuple

import pandas as pd
import random_surveys as surveys
import xlsxwriter
from random_surveys import HOUR, Keys, Survey

FACETS = ("site_id", "direction", "approach", "movement", "lane", "vehicle_class", "rater", "block")
TIMES = ("date", "start")
FOOTERS = ("Source: City traffic office", "End of report", "Checked by: J. Okafor", "Counter serial number 20417")
KMH_PER_MPH = 1.609344
Grid = list[list[Any]]


class Row(NamedTuple):
    facets: tuple[tuple[str, str], ...]
    """(name, label) for those that are not unknown."""
    start: datetime | None
    interval_s: int | None
    value: float


@dataclass(frozen=True)
class Layout:
    seed: int
    kind: str
    file_name: str
    content: bytes
    recipe: dict[str, Any]
    expected: list[Row]
    choices: list[str]
    text: str
    """The cells as delimited text, for a workbook too."""
    named: tuple[str, ...] | None
    """If no word says that the sites are sites: the facets that the file does name."""

    def describe(self, lines: int | None = 14) -> str:
        head = "\n".join(line[:200] for line in self.text.splitlines()[:lines])
        return f"seed {self.seed}, {self.kind}, {self.file_name}: {'; '.join(self.choices)}\n\n{head}\n\n{self.recipe}"


@dataclass(frozen=True)
class Plan:
    """Where each dimension of a survey is written."""

    title: list[str]
    across: list[str]
    """The upper header first."""
    block: str | None
    beside: bool
    down: list[str]
    """The slowest to change first."""


@dataclass(frozen=True)
class Column:
    name: str
    cell: Callable[[Keys], Any]
    """From a row's keys, its `number`, and its `values` by the levels across."""
    upper: str = ""
    summed: bool = False


def layout(seed: int) -> Layout:
    random = Random(seed)
    survey = surveys.random_survey(random)
    return _Author(random, survey, _plan(random, survey)).write(seed)


def _plan(random: Random, survey: Survey) -> Plan:
    single = [name for name in survey.dimensions if len(survey.levels(name)) == 1]
    title = [name for name in single if random.random() < 0.6]
    free = [name for name in survey.dimensions if name not in single]
    # Bare numbers over columns, or alone on a line, would not show that they are sites.
    numbered = "site_id" in free and survey.levels("site_id")[0].isdigit()
    movable = [name for name in free if not (name == "site_id" and numbered)]
    random.shuffle(movable)

    across = []
    if survey.kind != "speeds":
        wanted = min(random.choice([0, 0, 1, 1, 1, 2, 2]), len(free) - 1)
        across = [name for name in movable if name not in TIMES or random.random() < 0.5][:wanted]
        if all(name in across for name in TIMES):
            across.remove("date")
        across.sort(key=survey.dimensions.index)
    others = [name for name in movable if name not in across and name != "start"]
    others = [name for name in others if name != "date" or "start" in free]
    block = others[0] if others and len(free) - len(across) > 1 and random.random() < 0.35 else None

    down = [name for name in survey.dimensions if name not in [*title, *across, block]]
    if survey.kind == "speeds" or random.random() < 0.5:
        down.sort(key=lambda name: name not in TIMES)
    beside = block is not None and len(across) < 2 and "start" in down and random.random() < 0.4
    return Plan(title, across, block, beside, down)


class _Author:
    """Writes one file in one house style, and notes in the recipe each thing that it does."""

    def __init__(self, random: Random, survey: Survey, plan: Plan) -> None:
        self.random = random
        self.survey = survey
        self.plan = plan
        self.recipe: dict[str, Any] = {"fields": {}}
        self.choices = [f"{place} {names}" for place, names in vars(plan).items() if names]
        self.sites_unnamed = False

        languages = ["en"] if survey.kind == "turning" else ["en"] * 9 + list(surveys.LANGUAGES)
        self.language = self.choose("language", languages)
        self.words = {key: random.choice(self.synonyms(entry)) for key, entry in surveys.WORDS.items()}
        self.words["site_id"] = self.words[{"parking": "car_park", "pavement": "section"}.get(survey.kind, "site_id")]
        self.separator = self.choose("separator", [",", ",", ",", ";", ";", "\t", "|", "xlsx"])
        self.decimal = "." if self.separator in (",", "xlsx") else random.choice(".,")
        self.thousands = random.choice(["", "", "", " ", "," if self.decimal == "." else "."])
        self.mph = survey.kind == "speeds" and self.chance("mph", 0.3)
        in_order = not {*plan.across, plan.block} & set(TIMES)
        self.running = survey.field == "vehicles" and in_order and self.chance("running totals", 0.15)
        self.adds_up = survey.field == "vehicles" and not self.running
        self.labels = {name: self.spell(name) for name in survey.dimensions if name not in TIMES}
        self.date_form = self.choose_date_form()
        self.clock, self.time_form = self.choose_clock()

    def choose(self, what: str, options: list[str]) -> str:
        option = self.random.choice(options)
        self.choices.append(f"{what} {option!r}")
        return option

    def chance(self, what: str, probability: float) -> bool:
        happens = self.random.random() < probability
        if happens:
            self.choices.append(what)
        return happens

    def synonyms(self, entry: str) -> list[str]:
        return surveys.in_language(entry, self.language)

    def spell(self, name: str) -> dict[str, str]:
        """Stored label to written label."""
        levels = self.survey.levels(name)
        if name in surveys.LABELS:
            written = self.random.choice(self.synonyms(surveys.LABELS[name])).split(",")
            return {level: written[surveys.STORED[name].index(level)] for level in levels}
        if name == "lane" and name not in self.plan.down:
            return {level: f"{self.words['lane']} {level}" for level in levels}
        return {level: level for level in levels}

    def choose_date_form(self) -> str:
        if "date" not in self.survey.dimensions:
            return ""
        forms = surveys.date_formats(self.language)
        if "date" in self.plan.down:
            forms += ["%y%m%d", "%Y%m%d", "%Y %m %d"]
        return self.choose("date", forms)

    def choose_clock(self) -> tuple[str, str]:
        """What a time's cell shows (its start, its end, a range, or both in two cells), and its format."""
        if "start" not in self.survey.dimensions:
            return "", ""
        clocks = ["start"] * 4
        if self.survey.interval_s:
            clocks += ["range", "end", "both"] if "start" in self.plan.down else ["range"]
        clock = self.choose("times", clocks)
        forms = ["%H:%M:%S"] if self.survey.kind == "speeds" else ["%H:%M", "%H:%M", "%H:%M:%S"]
        if clock == "range":
            return clock, "%H:%M"
        if clock == "start" and self.survey.interval_s == HOUR and len(self.survey.levels("start")) == 24:
            if self.chance("hours 1 to 24", 0.25):
                return "end", "%H"
            forms.append("%H")
        if clock == "start" and self.language == "en":
            forms.append("%I:%M:%S %p" if self.survey.kind == "speeds" else "%I:%M %p")
        return clock, self.choose("clock", forms)

    def text(self, name: str, level: Any) -> str:
        if name == "date":
            return surveys.date_text(level, self.date_form, self.language)
        if name != "start":
            return self.labels[name][level]
        start = surveys.time_text(level, self.time_form)
        if self.clock in ("start", "both"):
            return start
        return self.end_text(level) if self.clock == "end" else f"{start}-{self.end_text(level)}"

    def end_text(self, start: int) -> str:
        return surveys.time_text(start + self.survey.interval_s, self.time_form)

    def state(self, name: str, **rule: Any) -> None:
        """Put a dimension in the recipe, given where it comes from."""
        if name == "date":
            rule.setdefault("format", self.date_form)
        elif name == "start" and self.clock != "range":
            rule.setdefault("format", self.time_form)
        elif name in self.labels:
            rule["labels"] = {written: stored for stored, written in self.labels[name].items() if written != stored}
        if "%B" in rule.get("format", "") and self.language != "en":
            rule["language"] = self.language
        if name == "start" and self.survey.kind == "parking":
            name = "time"
        rule = {key: value for key, value in rule.items() if value}
        self.recipe["fields"][name] = rule["columns"] if list(rule) == ["columns"] else rule

    def plain_column(self, name: str, header: str) -> Column:
        fills = name == self.plan.down[0] and name != "start" and len(self.plan.down) > 1
        fills = fills and self.survey.kind != "speeds" and self.chance(f"{name} written once", 0.15)
        self.state(name, columns=header, fill_down=fills)
        return Column(header, lambda row: "" if fills and row["repeats"] else self.text(name, row[name]))

    def time_columns(self) -> list[Column]:
        down, words = self.plan.down, self.words
        whole = all(name in down for name in TIMES) and self.clock == "start" and self.time_form != "%H"
        if whole and self.date_form != "%Y %m %d" and self.chance("one stamp", 0.5):
            return [self.stamp_column()]
        columns = self.date_columns() if "date" in down else []
        if "start" in down:
            word = {"end": "end", "both": "start"}.get(self.clock, "time")
            if self.time_form == "%H":
                word = "hour"
            columns.append(self.plain_column("start", words[word]))
        if self.clock == "both":
            self.state("end", columns=words["end"], format=self.time_form)
            columns.append(Column(words["end"], lambda row: self.end_text(row["start"])))
        return columns

    def stamp_column(self) -> Column:
        header = self.words["stamp"]
        if self.separator == "xlsx" and self.chance("date cells", 0.6):
            self.state("start", columns=header, format="")
            return Column(header, _start)
        self.state("start", columns=header, format=f"{self.date_form} {self.time_form}")
        return Column(header, lambda row: " ".join(self.text(name, row[name]) for name in TIMES))

    def date_columns(self) -> list[Column]:
        if self.date_form == "%Y %m %d":
            parts = ("year", "month", "day")
            self.state("date", columns=[self.words[part] for part in parts])
            return [Column(self.words[part], lambda row, part=part: str(getattr(row["date"], part))) for part in parts]
        if self.separator == "xlsx" and self.chance("date cells", 0.6):
            self.state("date", columns=self.words["date"], format="")
            return [Column(self.words["date"], lambda row: row["date"])]
        hinted = self.date_form == "%y%m%d" and self.random.random() < 0.5
        return [self.plain_column("date", self.words["date"] + (" (YYMMDD)" if hinted else ""))]

    def facet_columns(self) -> list[Column]:
        columns = []
        for name in self.plan.down:
            if name in TIMES:
                continue
            header = self.words[name]
            if name == "site_id" and self.survey.kind != "pavement" and self.chance("obscure site header", 0.1):
                header = self.random.choice(surveys.OBSCURE_SITE_WORDS)
                self.sites_unnamed = True
            columns.append(self.plain_column(name, header))
        if self.survey.kind == "parking" and not self.plan.across and self.chance("spaces", 0.5):
            self.state("spaces", columns=self.words["spaces"])
            columns.append(Column(self.words["spaces"], lambda _: 150))
        return columns

    def lone_value_column(self) -> Column:
        field = self.survey.field
        header = self.words["running" if self.running else field]
        rule = {"running": "total"} if self.running else {}
        if field == "speed_kmh":
            header += " (mph)" if self.mph else " (km/h)"
            rule["unit"] = "mph" if self.mph else "kmh"
        if self.running or self.random.random() < 0.3:
            self.recipe["values"] = [{"field": field, "columns": header, **rule}]
        else:
            self.state(field, columns=header, **rule)
        return Column(header, lambda row: row["values"][()], summed=True)

    def value_columns(self) -> list[Column]:
        across = self.plan.across
        if not across:
            return [self.lone_value_column()]
        self.sites_unnamed |= "site_id" in across
        timed = bool(set(across) & set(TIMES))
        joined = len(across) == 2 and not timed and "site_id" not in across and self.chance("joined headers", 0.45)
        combinations = list(product(*map(self.survey.levels, across)))
        columns, names = [], []
        for levels in combinations:
            texts = [self.text(name, level) for name, level in zip(across, levels, strict=True)]
            if joined:
                texts = [" ".join(texts)]
            upper = texts[0] if len(texts) == 2 and levels[1] == combinations[0][1] else ""
            columns.append(Column(texts[-1], lambda row, at=levels: row["values"][at], upper, summed=True))
            names.append(" / ".join(texts))

        rule = {"field": self.survey.field} | ({"running": "total"} if self.running else {})
        if joined or (not timed and self.random.random() < 0.25):
            self.recipe["values"] = [
                {**rule, "columns": name, **dict(zip(across, levels, strict=True))}
                for name, levels in zip(names, combinations, strict=True)
            ]
            return columns
        spellings = [names, {"from": names[0], "to": names[-1]}]
        if across == ["lane"]:
            spellings.append(f"{self.words['lane']} *")
        self.recipe["values"] = [{**rule, "columns": self.random.choice(spellings)}]
        for height, name in enumerate(reversed(across), 1):
            self.state(name, heading=height)
        return columns

    def decoy_columns(self) -> list[Column]:
        dated = "date" in self.survey.dimensions and "date" not in self.plan.across
        decoys = [decoy for decoy in surveys.DECOYS if dated or not decoy.needs_date]
        columns = {}
        for decoy in self.random.sample(decoys, self.random.choice([0, 0, 1, 1, 2, 4])):
            name = self.random.choice(decoy.names.split("|"))
            columns[name] = Column(name, lambda row, decoy=decoy: decoy.cell(self.random, row["number"], row))
        if columns:
            self.recipe["ignore"] = list(columns)
        return list(columns.values())

    def columns(self) -> tuple[list[Column], Column]:
        """All of them in order, and the one in which a total row has its label."""
        times, facets, values = self.time_columns(), self.facet_columns(), self.value_columns()
        keys = times + facets if self.plan.beside or self.random.random() < 0.5 else facets + times
        stacked = any(column.upper for column in values)
        if self.plan.across and self.adds_up and self.chance("total column", 0.45):
            self.recipe["totals"] = [self.words["total"]]
            upper = self.words["all"] if stacked else ""
            total = Column(self.words["total"], lambda row: sum(row["values"].values()), upper, summed=True)
            values.insert(self.random.choice([0, len(values), len(values)]), total)
        columns = keys + values
        if not self.plan.across and not self.plan.beside and self.chance("shuffled columns", 0.25):
            self.random.shuffle(columns)
        for decoy in self.decoy_columns():
            places = range(len(times) if self.plan.beside else 0, len(columns) + 1)
            if stacked:
                places = [*range(columns.index(values[0]) + 1), len(columns)]
            columns.insert(self.random.choice(places), decoy)
        return columns, next(column for column in columns if column in keys)

    def rows(self) -> dict[Any, list[Keys]]:
        """The rows of each block."""
        plan = self.plan
        rows: dict[tuple, Keys] = {}
        so_far: Counter = Counter()
        for observation in self.survey.observations:
            value = observation["value"]
            if self.running:
                # Within days, the total starts again with each: nobody knows what passed overnight.
                day = observation.get("date") if "start" in self.survey.dimensions else None
                series = (day, *(observation.get(name) for name in FACETS))
                so_far[series] += value
                value = so_far[series]
            keys = {name: observation[name] for name in self.survey.dimensions if name not in plan.across}
            row = rows.setdefault(tuple(keys.values()), {**keys, "values": {}})
            row["values"][tuple(observation[name] for name in plan.across)] = value
        levels = {name: self.survey.levels(name) for name in plan.down}
        blocks = defaultdict(list)
        for row in sorted(rows.values(), key=lambda row: [levels[name].index(row[name]) for name in plan.down]):
            block = blocks[row.get(plan.block)]
            repeats = bool(block) and block[-1][plan.down[0]] == row[plan.down[0]]
            block.append({**row, "number": len(block) + 1, "repeats": repeats})
        return blocks

    def fact(self, name: str, level: Any, two_cells: bool) -> list[str]:
        label, text = f"{self.words[name]}:", self.text(name, level)
        self.state(name, title=label)
        return [label, text] if two_cells else [f"{label} {text}"]

    def table(self) -> Grid:
        columns, labelled = self.columns()
        header = [[column.name for column in columns]]
        if any(column.upper for column in columns):
            header.insert(0, [column.upper for column in columns])
        bodies = {
            level: [[column.cell(row) for column in columns] for row in rows] for level, rows in self.rows().items()
        }
        if self.adds_up and self.chance("total rows", 0.25):
            word = self.words["total"]
            if word.lower() != "total":
                self.recipe["skip"] = {labelled.name: word}
            for body in bodies.values():
                sums = [sum(row[at] for row in body) if column.summed else "" for at, column in enumerate(columns)]
                sums[columns.index(labelled)] = word
                body.append(sums)
        if self.plan.block is None:
            return header + bodies[None]
        return self.side_by_side(header, bodies) if self.plan.beside else self.sections(header, bodies)

    def side_by_side(self, header: Grid, bodies: dict[Any, Grid]) -> Grid:
        name = self.plan.block
        self.sites_unnamed |= name == "site_id"
        self.state(name, heading=2)
        width = len(header[0]) + self.random.randint(0, 1)
        blocks = [[[self.text(name, level)], *header, *body] for level, body in bodies.items()]
        return [
            [cell for part in parts for cell in _padded(part, width)] for parts in zip_longest(*blocks, fillvalue=[])
        ]

    def sections(self, header: Grid, bodies: dict[Any, Grid]) -> Grid:
        name = self.plan.block
        bare = name == "lane" or self.chance("bare section lines", 0.5)
        if bare:
            self.sites_unnamed |= name == "site_id"
            self.state(name, name_of="section")
        repeated = self.chance("header repeats", 0.6)
        two_cells, gap = self.random.random() < 0.5, self.random.random() < 0.6
        grid = [] if repeated else list(header)
        for level, body in bodies.items():
            grid.append([self.text(name, level)] if bare else self.fact(name, level, two_cells))
            grid += header + body if repeated else body
            if gap:
                grid.append([])
        return grid

    def title(self) -> Grid:
        lines = []
        if self.running and self.plan.across:
            lines.append([self.words["running"]])
        elif (self.plan.across and not self.adds_up) or self.random.random() < 0.4:
            lines.append([self.words[self.survey.kind]])
        two_cells = self.random.random() < 0.5
        lines += [self.fact(name, self.survey.levels(name)[0], two_cells) for name in self.plan.title]
        if lines and self.random.random() < 0.6:
            lines.append([])
        return lines

    def delimited(self, grid: Grid) -> str:
        width = max(map(len, grid)) if self.random.random() < 0.5 else 0
        text = io.StringIO()
        separator = self.separator.replace("xlsx", ",")
        writer = csv.writer(text, delimiter=separator, lineterminator=self.random.choice(["\n", "\r\n"]))
        for line in grid:
            writer.writerow(
                surveys.number_text(cell, self.decimal, self.thousands) if isinstance(cell, int | float) else cell
                for cell in _padded(line, width)
            )
        return text.getvalue()

    def write(self, seed: int) -> Layout:
        survey = self.survey
        grid = self.title() + self.table()
        if self.chance("footer", 0.25):
            footer = self.random.choice(FOOTERS)
            self.recipe["ends_at"] = footer
            grid += [[], [footer]]
        if self.clock == "end":
            self.recipe["interval_label"] = "end"
        stem = self.random.choice(["export", "survey_a", "fieldwork"])
        text = self.delimited(grid)
        if self.separator == "xlsx":
            file_name, content = f"{stem}.xlsx", _workbook(grid)
        else:
            file_name, content = f"{stem}.csv", text.encode(self.random.choice(["utf-8", "utf-8-sig"]))
            if self.decimal == "," or self.thousands:
                self.recipe["decimal"] = self.decimal

        scale = KMH_PER_MPH if self.mph else 1
        expected = [
            tidy_row({"site_id": stem, **keys}, _start(keys), survey.interval_s, keys["value"] * scale)
            for keys in survey.observations
        ]
        named = None
        if self.sites_unnamed and survey.kind != "pavement":
            named = tuple(name for name in survey.dimensions if name != "site_id")
        return Layout(seed, survey.kind, file_name, content, self.recipe, expected, self.choices, text, named)


def _padded(line: list, width: int) -> list:
    return line + [""] * (width - len(line))


def _start(keys: Keys) -> datetime | None:
    if "date" not in keys:
        return None
    return datetime.combine(keys["date"], time()) + timedelta(seconds=keys.get("start", 0))


def _workbook(grid: Grid) -> bytes:
    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"in_memory": True}) as book:
        book.set_properties({"created": datetime(2025, 1, 1)})
        formats = {
            date: book.add_format({"num_format": "yyyy-mm-dd"}),
            datetime: book.add_format({"num_format": "yyyy-mm-dd hh:mm:ss"}),
        }
        sheet = book.add_worksheet()
        for row, line in enumerate(grid):
            for column, cell in enumerate(line):
                sheet.write(row, column, cell, formats.get(type(cell)))
    return content.getvalue()


def tidy_row(keys: Keys, start: datetime | None, interval_s: int | None, value: float) -> Row:
    labels = [(name, str(keys[name])) for name in FACETS if pd.notna(keys.get(name))]
    facets = tuple((name, label) for name, label in labels if label not in ("unknown", "both"))
    return Row(facets, start, interval_s, round(float(value), 3))

"""Reading an upload of any kind: choose a recipe, draft what it leaves open, apply it, and prove the result."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import NoReturn

from roadstudy.readers.apply.block import Block
from roadstudy.readers.apply.cutting import cut_blocks
from roadstudy.readers.apply.fields import with_arithmetic, with_fields
from roadstudy.readers.contract import Account, Doubt, Reading, Refusal, Upload
from roadstudy.readers.draft import refusal
from roadstudy.readers.draft.formats import with_formats
from roadstudy.readers.draft.tables import Drafter, find_tables
from roadstudy.readers.files.containers import open_grids
from roadstudy.readers.files.grid import Grid
from roadstudy.readers.intake import Intake
from roadstudy.readers.prove import accounted
from roadstudy.readers.prove.proof import Proof
from roadstudy.readers.recipes.library import Chosen, choose
from roadstudy.readers.recipes.plan import STATED, Formats, Plan
from roadstudy.readers.recipes.writing import DraftedRecipe, Hints
from roadstudy.readers.values.facts import Facts
from roadstudy.readers.values.text import key, shown
from roadstudy.schemas.errors import UnreadableUpload
from roadstudy.schemas.recipe import Recipe

_COVER_ROWS = 60
_LISTED = 12


@dataclass(frozen=True)
class Survey:
    """What the engine needs of a survey kind."""

    kind: str
    drafter: Callable[[Recipe, bool], Drafter]
    """From the recipe, and whether the calendar is Jalali."""
    build: Callable[[Intake, Sequence[Block]], None]
    """Adds the rows of the kind's tables to the intake."""
    options: tuple[str, ...] = ()
    """Which of `absent`, `repeats` and `running` it can carry out."""


def read(upload: Upload, survey: Survey) -> Iterator[Reading]:
    opened: dict[object, tuple[list[Grid], list[str]]] = {}

    def open_as(recipe: Recipe) -> tuple[list[Grid], list[str]]:
        way = (recipe.encoding, recipe.delimiter, recipe.sheets)
        if way not in opened:
            notes: list[str] = []
            opened[way] = list(open_grids(upload.path, recipe, notes.append)), notes
        return opened[way]

    chosen = choose(upload.recipe, upload.saved, survey.kind, lambda recipe: open_as(recipe)[0])
    grids, notes = open_as(chosen.recipe)
    run = Run(upload, survey, chosen)
    for note in notes:
        run.intake.note(note)
    grids = run.of_this_kind(grids)
    with run.refusing_with_draft():
        blocks = run.blocks(grids)
        survey.build(run.intake, blocks)
    proof = run.proof(grids, blocks)
    reading = run.intake.take()
    proof.of_rows(reading)
    yield run.concluded(proof, reading)


class Run:
    """One upload on its way through the stages. The executor for large files takes the same steps."""

    def __init__(self, upload: Upload, survey: Survey, chosen: Chosen) -> None:
        self.survey = survey
        self.chosen = chosen
        self.recipe = chosen.recipe
        self.intake = Intake(upload, chosen.recipe)
        self.drafter = survey.drafter(chosen.recipe, self.intake.jalali)
        self.plans: list[Plan] = []
        self.formats: list[Formats] = []
        asked = {"absent": self.recipe.absent == "zero", "repeats": self.recipe.repeats == "mean"}
        asked["running"] = any(entry.running for table in self.recipe.table_recipes for entry in table.values)
        for option in (option for option, used in asked.items() if used and option not in survey.options):
            raise UnreadableUpload(f"its recipe has `{option}`, which does not apply to {survey.kind}. Remove it.")

    def of_this_kind(self, grids: list[Grid]) -> list[Grid]:
        kinds = ("", self.survey.kind, *(["counts"] if self.survey.kind == "speeds" else []))
        own = [grid for grid in grids if grid.decoded_for in kinds]
        for grid in (grid for grid in grids if grid.decoded_for not in kinds):
            if not own:
                raise UnreadableUpload(f"the file holds {grid.how['format']}. Move it to raw/{grid.decoded_for}.")
            self.intake.note(f"{grid.how['format']} were left out; put a copy of them in raw/{grid.decoded_for}")
        return own

    def blocks(self, grids: list[Grid]) -> list[Block]:
        """Every table of the upload, with its recipe complete and applied."""
        cut: list[Block] = []
        others: list[Grid] = []
        for grid in grids:
            self.intake.how |= grid.how
            found = self.cut(grid)
            cut += found
            if not found:
                others.append(grid)
        if not cut:
            self._refuse_for_no_table(grids)
        self._check_named_columns(cut, grids)
        cut = self._under_covers(cut, others)
        return [self.complete(block) for block in cut]

    def cut(self, grid: Grid) -> list[Block]:
        name, jalali = grid.member or self.intake.upload.path.name, self.intake.jalali
        unaided = Recipe(classes=self.recipe.classes)
        # A decoder's table has our own headers, and a sheet that a built-in recipe does not fit may still be read.
        recipes = [unaided] if grid.decoded_for else [self.recipe, unaided] if self.chosen.built_in else [self.recipe]
        for recipe in recipes:
            drafter = self.drafter if recipe is self.recipe else self.survey.drafter(recipe, jalali)
            places = find_tables(grid, drafter, recipe.table_recipes, name)
            if blocks := [block for tables in places for block in cut_blocks(tables, jalali)]:
                return blocks
        return []

    def complete(self, block: Block) -> Block:
        self.plans.append(block.plan)
        block = self.drafter.settle(with_fields(block, self.intake))
        block = with_formats(block, self.intake, self.formats[-1] if self.formats else Formats())
        self.plans[-1] = block.plan
        self.formats.append(block.formats)
        line = block.header_line
        self.intake.how.setdefault("header", "from the recipe" if line is None else block.grid.place(line))
        if len(block.total_lines):
            self.intake.how.setdefault("totals left out", "line " + ", ".join(map(str, block.total_lines[:_LISTED])))
        for note in (*block.plan.notes, *self._left_by_a_saved_recipe(block.plan)):
            self.intake.note(note)
        return with_arithmetic(block, self.intake)

    def _left_by_a_saved_recipe(self, plan: Plan) -> Iterator[str]:
        """It was written for a file that may have had fewer columns."""
        if self.chosen.matched is None or self.chosen.built_in:
            return
        for index in plan.unused:
            if plan.headers[index] not in self.recipe.match and self.drafter.fields_meant(plan.headers[index]):
                yield f"{self.chosen.matched.name} does not read the column {plan.named(index)}; add or ignore it there"

    def _refuse_for_no_table(self, grids: list[Grid]) -> NoReturn:
        nearest = refusal.nearest(grids, self.drafter)
        self.plans.append(nearest.plan)
        absent = refusal.lacking_columns(nearest, self.drafter, self.recipe.table_recipes)
        doubt = absent or refusal.no_table(nearest, self.drafter)
        raise Refusal(doubt.sentence, self._account(None if absent else doubt.hints, {}))

    def _check_named_columns(self, blocks: list[Block], grids: list[Grid]) -> None:
        """A file that has a column of our own name leaves no doubt of what `[columns]` meant."""
        tables = [block for block in blocks if not block.grid.decoded_for]
        headers = {key(text) for block in tables for text in (*block.plan.headers, *block.plan.header.written[0])}
        for ours, theirs in self.recipe.columns.items() if tables else ():
            if key(theirs) not in headers and key(ours) not in headers:
                doubt = refusal.no_such_columns([theirs], refusal.nearest(grids, self.drafter))
                raise Refusal(doubt.sentence, self._account(None, {}))
            if key(theirs) not in headers:
                self.intake.note(f"[columns] has {ours} = {shown(theirs)}, but no column has that header")
            elif not self.drafter.knows(ours):
                self.intake.note(f"[columns] names {shown(ours)}, which is no field of {self.survey.kind}")

    def _under_covers(self, blocks: list[Block], others: list[Grid]) -> list[Block]:
        """A sheet without a table may describe the others. Its dates and loose words are not taken for theirs."""
        titled = any(rule.title for table in self.recipe.table_recipes for rule in table.fields.values())
        unread = []
        for grid in others[:_LISTED]:
            said = Facts.of([grid.row(index) for index in range(min(len(grid.codes), _COVER_ROWS))])
            facts = Facts(tuple(pair for pair in said.pairs if pair[0]) if titled or self.drafter.reads_covers else ())
            blocks = [
                replace(own, facts=own.facts.over(facts)) if own.grid.member == grid.member else own for own in blocks
            ]
            if not (facts.site or (titled and facts.pairs)):
                unread.append(shown(grid.title))
        if unread:
            self.intake.note(f"no table was found in {', '.join(unread)}")
        return blocks

    @contextmanager
    def refusing_with_draft(self) -> Iterator[None]:
        try:
            yield
        except Refusal:
            raise
        except UnreadableUpload as error:
            hints = Hints(tuple(error.suggested_source.splitlines())) if self.plans else None
            raise Refusal(str(error), self._account(hints, {})) from None

    def proof(self, grids: Sequence[Grid], blocks: Sequence[Block]) -> Proof:
        tables = self.recipe.table_recipes
        bounded = any(own.sheet or own.span or own.starts_at or own.ends_at or own.header_rows for own in tables)
        proof = Proof(self.intake, blocks)
        proof.of_tables([] if bounded else grids, self.survey.kind == "speeds")
        return proof

    def concluded(self, proof: Proof, last: Reading) -> Reading:
        doubts = proof.conclude()
        refusing = [doubt for doubt in doubts if doubt.final or not self._overruled(doubt)]
        if refusing:
            # A doubt that is only a note by itself may be the cause of one that is final.
            first = doubts[0] if refusing[0].final else refusing[0]
            raise Refusal(first.sentence, self._account(first.hints, proof.findings(doubts)))
        for doubt in doubts:
            self.intake.note(doubt.sentence)
        return replace(last, notes=self.intake.notes(), account=self._account(None, proof.findings(doubts)))

    def _overruled(self, doubt: Doubt) -> bool:
        """The user has the last word on a file for which they named every column that is read."""
        if self.recipe.draft or self.chosen.built_in:
            return False
        if doubt.check == accounted.CHECK:
            # A saved recipe was written for other files, and this one may have gained a column.
            named = [value.evidence == STATED for plan in self.plans for value in plan.values.values()]
            return self.chosen.matched is None and bool(named) and all(named)
        return all(plan.all_stated for plan in self.plans)

    def _account(self, hints: Hints | None, findings: dict[str, str]) -> Account:
        recipe = DraftedRecipe(self.survey.kind, self.recipe, self.plans, self.formats, hints)
        unused = (
            plan.named(at)
            for plan in self.plans[:_LISTED]
            for at in (*plan.unused, *sorted(plan.ignored))
            if plan.headers[at]
        )
        return Account(recipe, self.chosen.matched, self.intake.how, list(dict.fromkeys(unused)), findings)

"""From a change on the page to the keys of a recipe. Only what the user has said is stated; the rest is drafted."""

import tomllib
from dataclasses import replace
from pathlib import Path
from typing import Any

from roadstudy.pipelines.kinds.registry import registry
from roadstudy.pipelines.planning.saved_recipes import load_recipes, recipe_file, save_recipe
from roadstudy.readers.contract import Account
from roadstudy.readers.recipes.plan import STATED, Origin, Plan, Value
from roadstudy.readers.recipes.writing import DraftedRecipe, Hints, as_toml
from roadstudy.readers.values.plate_shapes import NOT_SHOWN
from roadstudy.schemas.errors import UsageError
from roadstudy.schemas.recipe import Recipe, SavedRecipe, TableRecipe
from roadstudy.ui.desk import Answers, Desk, Draft, Look
from roadstudy.ui.meanings import IGNORE, TOTAL, meanings

NO_HEADER = "none"
OF_ONE_FILE = ("site_id", "direction", "study", "date", "priority")
"""What a saved recipe leaves out, and so stays beside the file."""
_OF_THE_TABLE = (*TableRecipe.model_fields, "tables", "header", "match")
_USE_THE_TEXT = "This recipe says more than the grid can. Change it under “The recipe as text”."


def with_kind(answers: Answers, kind: str) -> Answers:
    if kind and kind not in registry().kinds:
        raise UsageError("There is no such kind of survey.")
    return Answers(kind or None, _without(answers.stated, *_OF_THE_TABLE, "kind", "draft", "columns"))


def with_key(answers: Answers, look: Look, name: str, value: object) -> Answers:
    """Such as the order of dates. No value leaves it open again."""
    stated = _without(answers.stated, name)
    return replace(answers, stated=(stated | {name: value} | _kind_of(look)) if value else stated)


def with_header(answers: Answers, look: Look, last: str, height: int, width: int) -> Answers:
    """`last` is the number of its last line, `NO_HEADER` or nothing. The columns' meanings start afresh."""
    stated = _without(answers.stated, *_OF_THE_TABLE) | _kind_of(look) | {"draft": True}
    if last == NO_HEADER:
        stated["header"] = [f"unnamed {number}" for number in range(1, width + 1)]
    elif last:
        stated["header_rows"] = list(range(max(1, int(last) + 1 - height), int(last) + 1))
    return replace(answers, stated=stated)


def with_meaning(answers: Answers, account: Account, plan: Plan, indexes: list[int], key: str) -> Answers:
    """The plan is changed, and then written by the code that writes every recipe."""
    drafted = account.recipe
    if drafted.stated.tables:
        raise UsageError(_USE_THE_TEXT)
    changed = DraftedRecipe(drafted.kind, Recipe(), [_changed(plan, indexes, key)], hints=Hints(no_table=True))
    # It stays a draft: naming a column must not silence the proof.
    stated = _without(drafted.stated.stated(), *TableRecipe.model_fields, "match") | tomllib.loads(changed.toml())
    return replace(answers, stated=tomllib.loads(as_toml(_without(stated, "match"))))


def _changed(plan: Plan, indexes: list[int], key: str) -> Plan:
    meaning = next((group[key] for group in meanings(plan.layout).values() if key in group), None)
    if meaning is None:
        raise UsageError("A column of this kind of survey cannot mean that.")
    fields = {
        name: origin
        for name, origin in plan.fields.items()
        if origin.evidence == STATED and not set(origin.columns) & set(indexes)
    }
    values = {index: value for index, value in plan.values.items() if index not in indexes}
    if meaning.name:
        # Columns across are told apart by their labels; a plain column of a field takes the place of the last.
        values = {index: value for index, value in values.items() if value.name != meaning.name or value.labels}
        fields.pop(meaning.name, None)
    if meaning.across:
        for index in indexes:
            labels = {
                name: plan.header.heading(index, own) if isinstance(own, int) else own
                for name, own in meaning.labels.items()
            }
            values[index] = Value(meaning.name, labels, per_hour=meaning.per_hour, evidence=STATED)
    elif meaning.name:
        fields[meaning.name] = Origin((indexes[0],), evidence=STATED)
    if not any(value.evidence == STATED for value in values.values()):
        values = {}
    recipe = _table_recipe(plan, indexes, key, values)
    return replace(plan, fields=fields, values=dict(sorted(values.items())), recipe=recipe)


def _table_recipe(plan: Plan, indexes: list[int], key: str, values: dict[int, Value]) -> TableRecipe:
    """What the writer copies and does not take from the plan."""
    stated = _without(_stated_of_table(plan), "ignore", "totals")
    if values != plan.values:
        rules = [*plan.recipe.fields.values(), *(own for entry in plan.recipe.values for own in entry.labels.values())]
        computed = any(value.blank_is_zero or value.percent_of is not None for value in values.values())
        if computed or any(rule.heading and rule.rewrites for rule in rules):
            raise UsageError(_USE_THE_TEXT)
        stated.pop("values", None)
    totals = {index for index, labels in plan.totals.items() if not labels and (values or plan.recipe.totals)}
    for name, own_key, earlier in (("ignore", IGNORE, plan.ignored), ("totals", TOTAL, totals)):
        columns = {*earlier, *indexes} if key == own_key else set(earlier) - set(indexes)
        if columns:
            stated[name] = [plan.reference(index) for index in sorted(columns)]
    return TableRecipe.model_validate(stated)


def overruling(answers: Answers, look: Look) -> Answers:
    """With every column stated and no `draft`, a doubt of the proof is only a note."""
    written = with_text(answers, look.found.recipe_text)
    return replace(written, stated=_without(written.stated, "draft"))


def with_text(answers: Answers, text: str) -> Answers:
    if NOT_SHOWN in text:
        raise UsageError("Cells shaped like plates are hidden in this recipe. If they are none, choose the kind.")
    try:
        stated = _without(tomllib.loads(text), "match")
    except tomllib.TOMLDecodeError as error:
        raise UsageError(f"The recipe is not valid TOML: {error}.") from None
    return replace(answers, stated=stated)


def save(desk: Desk, draft: Draft, name: str) -> Path:
    """Only a recipe that, found by its headers alone, reads this file as the preview does."""
    look, saved = desk.look(draft), load_recipes(desk.folders)
    account = look.found.account
    if not look.ready or account is None:
        raise UsageError("Mend the reading first: a recipe is saved once it reads this file.")
    if NOT_SHOWN in look.found.recipe_text:
        raise UsageError("Cells shaped like plates are neither shown nor saved. If they are none, choose the kind.")
    own = {key: value for key, value in draft.answers.stated.items() if key in OF_ONE_FILE}
    answers, refusal = Answers(look.kind, own), None
    for candidate in (_wherever_its_header_is(account), account):
        path, text = recipe_file(desk.folders, name, candidate)
        recipe = SavedRecipe(f"recipes/{path.name}", Recipe.model_validate(tomllib.loads(text)))
        trial = desk.look_under(draft, answers, (*saved, recipe))
        if trial.ready and _same_rows(trial, look):
            save_recipe(desk.folders, name, candidate)
            draft.history.append(answers)
            return path
        refusal = trial.found.refusal
    reason = refusal or "it would read this file in another way."
    raise UsageError(f"The recipe was not saved: {reason} You can still accept the file as it is shown.")


def _wherever_its_header_is(account: Account) -> Account:
    """The next file may have a longer title."""
    plans = []
    for plan in account.recipe.plans:
        stated = _without(_stated_of_table(plan), "header_rows")
        plans.append(replace(plan, recipe=TableRecipe.model_validate(stated)))
    return replace(account, recipe=replace(account.recipe, plans=plans))


def _same_rows(one: Look, other: Look) -> bool:
    """Apart from the hashes of plates, whose key is new in each reading."""
    ones, others = (
        [rows.drop(columns=list(table.private)) for table, rows in found.observed(found.worked_out()).items()]
        for found in (one.found, other.found)
    )
    return len(ones) == len(others) and all(own.equals(theirs) for own, theirs in zip(ones, others, strict=True))


def _stated_of_table(plan: Plan) -> dict[str, Any]:
    return plan.recipe.model_dump(exclude_unset=True, by_alias=True, include=set(TableRecipe.model_fields))


def _kind_of(look: Look) -> dict[str, str]:
    """Once a file is being mended, its kind must not change with each answer."""
    return {"kind": look.kind} if look.kind else {}


def _without(stated: dict[str, Any], *names: str) -> dict[str, Any]:
    return {name: value for name, value in stated.items() if name not in names}

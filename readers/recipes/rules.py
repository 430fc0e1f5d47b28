"""What a field's rule does to the text of a cell. Patterns are searched for, part by part, so none runs for long."""

from collections.abc import Callable

from roadstudy.readers.values.formats import rewriter
from roadstudy.readers.values.text import clean, key
from roadstudy.schemas.errors import UnreadableUpload
from roadstudy.schemas.recipe import FieldRule


def fits(pattern: str, text: str) -> bool:
    """Whether the text is the pattern, in any case. `*` stands for any text."""
    pattern, text = pattern.lower(), text.lower()
    if "*" not in pattern:
        return pattern == text
    head, _, tail = pattern.rpartition("*")
    end = _end_of(head, text)
    return end is not None and text[end:].endswith(tail)


def part_at(pattern: str, text: str) -> str | None:
    """What stands where the pattern has `{}`: the shortest text after which the rest fits."""
    before, _, after = pattern.lower().partition("{}")
    lowered = "".join(letter.lower()[0] for letter in text)
    start = _end_of(before, lowered)
    if start is None:
        return None
    ends = (end for end in range(start + 1, len(text) + 1) if fits(after, lowered[end:]))
    end = next(ends, None) if len(text) <= 1000 else None
    return None if end is None else text[start:end].strip()


def _end_of(pattern: str, text: str) -> int | None:
    """Where the shortest start of the text that fits the pattern ends."""
    first, *others = pattern.split("*")
    if not text.startswith(first):
        return None
    end = len(first)
    for part in others:
        if (found := text.find(part, end)) < 0:
            return None
        end = found + len(part)
    return end


def rewriting(rule: FieldRule, jalali: bool) -> Callable[[str], str | None]:
    """From a cell to the field's text; None if it does not fit the pattern or the format."""
    labels = {key(theirs) or clean(theirs): ours for theirs, ours in rule.labels.items()}
    try:
        dated = rewriter(rule.format, rule.language, jalali) if rule.format or rule.language else None
    except ValueError as error:
        raise UnreadableUpload(f"its recipe cannot be used: {error}") from None

    def rewrite(cell: str) -> str | None:
        text = part_at(clean(rule.pattern), cell) if rule.pattern and cell else cell
        if text is None:
            return None
        text = rule.labels.get(text, labels.get(key(text) or text, text))
        return dated(text) if dated and text else text

    return rewrite


def misfit(rule: FieldRule) -> str:
    return f"does not fit {rule.format or rule.pattern or f'the language {rule.language}'}"

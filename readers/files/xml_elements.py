"""Reading XML an element at a time, each with its line. Prefixes are dropped, and entities are refused."""

import re
from collections.abc import Collection, Iterator
from dataclasses import dataclass, field
from xml.parsers import expat

from roadstudy.readers.files import limits
from roadstudy.schemas.errors import UnreadableUpload

_PROLOG = re.compile(r"<\?.*?\?>|<!--.*?-->|<![^>\[]*(?:\[.*?\]\s*)?>", re.DOTALL)


@dataclass(slots=True, eq=False)
class Element:
    tag: str
    attributes: dict[str, str]
    line: int
    parent: "Element | None"
    text: str = ""
    children: list["Element"] = field(default_factory=list)

    def all(self, tag: str) -> Iterator["Element"]:
        """At any depth under this one."""
        for child in self.children:
            if child.tag == tag:
                yield child
            yield from child.all(tag)

    def text_of(self, tag: str) -> str:
        """Of the first at any depth; blank if there is none."""
        return next((found.text for found in self.all(tag)), "")

    def child_text(self, tag: str) -> str:
        return next((child.text for child in self.children if child.tag == tag), "")

    def inside(self, tag: str) -> "Element | None":
        outer = self.parent
        while outer is not None and outer.tag != tag:
            outer = outer.parent
        return outer


def root_tag(start: str) -> str:
    """From the start of a file; blank if it is not XML."""
    rest = start.lstrip()
    while skipped := _PROLOG.match(rest):
        rest = rest[skipped.end() :].lstrip()
    root = re.match(r"<(?:[\w.-]+:)?([\w.-]+)", rest)
    return root[1] if root else ""


def elements(text: str, tags: Collection[str], what: str) -> Iterator[Element]:
    """Those with one of `tags`, as each ends. They are not kept among their parents' children; all others are."""
    builder = _Builder(tags, what)
    text = text.lstrip()
    for start in range(0, len(text) + 1, limits.MEGABYTE):
        end = start + limits.MEGABYTE
        try:
            builder.parser.Parse(text[start:end], end > len(text))
        except expat.ExpatError as error:
            problem = f"the {what} file is damaged or half-written ({expat.ErrorString(error.code)})"
            raise UnreadableUpload(f"line {error.lineno}: {problem}. Copy or export it again.") from None
        yield from builder.ended
        builder.ended.clear()


class _Builder:
    def __init__(self, tags: Collection[str], what: str) -> None:
        self.tags = tags
        self.what = what
        self.ended: list[Element] = []
        self.open: list[tuple[Element, list[str]]] = []
        self.count = 0
        self.parser = expat.ParserCreate()
        self.parser.buffer_text = True
        self.parser.StartElementHandler = self._start
        self.parser.EndElementHandler = self._end
        self.parser.CharacterDataHandler = self._characters
        self.parser.EntityDeclHandler = self._refuse_entities

    def _start(self, tag: str, attributes: dict[str, str]) -> None:
        self.count += 1
        limits.check_count(self.count, limits.MAX_XML_ELEMENTS, "XML elements")
        limits.check_depth(len(self.open) + 1)
        parent = self.open[-1][0] if self.open else None
        self.open.append((Element(tag.rpartition(":")[2], attributes, self.parser.CurrentLineNumber, parent), []))

    def _characters(self, text: str) -> None:
        self.open[-1][1].append(text)

    def _end(self, _: str) -> None:
        element, texts = self.open.pop()
        element.text = "".join(texts).strip()
        if element.tag in self.tags:
            self.ended.append(element)
        elif element.parent is not None:
            element.parent.children.append(element)

    def _refuse_entities(self, *_: object) -> None:
        raise UnreadableUpload(
            f"the {self.what} file declares XML entities, which are not read. Export it again without them."
        )

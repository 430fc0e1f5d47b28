"""Saying why no table was found, with a source.toml to complete."""

import json
from collections.abc import Sequence

from roadstudy.readers.files.grid import Grid
from roadstudy.readers.layout.blocks import TITLE_ROWS, best_header
from roadstudy.readers.layout.naming import Header, Layout, Namer
from roadstudy.readers.values.text import shown
from roadstudy.schemas.errors import UnreadableUpload
from roadstudy.schemas.source import Source


def no_table(grids: Sequence[Grid], layouts: Sequence[Layout], source: Source) -> UnreadableUpload:
    attempts = [(grid, layout, *_nearest(grid, layout, source)) for grid in grids for layout in layouts]
    grid, layout, row, header = max(attempts, key=lambda attempt: _nearness(attempt[1], attempt[3]))
    lacking = layout.lacking(header.present)
    place = grid.place(grid.lines[row])
    if not lacking:
        return UnreadableUpload(f"{place} is a header with no rows under it. Fill it in, or copy the file again.")
    wanted = "; ".join(" or ".join(choice) for choice in lacking)
    if source.header:
        return UnreadableUpload(f"`header` in source.toml lacks {wanted}, or names more columns than the file has.")
    texts = [text for text in header.headers if text]
    if not header.present and 2 * sum(text[0].isdigit() for text in texts) >= len(texts):
        names = ", ".join(['""'] * len(header.headers[:40]))
        return UnreadableUpload(
            f"the table at {place} has no header. Name its columns with `header` in source.toml; it needs {wanted}.",
            f"# A name for each column, from: {', '.join(layout.by_name)}\nheader = [{names}]\n",
        )
    # What was taken for a header may be a line of plates.
    quotable = not any(layout.private for layout in layouts)
    seen = f" ({', '.join(map(shown, texts[:12]))}{', ...' if len(texts) > 12 else ''})" if quotable else ""
    near = {layout.vocabulary.near_miss(text): text for text in texts[:50]} if quotable else {}
    lines = [f"{choice[0]} = {json.dumps(near.get(choice[0], ''), ensure_ascii=False)}" for choice in lacking]
    needed = {choice[0] for choice in lacking}
    lines += [f'# {name} = ""' for name in layout.by_name if name not in {*header.present, *needed, "weekday"}][:20]
    return UnreadableUpload(
        f"the header at {place}{seen} has no column for {wanted}. "
        "Rename the column, or name it under [columns] in source.toml.",
        "[columns]  # our name = the file's header\n" + "\n".join(lines) + "\n",
    )


def _nearness(layout: Layout, header: Header) -> tuple[bool, int, int]:
    """A sheet with no columns across is better advised of a long layout."""
    lacking = layout.lacking(header.present)
    return not any(set(choice) <= layout.across.keys() for choice in lacking), -len(lacking), header.score


def _nearest(grid: Grid, layout: Layout, source: Source) -> tuple[int, Header]:
    namer = Namer(layout, source.columns)
    if source.header:
        return 0, namer.header(source.header[: grid.codes.shape[1]])
    widest = int(grid.filled[:TITLE_ROWS].sum(axis=1).argmax())
    best = best_header(grid, namer)
    if best and (not layout.lacking(best[1].present) or 2 * grid.filled[best[0]].sum() > grid.filled[widest].sum()):
        return best
    return widest, namer.header(grid.row(widest))

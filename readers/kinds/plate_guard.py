"""Keeping plates out of all that a reader says, since a sheet of plates may be given to the reader of any kind."""

import re
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from roadstudy.readers.contract import Account, Reading, Refusal, Upload
from roadstudy.readers.files.glance import first_grids
from roadstudy.readers.files.grid import Grid
from roadstudy.readers.recipes.writing import DraftedRecipe
from roadstudy.readers.values.plate_shapes import NOT_SHOWN, is_plate, names_places, names_plates, without_plates
from roadstudy.schemas.errors import UnreadableUpload

_ROWS = 200
_FEWEST_PLATES = 3
_QUOTED = re.compile(r"""'[^'\n]*'|"[^"\n]*\"""")


def guarded(reader: Callable[[Upload], Iterator[Reading]], upload: Upload) -> Iterator[Reading]:
    plates = _Plates(upload)
    try:
        for reading in reader(upload):
            _refuse_plates_as_classes(reading)
            yield Reading(
                reading.tables,
                _masked_quarantine(reading.quarantine, plates),
                [plates.mask(note) for note in reading.notes],
                _masked_account(reading.account, plates) if reading.account else None,
            )
        return
    except Refusal as error:
        masked: UnreadableUpload = Refusal(plates.mask(str(error)), _masked_account(error.account, plates))
    except UnreadableUpload as error:
        masked = UnreadableUpload(plates.mask(str(error)), plates.mask(error.suggested_source))
    # Raised out here, it does not carry the unmasked error along.
    raise masked


class _Plates:
    """The plates of an upload. Its top is looked at again only if something that could be one is about to be said."""

    def __init__(self, upload: Upload) -> None:
        self._upload = upload

    @cached_property
    def cells(self) -> set[str]:
        try:
            grids = first_grids(self._upload.path, self._upload.recipe)
        except UnreadableUpload:
            return set()
        return {text for grid in grids for text in _plates_in(grid)}

    def mask(self, text: str) -> str:
        return _QUOTED.sub(lambda quoted: quoted[0][0] + self.mask_cell(quoted[0][1:-1]) + quoted[0][-1], text)

    def mask_cell(self, cell: str) -> str:
        """In a file without plates, a site called A1234 is shown."""
        shapeless = without_plates(cell)
        if shapeless == cell and sum(map(str.isdigit, cell)) < 3:
            return cell
        if cell in self.cells:
            return NOT_SHOWN
        return shapeless if self.cells else cell


def _plates_in(grid: Grid) -> Iterator[str]:
    top = grid.codes[:_ROWS]
    shaped, headers = grid.test(top, is_plate), grid.test(top, names_plates)
    shaped &= ~grid.test(top, names_places).any(axis=0)
    # A row of names across, such as D101 and D102, leaves one in each column. Plates stand under each other.
    stacked = shaped.sum(axis=0) > 1
    if len(np.unique(top[shaped & stacked])) >= _FEWEST_PLATES:
        yield from grid.values[top[shaped]]
    for row, column in np.argwhere(headers):
        yield from filter(None, grid.values[np.unique(grid.codes[row + 1 :, column])])


@dataclass(frozen=True, kw_only=True)
class _MaskedRecipe(DraftedRecipe):
    mask: Callable[[str], str]

    def toml(self, for_other_files: bool = False) -> str:
        return self.mask(super().toml(for_other_files))


class _MaskedTexts(Mapping[str, str]):
    """Masked when asked for: a run never asks, and masking may open the file again."""

    def __init__(self, texts: Mapping[str, str], plates: _Plates) -> None:
        self._texts, self._plates = texts, plates

    def __getitem__(self, name: str) -> str:
        return self._plates.mask_cell(self._plates.mask(self._texts[name]))

    def __iter__(self) -> Iterator[str]:
        return iter(self._texts)

    def __len__(self) -> int:
        return len(self._texts)


def _masked_account(account: Account, plates: _Plates) -> Account:
    return replace(
        account,
        recipe=_MaskedRecipe(**vars(account.recipe), mask=plates.mask),
        how=_MaskedTexts(account.how, plates),
        unused=[plates.mask(text) for text in account.unused],
        proof={check: plates.mask(text) for check, text in account.proof.items()},
    )


def _masked_quarantine(quarantine: pd.DataFrame, plates: _Plates) -> pd.DataFrame:
    """Its values were masked as they were quarantined."""
    masks = {"column": plates.mask_cell, "reason": plates.mask}
    masked = {
        name: quarantine[name].map({text: mask(str(text)) for text in quarantine[name].dropna().unique()})
        for name, mask in masks.items()
        if name in quarantine
    }
    return quarantine.assign(**masked)


def _refuse_plates_as_classes(reading: Reading) -> None:
    for rows in reading.tables.values():
        if "class_label" not in rows:
            continue
        labels = rows["class_label"].head(_ROWS).dropna()
        shaped = sum(is_plate(str(label)) for label in labels.unique())
        # Classes such as 3S2-4 come again and again; plates seldom do.
        if shaped >= _FEWEST_PLATES and 4 * shaped > len(labels) and 4 * shaped > 3 * labels.nunique():
            raise UnreadableUpload(
                "its column of classes holds number plates. Move a parking survey to raw/parking, "
                "or name that column under `ignore` in a recipe."
            )

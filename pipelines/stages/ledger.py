"""The `uploads` table, from the manifest."""

from collections.abc import Collection, Sequence
from pathlib import Path

from roadstudy.pipelines.kinds.registry import registry
from roadstudy.pipelines.run_result import UploadResult, counted
from roadstudy.schemas.ledger import QUARANTINE
from roadstudy.store.manifest import UploadRecord

_MOST_NOTES = 10


def first_faults(quarantine_files: Sequence[Path], uploads: Collection[str]) -> dict[str, str]:
    """Where and why each of the uploads first had a row quarantined."""
    from roadstudy.store.parquet import read_parts

    rows = read_parts(quarantine_files if uploads else (), QUARANTINE, ("path", "line", "reason"))
    first = rows[rows["path"].isin(uploads)].sort_values(["line", "reason"]).drop_duplicates("path")
    return {str(row.path): f"from line {row.line}: {row.reason}" for row in first.itertuples()}


def ledger_row(path: str, record: UploadRecord, first_fault: str = "") -> UploadResult:
    accepted, duplicate, quarantined, derived = map(sum, zip((0, 0, 0, 0), *record.tallies.values(), strict=True))
    notes = record.notes[:_MOST_NOTES]
    if len(record.notes) > _MOST_NOTES:
        notes.append(f"{len(record.notes) - _MOST_NOTES} more notes: see `roadstudy check`")
    if quarantined:
        notes.insert(0, f"{counted(quarantined, 'row')} quarantined ({first_fault or 'see the `quarantine` table'})")
    if copies := _records_held_elsewhere(record):
        notes.append(f"another upload holds {copies:,} of its records too; they count once")
    if derived:
        notes.append(f"the volumes summed from it conflict with another upload in {counted(derived, 'interval')}")
    unaccounted = record.rows_read - accepted - duplicate - quarantined
    if unaccounted and not record.damaged:
        raise AssertionError(f"{path}: {unaccounted} of {record.rows_read} rows are not accounted for")
    if unaccounted:
        quarantined += unaccounted
        notes.insert(
            0, f"{counted(unaccounted, 'row')} lost with a damaged Parquet file: put the upload back to restore them"
        )

    status = "partial" if quarantined else "ingested"
    if record.withdrawn:
        status, notes = "withdrawn", []
    elif record.rejection:
        status = "rejected"
        notes = [record.rejection, *_what_stays(record), *notes[: bool(unaccounted)]]
    message = (" " if status == "rejected" else "; ").join(notes) or None
    counts = (record.rows_read, accepted, duplicate, quarantined)
    return UploadResult(
        path,
        record.kind,
        record.seen_sha256 or None,
        status,
        record.present,
        *counts,
        message,
        record.recipe_text or None,
    )


def _records_held_elsewhere(record: UploadRecord) -> int:
    """Only of single vehicles and the like: a repeated interval is plainly a repeat, and needs no remark."""
    keyless = {name for name, table in registry().observations.items() if not table.key and not table.internal}
    return sum(tally[1] for place, tally in record.tallies.items() if place.partition("/")[0] in keyless)


def _what_stays(record: UploadRecord) -> list[str]:
    if not record.sha256:
        return []
    if record.sha256 == record.seen_sha256:
        return ["An earlier release or recipe took this same file, and its rows stay as they were read then."]
    return ["The rows of its earlier version stay."]

"""The `uploads` table, from the manifest."""

from roadstudy.pipelines.outcome import UploadResult, counted
from roadstudy.store.manifest import UploadRecord

_MOST_NOTES = 10


def ledger_row(path: str, record: UploadRecord) -> UploadResult:
    accepted, duplicate, quarantined, derived = (sum(t[slot] for t in record.tallies.values()) for slot in range(4))
    notes = record.notes[:_MOST_NOTES]
    if len(record.notes) > _MOST_NOTES:
        notes.append(f"{len(record.notes) - _MOST_NOTES} more notes: see `roadstudy check`")
    if quarantined:
        notes.insert(0, f"{counted(quarantined, 'row')} quarantined: see the `quarantine` table")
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
        notes = [
            record.rejection,
            *(["The rows of its earlier version stay."] if record.sha256 else []),
            *notes[: bool(unaccounted)],
        ]
    message = (" " if status == "rejected" else "; ").join(notes) or None
    counts = (record.rows_read, accepted, duplicate, quarantined)
    return UploadResult(path, record.kind, record.seen_sha256 or None, status, record.present, *counts, message)

"""What a run is asked to do, and what it did."""

from dataclasses import dataclass, field

from roadstudy.store.manifest import Manifest


@dataclass(frozen=True)
class Request:
    full: bool = False
    wait_s: float = 0
    withdraw: tuple[str, ...] = ()
    reinstate: tuple[str, ...] = ()
    report: bool = False
    """Also refresh the pages in reports/ that changed."""


@dataclass(frozen=True)
class UploadResult:
    """An upload's row of the `uploads` table."""

    path: str
    kind: str
    sha256: str | None
    status: str
    present: bool
    rows_read: int
    rows_accepted: int
    rows_duplicate: int
    rows_quarantined: int
    message: str | None
    recipe: str | None = None


@dataclass
class RunResult:
    uploads: list[UploadResult] = field(default_factory=list)
    """Those read, rejected or withdrawn in this run."""
    waiting: list[str] = field(default_factory=list)
    """Files still being copied, left for the next run."""
    tables: list[str] = field(default_factory=list)
    """The tables that changed."""
    warnings: list[str] = field(default_factory=list)
    failures: list[str] = field(default_factory=list)
    """Results that could not be computed. All else was published."""

    @property
    def rejected(self) -> list[UploadResult]:
        return [upload for upload in self.uploads if upload.status == "rejected"]

    @property
    def exit_status(self) -> int:
        return 1 if self.failures else 3 if self.rejected else 0

    def __str__(self) -> str:
        read = [upload for upload in self.uploads if upload.status in ("ingested", "partial")]
        lines = []
        if read:
            lines.append(
                f"Read {counted(len(read), 'upload')}: {counted(sum(u.rows_accepted for u in read), 'row')} accepted, "
                f"{sum(u.rows_duplicate for u in read):,} duplicate, "
                f"{sum(u.rows_quarantined for u in read):,} quarantined."
            )
        lines += _first_few([f"  {u.path}: {u.message}" for u in read if u.message], 5)
        lines += _first_few([f"Rejected {u.path}: {u.message}" for u in self.rejected], 20)
        lines += _first_few([f"Withdrew {u.path}." for u in self.uploads if u.status == "withdrawn"], 5)
        lines += _first_few([f"Waiting for {path}, which is still being written." for path in self.waiting], 5)
        lines += _first_few(self.warnings, 10) + [f"Failed: {failure}" for failure in self.failures]
        lines.append(
            f"Updated {counted(len(self.tables), 'table')}."
            if self.tables
            else "No table changed."
            if self.uploads or self.failures
            else "Nothing to do: the tables are up to date."
        )
        return "\n".join(printable(line) for line in lines)


def earlier_rejections(manifest: Manifest, rejected_now: int) -> list[str]:
    """A warning, if uploads that an earlier run rejected are still there."""
    uploads = manifest.uploads.values()
    earlier = sum(bool(u.rejection) and u.present and not u.withdrawn for u in uploads) - rejected_now
    if earlier <= 0:
        return []
    return [f"Still rejected from earlier runs: {counted(earlier, 'upload')}. See `roadstudy status`."]


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def printable(text: str) -> str:
    """Uploaded text without the control characters that a terminal would obey."""
    return text.translate(dict.fromkeys([*range(32), *range(127, 160)], " "))


def _first_few(lines: list[str], most: int) -> list[str]:
    return (
        lines if len(lines) <= most + 1 else [*lines[:most], f"  and {len(lines) - most} more: see `roadstudy status`"]
    )

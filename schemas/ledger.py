"""What became of each upload and of each row that was not used."""

from dataclasses import replace

from roadstudy.schemas.columns import SITE_ID, Column, Table


def _rows(name: str, meaning: str) -> Column:
    return Column(name, "int", meaning, minimum=0)


_PATH = Column("path", "text", "The upload, relative to the workspace")

UPLOADS = Table(
    "uploads",
    "A file under raw/. Its rows are observations, counted after wide layouts are unfolded",
    ("path",),
    (
        _PATH,
        Column("kind", "text", "The survey kind: its folder under raw/"),
        Column("sha256", "text", "Hash of the file as last seen", nullable=True),
        Column(
            "status",
            "text",
            "ingested; partial (some rows quarantined); rejected (rows of an earlier version stay); withdrawn",
            allowed=("ingested", "partial", "rejected", "withdrawn"),
        ),
        Column("present", "bool", "False once the file has left raw/; its rows stay until it is withdrawn"),
        _rows("rows_read", "Accepted, duplicate and quarantined together"),
        _rows("rows_accepted", "In the observation tables"),
        _rows("rows_duplicate", "Repeats and totals of vehicles that other rows already hold"),
        _rows("rows_quarantined", "Not used; see `quarantine`"),
        Column("message", "text", "Why it was rejected, or what was noticed", nullable=True),
        Column("recipe", "text", "The recipe that read its rows, as TOML", nullable=True),
    ),
)

QUARANTINE = Table(
    "quarantine",
    "An observation that was not used, and why",
    (),
    (
        _PATH,
        Column("sheet", "text", "Sheet or archive member", nullable=True),
        Column("line", "int", "Line or row of the upload, from 1", minimum=0),
        Column("column", "text", "The column at fault", nullable=True),
        Column("value", "text", "What it held; never a plate", nullable=True),
        Column("reason", "text", "What is wrong"),
    ),
)

DUPLICATE, CONFLICT, MERGED = "duplicate", "conflict", "merged"


def aside_name(table: str) -> str:
    return f"_{table}_aside"


def aside_of(table: Table) -> Table:
    """The rows that were read for an observation table but are not in it as they were read.

    They are kept because replacing or withdrawing another upload can bring them back.
    """
    return replace(
        table,
        name=aside_name(table.name),
        key=(),
        columns=(
            *table.columns,
            Column("standing", "label", "Why it is here", allowed=(DUPLICATE, CONFLICT, MERGED)),
            Column("reason", "label", "The same in words"),
        ),
    )


def hashes_of(table: Table) -> Table:
    """Which uploads have rows in an observation table, by site. A row may repeat."""
    return Table(
        f"_{table.name}_hashes",
        f"An upload with rows of a site in `{table.name}`",
        (),
        (SITE_ID.optional(), _PATH, Column("sha256", "text", "Hash of the version whose rows are in the table")),
    )


SITE_MARKS = Table(
    "_site_marks",
    "What a step last computed a site from. Each step has a file of its own",
    ("site_id",),
    (SITE_ID, Column("mark", "text", "Digest of the method and of the site's inputs")),
)

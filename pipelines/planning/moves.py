"""Which uploads have moved. An upload is known by its content, so its rows and its withdrawal can go along."""

from collections import defaultdict
from collections.abc import Callable, Collection, Mapping
from itertools import takewhile

from roadstudy.store.manifest import UploadRecord


def find_moves(
    uploads: Mapping[str, UploadRecord], found: Collection[str], hash_of: Callable[[str], str]
) -> dict[str, str]:
    """The new path of each upload that moved, by its old path."""
    left: dict[str, list[str]] = defaultdict(list)
    for name, record in uploads.items():
        if _has_left(name, record, found, hash_of):
            left[record.seen_sha256].append(name)
    if not left:
        return {}

    arrived: dict[str, list[str]] = defaultdict(list)
    for name in found:
        if name not in uploads or uploads[name].seen_sha256 != hash_of(name):
            arrived[hash_of(name)].append(name)

    moves: dict[str, str] = {}
    for content in left.keys() & arrived.keys():
        moves |= _pair(left[content], arrived[content], uploads)
    return moves


def _has_left(name: str, record: UploadRecord, found: Collection[str], hash_of: Callable[[str], str]) -> bool:
    if not record.seen_sha256:
        return False
    if record.rejection:
        # Empty files and blank sheets are alike by chance, so only one that has just vanished is looked for.
        return record.present and name not in found
    return name not in found or hash_of(name) not in (record.seen_sha256, "")


def _pair(old_names: list[str], new_names: list[str], uploads: Mapping[str, UploadRecord]) -> dict[str, str]:
    """Of several copies, those that left last go first, each to the path that ends most like its own."""

    def unlikeness(pair: tuple[str, str]) -> tuple[bool, int, tuple[str, str]]:
        old, new = pair
        return not uploads[old].present, -_shared_ending(old, new), pair

    pairs: dict[str, str] = {}
    for old, new in sorted(((old, new) for old in old_names for new in new_names), key=unlikeness):
        if old not in pairs and new not in pairs.values():
            pairs[old] = new
    return pairs


def _shared_ending(one: str, other: str) -> int:
    """How many of their last names two paths share."""
    names = zip(reversed(one.split("/")), reversed(other.split("/")), strict=False)
    return len(list(takewhile(lambda pair: pair[0] == pair[1], names)))


def originals_of_copies(uploads: Mapping[str, UploadRecord]) -> list[str]:
    """Uploads that were copied, and later deleted: a move in two steps, after which the copy holds their rows."""
    present = {(record.sha256, record.recipe): record for record in uploads.values() if _stands(record)}
    originals = []
    for name, record in uploads.items():
        copy = present.get((record.sha256, record.recipe))
        # Two files of one content give different rows if their names tell the site.
        if copy and not record.present and (_only_repeats(record) or _only_repeats(copy)):
            originals.append(name)
    return originals


def _stands(record: UploadRecord) -> bool:
    return record.present and bool(record.sha256) and not (record.withdrawn or record.rejection or record.damaged)


def _only_repeats(record: UploadRecord) -> bool:
    accepted = sum(tally[0] for tally in record.tallies.values())
    duplicate = sum(tally[1] for tally in record.tallies.values())
    return duplicate > 0 and accepted == 0

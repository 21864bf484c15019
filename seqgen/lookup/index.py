"""Search the offline index: from keys to the entries most likely to match.

A key's high bits pick a bucket. A bucket is a blob of 32-bit postings, each holding 12 more
bits of its key and an entry's number.
"""

import heapq
import json
import re
import sqlite3
import sys
from array import array
from collections import Counter
from collections.abc import Collection, Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import NamedTuple, Protocol

from seqgen.errors import SeqgenError
from seqgen.paths import home
from seqgen.store.faults import explained

FORMAT = 1
BUCKET_SHIFT, CHECK_MASK, NUMBER_BITS = 16, 0xFFF, 20
_POSTINGS_PER_CANDIDATE = 250
_TERMS = re.compile("-?[0-9]+(,-?[0-9]+)*")
_REMEDY = "run `seqgen index` to build it again"


class Entry(NamedTuple):
    number: int
    terms: str
    name: str


class Entries(Protocol):
    def candidates(self, keys: Collection[int], count: int) -> list[Entry]:
        """About `count` entries that have the most of `keys`."""


def index_path() -> Path:
    return home() / "oeis-index.db"


def in_file_order(postings: "array[int]") -> "array[int]":
    """Blobs are little-endian. This converts both ways."""
    if sys.byteorder == "big":
        postings.byteswap()
    return postings


@contextmanager
def open_index() -> Iterator["Index | None"]:
    path = index_path()
    if not path.exists():
        yield None
        return
    # The file is only ever replaced whole, so it needs no locks, and no folder to write in.
    address = f"{path.resolve().as_uri()}?mode=ro&immutable=1"
    with explained(path, _REMEDY), closing(sqlite3.connect(address, uri=True)) as link:
        if link.execute("PRAGMA user_version").fetchone()[0] != FORMAT:
            raise SeqgenError(f"{path} is damaged, or from another version of seqgen; {_REMEDY}")
        yield Index(link)


class Index:
    def __init__(self, link: sqlite3.Connection) -> None:
        self.link = link

    def source(self) -> str:
        """A hash of the files that it was built from."""
        return str(self.link.execute("SELECT sha256 FROM source").fetchone()[0])

    def size(self) -> int:
        return int(self.link.execute("SELECT entries FROM source").fetchone()[0])

    def candidates(self, keys: Collection[int], count: int) -> list[Entry]:
        """The rarest keys vote first, and the common ones only while there is time."""
        buckets = json.dumps([key >> BUCKET_SHIFT for key in keys])
        sizes = dict(
            self.link.execute(
                "SELECT id, length(postings) / 4 FROM buckets "
                "WHERE id IN (SELECT value FROM json_each(?))",
                [buckets],
            )
        )
        present = sorted(
            (sizes[key >> BUCKET_SHIFT], key) for key in keys if key >> BUCKET_SHIFT in sizes
        )
        votes: Counter[int] = Counter()
        allowance = count * _POSTINGS_PER_CANDIDATE
        for used, (size, key) in enumerate(present):
            allowance -= size
            if (
                allowance < 0
                and votes
                and (used >= 3 or size > 4 * count * _POSTINGS_PER_CANDIDATE)
            ):
                break
            query = "SELECT postings FROM buckets WHERE id = ?"
            blob = self.link.execute(query, [key >> BUCKET_SHIFT]).fetchone()[0]
            _require(isinstance(blob, bytes) and len(blob) % 4 == 0)
            low = (key & CHECK_MASK) << NUMBER_BITS
            high = low + (1 << NUMBER_BITS)
            votes.update(
                [one - low for one in in_file_order(array("I", blob)) if low <= one < high]
            )
        best = heapq.nsmallest(count, [(-tally, number) for number, tally in votes.items()])
        rows = self.link.execute(
            "SELECT number, terms, coalesce(name, '') FROM entries LEFT JOIN names USING (number) "
            "WHERE number IN (SELECT value FROM json_each(?))",
            [json.dumps([number for _, number in best])],
        )
        entries = [Entry(*row) for row in rows]
        _require(
            all(isinstance(one.name, str) and _TERMS.fullmatch(str(one.terms)) for one in entries)
        )
        return entries


def _require(is_sound: object) -> None:
    """SQLite notices a damaged page, but not damaged bytes within a value."""
    if not is_sound:
        raise sqlite3.DatabaseError("a value in it is unreadable")


class FewEntries:
    """So few that all are candidates: the pinned entries, or a page of search results."""

    def __init__(self, entries: list[Entry]) -> None:
        self.entries = entries

    def candidates(self, keys: Collection[int], count: int) -> list[Entry]:
        return self.entries

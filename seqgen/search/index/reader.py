"""Read the offline index: an entry by its number, or the entries most likely to match some keys.

A key's high bits pick a bucket. A bucket is a blob of 32-bit postings, each holding 12 more
bits of its key and an entry's number.
"""

import heapq
import re
import sqlite3
import sys
from array import array
from bisect import bisect_left
from collections import Counter
from collections.abc import Collection, Iterable, Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any, Protocol

from seqgen.errors import SeqgenError
from seqgen.oeis.entries import Entry
from seqgen.paths import home
from seqgen.search.index.keys import versions
from seqgen.store.address import sqlite_address
from seqgen.store.faults import explained

FORMAT = 2
BUCKET_SHIFT, CHECK_MASK, NUMBER_BITS = 16, 0xFFF, 20
_POSTINGS_PER_CANDIDATE = 250
_TERMS = re.compile("(-?[0-9]+(,-?[0-9]+)*)?")
_REMEDY = "run `seqgen index` to build it again"

DETAILS = """details (
    number INTEGER PRIMARY KEY, terms TEXT NOT NULL, name TEXT NOT NULL, first_index INTEGER,
    keywords TEXT NOT NULL, formulas TEXT NOT NULL, signatures TEXT NOT NULL
)"""
CITATIONS = "citations (number INTEGER PRIMARY KEY, count INTEGER NOT NULL)"
# Format 1 lacks these two tables, and is read as if they were empty.
_FROM_FORMAT_1 = f"""
PRAGMA temp_store = MEMORY;
CREATE TEMP TABLE {DETAILS};
CREATE TEMP TABLE {CITATIONS};
"""
_ENTRY = """
SELECT number, coalesce(entries.terms, ''), coalesce(details.terms, ''),
    coalesce(nullif(details.name, ''), names.name, ''), first_index, coalesce(keywords, ''), {}
FROM ({}) LEFT JOIN entries USING (number) LEFT JOIN names USING (number)
    LEFT JOIN details USING (number)
"""
_LINES = "coalesce(formulas, ''), coalesce(signatures, '')"


class Entries(Protocol):
    def candidates(self, keys: Collection[int], count: int) -> list[Entry]:
        """About `count` entries that have the most of `keys`."""

    def citations(self, numbers: Iterable[int]) -> dict[int, int]:
        """How many other entries' names cite each."""


def index_path() -> Path:
    return home() / "oeis-index.db"


@contextmanager
def open_index() -> Iterator["Index | None"]:
    path = index_path()
    if not path.exists():
        yield None
        return
    # The file is only ever replaced whole, so it needs no locks, and no folder to write in.
    address = sqlite_address(path.resolve(), "mode=ro&immutable=1")
    with explained(path, _REMEDY), closing(sqlite3.connect(address, uri=True)) as link:
        version = link.execute("PRAGMA user_version").fetchone()[0]
        if version not in (1, FORMAT):
            raise SeqgenError(f"{path} is damaged, or from another version of seqgen; {_REMEDY}")
        if version == 1:
            link.executescript(_FROM_FORMAT_1)
        yield Index(link, version)


def _listed(numbers: Iterable[int]) -> str:
    return ",".join(f"{number:d}" for number in numbers)


class Index:
    def __init__(self, link: sqlite3.Connection, version: int) -> None:
        self.link, self.version = link, version

    def source(self) -> str:
        """A hash of the dumps that it was built from."""
        return str(self.link.execute("SELECT sha256 FROM source").fetchone()[0])

    def size(self) -> int:
        return int(self.link.execute("SELECT entries FROM source").fetchone()[0])

    def entry(self, number: int) -> Entry | None:
        """With the terms that its offset and its formulas belong to."""
        found = next(self._entries(f"SELECT {number:d} AS number"))
        return found if found.data or found.name or found.keywords else None

    def detailed_entries(self, only_with_formulas: bool = False) -> Iterator[Entry]:
        """Those that were given in the internal format, by number."""
        return self._entries(f"SELECT number {_detailed(only_with_formulas)} ORDER BY number")

    def count_detailed(self, only_with_formulas: bool = False) -> int:
        query = f"SELECT count(*) {_detailed(only_with_formulas)}"
        return int(self.link.execute(query).fetchone()[0])

    def _entries(self, numbers: str) -> Iterator[Entry]:
        return (_versions(row)[0] for row in self.link.execute(_ENTRY.format(_LINES, numbers)))

    def _brief_entries(self, numbers: Collection[int]) -> list[Entry]:
        """Without their formulas, and twice where the dump has other terms."""
        if not numbers:
            return []
        values = ",".join(f"({number:d})" for number in numbers)
        query = _ENTRY.format("'', ''", f"SELECT column1 AS number FROM (VALUES {values})")
        return [entry for row in self.link.execute(query) for entry in _versions(row)]

    def citations(self, numbers: Iterable[int]) -> dict[int, int]:
        query = f"SELECT number, count FROM citations WHERE number IN ({_listed(numbers)})"
        return dict(self.link.execute(query))

    def candidates(self, keys: Collection[int], count: int) -> list[Entry]:
        """The rarest keys vote first, and the common ones only while there is time."""
        buckets = _listed(key >> BUCKET_SHIFT for key in keys)
        query = f"SELECT id, length(postings) / 4 FROM buckets WHERE id IN ({buckets})"
        sizes = dict(self.link.execute(query))
        present = sorted(
            (sizes[key >> BUCKET_SHIFT], key) for key in keys if key >> BUCKET_SHIFT in sizes
        )
        votes: Counter[int] = Counter()
        allowance = count * _POSTINGS_PER_CANDIDATE
        for used, (size, key) in enumerate(present):
            allowance -= size
            is_costly = used >= 3 or size > 4 * count * _POSTINGS_PER_CANDIDATE
            if allowance < 0 and votes and is_costly:
                break
            votes.update(self._filed_under(key))
        best = heapq.nsmallest(count, [(-tally, number) for number, tally in votes.items()])
        return self._brief_entries([number for _, number in best])

    def _filed_under(self, key: int) -> list[int]:
        query = "SELECT postings FROM buckets WHERE id = ?"
        blob = self.link.execute(query, [key >> BUCKET_SHIFT]).fetchone()[0]
        _require(isinstance(blob, bytes) and len(blob) % 4 == 0)
        postings = array("I", blob)
        if sys.byteorder == "big":
            postings.byteswap()
        low = (key & CHECK_MASK) << NUMBER_BITS
        high = low + (1 << NUMBER_BITS)
        if self.version == 1:
            return [one - low for one in postings if low <= one < high]
        start = bisect_left(postings, low)
        return [one - low for one in postings[start : bisect_left(postings, high, start)]]


def _detailed(only_with_formulas: bool) -> str:
    return "FROM details" + " WHERE formulas != '' OR signatures != ''" * only_with_formulas


def _versions(row: tuple[Any, ...]) -> list[Entry]:
    """An offset holds only for the terms that it came with."""
    number, dumped, own, name, offset, *texts = row
    _require(all(isinstance(text, str) for text in (dumped, own, name, *texts)))
    _require(_TERMS.fullmatch(dumped) and _TERMS.fullmatch(own) and isinstance(offset, int | None))
    lists = [tuple(text.split("\n")) if text else () for text in texts]
    return [
        Entry(number, data, name, offset if own and not place else None, *lists)
        for place, data in enumerate(versions(dumped, own))
    ]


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

    def citations(self, numbers: Iterable[int]) -> dict[int, int]:
        return {}

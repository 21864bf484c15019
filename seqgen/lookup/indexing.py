"""Build the offline index. It takes the old one's place only when it is whole."""

import hashlib
import sqlite3
from array import array
from collections.abc import Iterator
from contextlib import closing, suppress
from itertools import chain, islice
from pathlib import Path

from seqgen.errors import SeqgenError
from seqgen.files import make_folder, replacing
from seqgen.limits import Limits
from seqgen.lookup import index
from seqgen.lookup.index import BUCKET_SHIFT, CHECK_MASK, NUMBER_BITS, index_path, open_index
from seqgen.lookup.keys import batch_keys
from seqgen.oeis.client import Client
from seqgen.oeis.dumps import download_dump, read_names, read_stripped
from seqgen.parallel import map_in_parallel
from seqgen.paths import home
from seqgen.progress import Progress
from seqgen.store.faults import explained

_Batch = list[tuple[int, str]]
_BATCH_ENTRIES = 1000
# Filing the keys takes the main process about as long as making them takes one worker.
_MOST_USEFUL_JOBS = 2

# The scratch file is thrown away on any failure, so it needs no journal.
_SCHEMA = f"""
PRAGMA page_size = 16384;
PRAGMA journal_mode = OFF;
PRAGMA synchronous = OFF;
PRAGMA user_version = {index.FORMAT};
CREATE TABLE entries (number INTEGER PRIMARY KEY, terms TEXT NOT NULL) STRICT;
CREATE TABLE names (number INTEGER PRIMARY KEY, name TEXT NOT NULL) STRICT;
CREATE TABLE buckets (id INTEGER PRIMARY KEY, postings BLOB NOT NULL) STRICT;
CREATE TABLE source (sha256 TEXT NOT NULL, entries INTEGER NOT NULL) STRICT;
"""


def download_and_index(
    client: Client, jobs: int, limits: Limits, progress: Progress
) -> tuple[int, bool]:
    """The number of entries, and whether the index had to be built."""
    with closing(client):
        stripped = download_dump("stripped", client, home() / "dumps", limits, progress)
        names = download_dump("names", client, home() / "dumps", limits, progress)
    with suppress(SeqgenError), open_index() as old:
        is_same = old is not None and old.source() == _hash(stripped, names)
        if old and is_same and old.link.execute("PRAGMA quick_check").fetchone()[0] == "ok":
            return old.size(), False
    return build_index(stripped, names, jobs, limits, progress), True


def _hash(*paths: Path | None) -> str:
    digest = hashlib.sha256()
    for path in paths:
        if path and path.is_file():
            with path.open("rb") as stream:
                digest.update(hashlib.file_digest(stream, "sha256").digest())
    return digest.hexdigest()


def _keyed(
    entries: Iterator[tuple[int, str]], jobs: int
) -> Iterator[tuple[_Batch, list["array[int]"]]]:
    batches = iter(lambda: list(islice(entries, _BATCH_ENTRIES)), [])
    first = next(batches, [])
    batches = chain([first], batches)
    if jobs > 1 and len(first) == _BATCH_ENTRIES:
        return map_in_parallel(batch_keys, batches, min(jobs, _MOST_USEFUL_JOBS))
    return ((batch, batch_keys(batch)) for batch in batches)


def build_index(
    stripped: Path, names: Path | None, jobs: int, limits: Limits, progress: Progress
) -> int:
    path = index_path()
    make_folder(path.parent)
    buckets = [array("I") for _ in range(1 << (32 - BUCKET_SHIFT))]
    file_in = [bucket.append for bucket in buckets]

    def filed() -> Iterator[tuple[int, str]]:
        entries = iter(progress.track(read_stripped(stripped, limits), None, "Indexing"))
        for batch, all_keys in _keyed(entries, jobs):
            for (number, _), keys in zip(batch, all_keys, strict=True):
                for key in keys:
                    file_in[key >> BUCKET_SHIFT]((key & CHECK_MASK) << NUMBER_BITS | number)
            yield from batch

    with replacing(path) as scratch, explained(path, "run `seqgen index` again"):
        address = f"{scratch.as_uri()}?nolock=1"
        with closing(sqlite3.connect(address, uri=True)) as link:
            link.executescript(_SCHEMA)
            if names is not None:
                link.executemany("INSERT INTO names VALUES (?, ?)", read_names(names, limits))
            count = link.executemany("INSERT INTO entries VALUES (?, ?)", filed()).rowcount
            if count <= 0:
                raise SeqgenError(f"{stripped}: holds no terms")
            link.executemany(
                "INSERT INTO buckets VALUES (?, ?)",
                ((i, index.in_file_order(one).tobytes()) for i, one in enumerate(buckets) if one),
            )
            link.execute("INSERT INTO source VALUES (?, ?)", [_hash(stripped, names), count])
            link.commit()
    return count

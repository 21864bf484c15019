"""The first terms of every family over the search grid, kept on disk for quick searching."""

import hashlib
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from seqgen.catalog.sources import builtin_files, user_files
from seqgen.errors import SeqgenError
from seqgen.files import make_folder, read_bytes, writing
from seqgen.limits import DEFAULT_LIMITS
from seqgen.paths import home
from seqgen.progress import Progress
from seqgen.version import __version__

CACHE_FOLDER = "family-terms"
TERMS = 72
_FILES_KEPT = 8


class FamilyTerms(NamedTuple):
    name: str
    settings: str  # as they follow the index in a call: ", m=0, lo=2"
    offset: int
    terms: str  # with a comma before and after each

    def formula(self, shift: int) -> str:
        return f"{self.name}(n{f'{shift:+d}' if shift else ''}{self.settings})"

    @property
    def words(self) -> str:
        """As a family and its arguments."""
        return self.name + self.settings.replace(", ", " ")


def load_family_terms(
    catalog: Path | None, fractions: bool, progress: Progress
) -> list[FamilyTerms]:
    """Of the families with a rational argument if `fractions`, and otherwise of the rest."""
    digest = hashlib.sha256(f"{__version__} {TERMS} {fractions}".encode())
    for file in [*builtin_files("families"), *builtin_files("claims"), *user_files(catalog)]:
        digest.update(read_bytes(file, DEFAULT_LIMITS) + b"\0")
    path = home() / CACHE_FOLDER / f"{digest.hexdigest()[:24]}.tsv"
    with suppress(OSError, ValueError):
        check, _, body = path.read_bytes().partition(b"\n")
        if check == _checksum(body):
            rows = (line.split("\t") for line in body.decode().split("\n"))
            return [
                FamilyTerms(name, settings, int(offset), terms)
                for name, settings, offset, terms in rows
            ]
    from seqgen.search.match.tabulate import tabulate

    builtin = load_family_terms(None, fractions, progress) if catalog else []
    known = {(row.name, row.settings): row.terms for row in builtin}
    tabulated = [FamilyTerms(*row) for row in tabulate(catalog, fractions, TERMS, known, progress)]
    body = "\n".join("\t".join(map(str, row)) for row in tabulated).encode()
    # Only a saving of time, so a home that cannot be written is no failure.
    with suppress(SeqgenError, OSError):
        older = sorted(make_folder(path.parent).glob("*.tsv"), key=lambda one: -one.stat().st_mtime)
        for stale in older[_FILES_KEPT:]:
            stale.unlink()
        with writing(path) as stream:
            stream.write(_checksum(body) + b"\n" + body)
    return tabulated


def _checksum(body: bytes) -> bytes:
    return hashlib.sha256(body).hexdigest().encode()

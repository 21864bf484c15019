"""The first terms of every family over the search grid, kept on disk for quick searching."""

from contextlib import suppress
from pathlib import Path
from typing import NamedTuple
from zlib import adler32, crc32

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
    catalog: Path | None, fractions: bool, progress: Progress, holding: str = ""
) -> list[FamilyTerms]:
    """Of the families with a rational argument if `fractions`, and otherwise of the rest.

    Only the rows that have the text `holding` are read.
    """
    wanted = holding.encode()
    rows = (
        line.decode().split("\t") for line in _lines(catalog, fractions, progress) if wanted in line
    )
    return [
        FamilyTerms(name, settings, int(offset), terms) for name, settings, offset, terms in rows
    ]


def _lines(catalog: Path | None, fractions: bool, progress: Progress) -> list[bytes]:
    files = [*builtin_files("families"), *builtin_files("claims"), *user_files(catalog)]
    texts = [
        f"{__version__} {TERMS} {fractions}".encode(),
        *(read_bytes(file, DEFAULT_LIMITS) for file in files),
    ]
    joined = b"\0".join(texts)
    # Importing a stronger hash would take a twentieth of a whole lookup.
    source = b"%08x%08x%x\n" % (crc32(joined), adler32(joined), len(joined))
    path = home() / CACHE_FOLDER / f"{source.decode().strip()}.tsv"
    with suppress(OSError):
        content = path.read_bytes()
        if content.startswith(source) and content[-8:] == b"%08x" % crc32(memoryview(content)[:-8]):
            return content[len(source) : -8].splitlines()
    from seqgen.search.match.tabulate import tabulate

    builtin = load_family_terms(None, fractions, progress) if catalog else []
    known = {(row.name, row.settings): row.terms for row in builtin}
    rows = tabulate(catalog, fractions, TERMS, known, progress)
    lines = ["\t".join(map(str, row)).encode() for row in rows]
    content = source + b"\n".join(lines)
    # Only a saving of time, so a home that cannot be written is no failure.
    with suppress(SeqgenError, OSError):
        older = sorted(make_folder(path.parent).glob("*.tsv"), key=lambda one: -one.stat().st_mtime)
        for stale in older[_FILES_KEPT:]:
            stale.unlink()
        with writing(path) as stream:
            stream.write(content + b"%08x" % crc32(content))
    return lines

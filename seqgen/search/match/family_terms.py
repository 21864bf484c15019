"""The first terms of every family over the search grid, kept on disk for quick searching."""

from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from seqgen.progress import Progress
from seqgen.search.match.kept import kept_lines

TERMS = 72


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

    def compute() -> Iterator[str]:
        from seqgen.search.match.tabulate import tabulate

        builtin = load_family_terms(None, fractions, progress) if catalog else []
        known = {(row.name, row.settings): row.terms for row in builtin}
        rows = tabulate(catalog, fractions, TERMS, known, progress)
        return ("\t".join(map(str, row)) for row in rows)

    wanted, lines = holding.encode(), kept_lines(f"terms {TERMS} {fractions}", catalog, compute)
    rows = (line[:-1].decode().split("\t") for line in lines if wanted in line)
    return [
        FamilyTerms(name, settings, int(offset), terms) for name, settings, offset, terms in rows
    ]

"""What the OEIS asks of the terms that contributors send."""

from collections.abc import Iterable, Iterator
from itertools import takewhile

BFILE_DIGITS = 1000
BFILE_TERMS = 10_001
TRIANGLE_ROWS = 141  # the first count of rows that holds as many terms
DATA_CHARACTERS = 260
_DATA_SEPARATOR = ", "


def fits_a_bfile(term: str) -> bool:
    return len(term.lstrip("-")) <= BFILE_DIGITS


def cut_for_bfile(terms: Iterable[str]) -> Iterator[str]:
    return takewhile(fits_a_bfile, terms)


def cut_for_data(terms: Iterable[str]) -> Iterator[str]:
    """The site counts the terms as it shows them, with a space after each comma."""
    used = -len(_DATA_SEPARATOR)
    for term in terms:
        if (used := used + len(_DATA_SEPARATOR) + len(term)) > DATA_CHARACTERS:
            return
        yield term


def stretches(indices: range, size: int = 256) -> Iterator[range]:
    """Growing pieces of a range, so that nothing far beyond a cut is computed, or refused."""
    start = indices.start
    while start < indices.stop:
        yield range(start, min(start + size, indices.stop))
        start, size = start + size, 2 * size

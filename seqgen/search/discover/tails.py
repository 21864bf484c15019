"""The entries that agree with some terms from some place on, to the end of one or the other."""

from collections.abc import Iterator
from typing import NamedTuple

from seqgen.oeis.entries import Entry
from seqgen.search.index import keys
from seqgen.search.index.reader import Index
from seqgen.search.match.alignment import Aligner, Alignment
from seqgen.search.match.hits import sharing_terms

# Sequences that settle into a line or a cycle stay below this, and match hundreds of entries.
FEWEST_BITS = 40
_FEWEST_TERMS = 12
_CANDIDATES = 25
_MOST_UNEXPLAINED = 8


class Tail(NamedTuple):
    entry: Entry
    alignment: Alignment

    @property
    def is_telling(self) -> bool:
        return self.alignment.bits >= FEWEST_BITS


def find_tails(terms: list[int], index: Index) -> Iterator[Tail]:
    """An entry may start otherwise, for a few terms or for a third of them."""
    aligner = Aligner(terms)
    for entry in sharing_terms(terms, index, _CANDIDATES):
        theirs = keys.integers(entry.terms)
        if not entry.is_withdrawn and (tail := aligner.tail(theirs)):
            is_long = tail.agreed >= _FEWEST_TERMS or tail.bits >= 2 * FEWEST_BITS
            if is_long and tail.entry_start <= max(_MOST_UNEXPLAINED, len(theirs) // 3):
                yield Tail(entry, tail)

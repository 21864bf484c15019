"""The entries that agree with some terms from some place on, to the end of one or the other."""

from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

from seqgen.oeis.entries import Entry
from seqgen.search.index import keys
from seqgen.search.index.reader import Index
from seqgen.search.match.alignment import Aligner, Alignment

# Sequences that settle into a line or a cycle stay below this, and match hundreds of entries.
FEWEST_BITS = 40
_FEWEST_TERMS = 12
# A match has the window at one of these places, wherever it starts and however soon it ends.
_PROBES, _PROBED_TERMS, _MORE_TERMS = (2, 8, 24), 6, 12
_CANDIDATES = 100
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
    found: dict[Entry, None] = {}
    for place in _PROBES:
        rest = terms[aligner.lead + place :]
        window = keys.term_keys(rest[:_PROBED_TERMS])
        found |= dict.fromkeys(
            index.with_all(window, partial(keys.term_keys, rest[:_MORE_TERMS]), _CANDIDATES)
        )
    for entry in found:
        theirs = keys.integers(entry.terms)
        if not entry.is_withdrawn and (tail := aligner.tail(theirs)):
            is_long = tail.agreed >= _FEWEST_TERMS or tail.bits >= 2 * FEWEST_BITS
            if is_long and tail.entry_start <= max(_MOST_UNEXPLAINED, len(theirs) // 3):
                yield Tail(entry, tail)

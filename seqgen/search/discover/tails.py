"""The entries that agree with some terms from some place on, to the end of one or the other."""

from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

from seqgen.oeis.entries import Entry
from seqgen.search.index import keys
from seqgen.search.index.reader import Entries
from seqgen.search.match.alignment import Aligner, Alignment, information, lead

# Sequences that settle into a line or a cycle stay below this, and match hundreds of entries.
_FEWEST_BITS = 40
_FEWEST_TERMS = 12
_SHORTEST = 4  # fewer terms never have the bits to make up for that
# A match has the window at one of these places, wherever it starts and however soon it ends.
_PROBES, _PROBED_TERMS, _MORE_TERMS = (2, 8, 24), 6, 12
# Thousands of entries have any short window of smaller terms, and so few could not tell.
_TELLING_SIZE = 32
_CANDIDATES = 100
_MOST_UNEXPLAINED = 8


class Tail(NamedTuple):
    entry: Entry
    alignment: Alignment

    @property
    def is_telling(self) -> bool:
        return self.alignment.bits >= _FEWEST_BITS


class Tails(NamedTuple):
    found: list[Tail]
    is_plain: bool  # the terms are too plain to tell any entry by


def find_tails(terms: list[int], index: Entries, cited: Entries) -> Tails:
    """An entry may start otherwise, for a few terms or for a third of them.

    Plain terms are sought only in the entries that are cited already.
    """
    first = lead(terms)
    is_plain = all(sum(information(terms[:stop])) < _FEWEST_BITS for stop in (first + 12, None))
    candidates = _candidates(terms[first:], cited if is_plain else index)
    text = ",".join(map(str, terms)) if candidates else ""
    entries = [
        one for one in candidates if _may_end_together(text, one.data) and not one.is_withdrawn
    ]
    return Tails(list(_aligned(Aligner(terms), entries)) if entries else [], is_plain)


def _candidates(terms: list[int], index: Entries) -> dict[Entry, None]:
    found: dict[Entry, None] = {}
    for place in _PROBES:
        window, longer = terms[place:][:_PROBED_TERMS], terms[place:][:_MORE_TERMS]
        if max(map(abs, window), default=0) < _TELLING_SIZE:
            window = longer
        more = partial(keys.term_keys, longer)
        found |= dict.fromkeys(index.with_all(keys.term_keys(window), more, _CANDIDATES))
    return found


def _aligned(aligner: Aligner, entries: list[Entry]) -> Iterator[Tail]:
    for entry in entries:
        if tail := aligner.tail(theirs := keys.integers(entry.terms)):
            is_long = tail.agreed >= _FEWEST_TERMS or tail.bits >= 2 * _FEWEST_BITS
            if is_long and tail.entry_start <= max(_MOST_UNEXPLAINED, len(theirs) // 3):
                yield Tail(entry, tail)


def _may_end_together(mine: str, theirs: str) -> bool:
    """Whether the last terms of one lie in the other. Most fail this, far sooner than aligning."""
    if len(theirs) > keys.LONGEST_TERM:
        return True  # it may be cut short before a long term
    ends = (",".join(text.rsplit(",", _SHORTEST)[-_SHORTEST:]) for text in (mine, theirs))
    return next(ends) in theirs or next(ends) in mine

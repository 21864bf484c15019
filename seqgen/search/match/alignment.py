"""Lay a query along an entry, and measure how much their agreement tells."""

import math
from collections.abc import Sequence
from itertools import takewhile
from typing import NamedTuple

_MOST_BITS_PER_TERM = 20
_MOST_DIAGONALS = 6
_LONGEST_LEAD = 16
_FEWEST_BEFORE_A_MISS = 6


def information(terms: Sequence[int]) -> list[float]:
    """About how many bits each term adds: next to none if it continues a line or a cycle."""
    bits, seen = [], set()
    for place, term in enumerate(terms):
        earlier = terms[max(0, place - 4) : place]
        guesses = [0, *earlier[-2:]]
        if len(earlier) >= 2:
            guesses.append(2 * earlier[-1] - earlier[-2])
        context = tuple(term - other for other in earlier)
        surprise = 1 + math.log2(1 + min(abs(term - guess) for guess in guesses))
        bits.append(0.1 if context in seen else min(surprise, _MOST_BITS_PER_TERM))
        seen.add(context)
    return bits


class Alignment(NamedTuple):
    """Query term `start` lies on entry term `start + shift`, both counted from 0."""

    start: int
    shift: int
    agreed: int
    bits: float
    misses: Sequence[int] = ()  # the query's terms after `start` that disagree

    @property
    def miss(self) -> int | None:
        return self.misses[0] if self.misses else None

    @property
    def entry_start(self) -> int:
        return self.start + self.shift


def _lead(terms: Sequence[int]) -> int:
    """How many zeros and ones come first, if anything else follows them soon."""
    count = sum(1 for _ in takewhile((-1, 0, 1).__contains__, terms[: _LONGEST_LEAD + 1]))
    return count if count <= _LONGEST_LEAD and count < len(terms) else 0


class Aligner:
    def __init__(self, terms: Sequence[int]) -> None:
        self.terms, self.bits, self.lead = terms, information(terms), _lead(terms)
        self.total_bits = sum(self.bits)
        self._anchor = min(3, len(terms))
        self._places: dict[tuple[int, ...], list[int]] = {}
        for place, window in enumerate(self._windows(terms)):
            self._places.setdefault(window, []).append(place)

    def _windows(self, terms: Sequence[int]) -> "zip[tuple[int, ...]]":
        return zip(*(terms[start:] for start in range(self._anchor)), strict=False)

    def align(self, entry: Sequence[int]) -> Alignment | None:
        """The best of the shifts at which the most windows agree."""
        votes: dict[int, int] = {}
        for place, found in enumerate(map(self._places.get, self._windows(entry))):
            for mine in found[:12] if found else ():
                votes[place - mine] = votes.get(place - mine, 0) + 1
        shifts = sorted(votes, key=lambda shift: (-votes[shift], abs(shift)))[:_MOST_DIAGONALS]
        alignments = [one for shift in shifts if (one := self._at(entry, shift))]
        return max(
            alignments, key=lambda one: one.bits * (1 if one.miss is None else 0.5), default=None
        )

    def _at(self, entry: Sequence[int], shift: int) -> Alignment | None:
        terms = self.terms
        start, stop = max(0, -shift), min(len(terms), len(entry) - shift)
        if terms[start:stop] == entry[start + shift : stop + shift]:
            return Alignment(start, shift, stop - start, sum(self.bits[start:stop]))
        wrong = [place for place in range(start, stop) if terms[place] != entry[place + shift]]
        # Either side may start with zeros and ones of its own convention.
        lead = max(self.lead, _lead(entry) - shift)
        start = max([start, *(place + 1 for place in wrong if place < lead)])
        wrong = [place for place in wrong if place >= start]
        if wrong and len(wrong) * 4 > stop - start:
            # It parts for good: agreement after that is chance.
            stop = wrong[0]
        agreeing = sorted(set(range(start, stop)).difference(wrong))
        agreed = len(agreeing)
        if agreed < (_FEWEST_BEFORE_A_MISS if wrong else self._anchor):
            return None
        return Alignment(start, shift, agreed, sum(self.bits[place] for place in agreeing), wrong)

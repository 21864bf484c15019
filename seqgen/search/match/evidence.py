"""How much a hit tells, in bits, once it has paid for the chances that it was given."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from seqgen.oeis.entries import Entry
from seqgen.search.match.alignment import Aligner, Alignment, lead
from seqgen.search.match.views import View

# These are set by the two benchmarks, of recall and of false hits.
_SURE = 16
_SHOWN_IN_PART = 14
_SHOWN_WHOLE = -6
_SLIP, _PARTING = 8, 14
_OVERHANG, _OVERHANG_OF_A_WHOLE_ENTRY = 10, 4
_ANY_TRANSFORM = 4
_CROWDING = 3  # the OEIS has a great many slowly rising sequences
_LONG_OVERLAP = 24
_FEWEST_TERMS_TRANSFORMED = 5


class Hit(NamedTuple):
    """`aligner.terms` and `theirs` are the two sides as the view shows them."""

    entry: Entry
    view: View
    alignment: Alignment
    aligner: Aligner
    theirs: Sequence[int]
    query_bits: float | None  # before any transform; None for fractions

    @property
    def is_whole(self) -> bool:
        """The entry spans the query, but for leading zeros and ones."""
        terms, alignment = self.aligner.terms, self.alignment
        reaches_end = len(terms) + alignment.shift + alignment.gap <= len(self.theirs)
        telling = sum(map(bool, self.aligner.bits))
        return (
            alignment.start <= self.aligner.lead and reaches_end and 2 * alignment.agreed >= telling
        )

    @property
    def is_exact(self) -> bool:
        return not self.alignment.misses and self.is_whole

    @property
    def query_terms_spanned(self) -> int:
        """How many terms a query needs to reach the end of the entry."""
        return self.view.spread * (len(self.theirs) - self.alignment.shift - self.alignment.gap)

    @property
    def slip_cost(self) -> float:
        return (0, _SLIP, _PARTING)[min(2, len(self.alignment.misses))]

    @property
    def evidence(self) -> float:
        """A transform that leaves little to match proves little, however large the query."""
        bits = self.alignment.bits
        if self.view.name:
            explained = (
                math.inf
                if self.query_bits is None
                else self.query_bits * bits / max(self.aligner.total_bits, 1)
            )
            bits = min(bits - min(self.view.cost, _ANY_TRANSFORM), explained - self.view.cost)
        if not self.is_whole:
            is_from_start = self.alignment.entry_start <= lead(self.theirs)
            bits -= (
                _OVERHANG_OF_A_WHOLE_ENTRY
                if is_from_start and self.alignment.start <= self.aligner.lead
                else _OVERHANG
            )
        depth = max(0, self.alignment.entry_start - min(lead(self.theirs), 4))
        return (
            bits - _CROWDING * self.aligner.rises_slowly - self.slip_cost - 2 * math.log2(1 + depth)
        )

    @property
    def is_worth_showing(self) -> bool:
        misses = len(self.alignment.misses)
        if self.view.name and self.alignment.agreed < _FEWEST_TERMS_TRANSFORMED:
            return False
        if self.view.name and misses:
            return self.evidence >= 2 * _SURE
        if not self.is_whole or misses > 1 or self.view.part == "half":
            is_long = not self.view.name and not misses and self.alignment.agreed >= _LONG_OVERLAP
            return is_long or self.evidence >= _SHOWN_IN_PART
        return not (self.view.name or misses) or self.evidence >= _SHOWN_WHOLE

    def is_sure(self, fame: float) -> bool:
        """Few entries are famous, so a match with one had fewer chances."""
        return self.evidence + fame / 2 >= _SURE + (
            0 if self.is_exact and not self.view.name else 4
        )

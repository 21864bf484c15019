"""Settle which published term each value of an assertion is to be compared with."""

from contextlib import suppress
from typing import NamedTuple

from seqgen.catalog.claim import Assertion
from seqgen.checks.alignment import best_shift, is_convincing, likely_shifts
from seqgen.checks.trials import Bench, Trial
from seqgen.errors import UnavailableError
from seqgen.oeis.evidence import Evidence

_USUAL_OFFSETS = (0, 1, 2)


class Placed(NamedTuple):
    """An assertion whose n is an index of the evidence."""

    assertion: Assertion
    evidence: Evidence
    shift: int | None = None  # found for a claim up to a shift; it may still be a near miss

    @property
    def is_numbered(self) -> bool:
        """Whether the indices are the entry's own, and do not merely count its terms."""
        return self.evidence.has_offset or self.evidence.cells is not None


def needs_offset(assertion: Assertion) -> bool:
    """Whether the comparison depends on the entry's offset, beyond what the claim itself says."""
    if assertion.line:
        return assertion.line.first_row is None
    return not (assertion.triangle or assertion.floats or assertion.up_to_shift)


def place(assertion: Assertion, evidence: Evidence, bench: Bench) -> Placed:
    if assertion.triangle and not evidence.has_offset:
        evidence = evidence.from_offset(assertion.triangle.first_row)
    if line := assertion.line:
        evidence = evidence.along(*line.within(evidence.indices))
        if not evidence.indices:
            raise UnavailableError(f"no published term lies in {line.kind} {line.number}")
    if assertion.up_to_shift:
        shift, moved = best_shift(assertion, evidence, bench) or (None, assertion.moved(0))
        return Placed(moved, evidence, shift)
    return Placed(
        assertion.moved(-evidence.indices.start) if assertion.floats else assertion, evidence
    )


def best_offset(
    assertion: Assertion, evidence: Evidence, bench: Bench
) -> tuple[int, Placed, Trial] | None:
    """For terms with no offset: the one at which the assertion holds, or most terms agree."""
    aligned = [] if assertion.line else likely_shifts(assertion, evidence, bench.guesser)
    tried = []
    for offset in dict.fromkeys([*aligned, *_USUAL_OFFSETS]):
        with suppress(UnavailableError):
            placed = place(assertion, evidence.from_offset(offset), bench)
            trial = bench.trial(placed.assertion, placed.evidence)
            if is_convincing(trial, placed.assertion, placed.evidence):
                tried.append((offset, placed, trial))
    return max(tried, key=lambda one: (one[2].holds, one[2].agreeing), default=None)

"""Find the shift between a formula and published terms, by laying one along the other."""

from collections import Counter
from collections.abc import Iterator

from seqgen.catalog.claim import Assertion
from seqgen.checks.trials import Bench, Calculator, Trial
from seqgen.oeis.evidence import Evidence
from seqgen.store.tabulation import Tabulation

FARTHEST_SHIFT = 3000
_WINDOWS = (100, FARTHEST_SHIFT)
_MOST_PAIRS = 600_000
_BEST_SHIFTS = 3
_FEWEST_VOTES = 4
_FEWEST_COMPARED = 6
_TERMS_THAT_SUFFICE = 30
_ROW_SHIFTS = sorted(range(-8, 9), key=abs)


def likely_shifts(assertion: Assertion, evidence: Evidence, calculator: Calculator) -> list[int]:
    """The few s for which most terms have a(n) = formula(n + s), best first."""
    if assertion.triangle:
        return _ROW_SHIFTS
    formula = assertion.instances()[0]
    start = assertion.start(formula)
    start = min(0, evidence.indices.start) if start is None else start
    needed = min(_FEWEST_VOTES, len(evidence.values), _size(assertion, evidence))
    shifts: dict[int, int] = {}
    for window in _WINDOWS:
        stop = start + window + min(len(evidence.values), _WINDOWS[0])
        if assertion.last is not None:
            stop = min(stop, assertion.last + 1)
        first, terms = calculator.first_terms(Tabulation(formula, None, range(start, stop), None))
        votes = _votes(first, terms, evidence)
        best = sorted(votes, key=lambda shift: (-votes[shift], abs(shift), -shift))[:_BEST_SHIFTS]
        shifts = {shift: votes[shift] for shift in best if votes[shift] >= needed}
        is_settled = max(shifts.values(), default=0) >= 0.9 * min(len(evidence.values), window)
        if is_settled or first + len(terms) < stop or assertion.listed:
            break
    return list(shifts)


def _votes(first: int, terms: list[str], evidence: Evidence) -> Counter[int]:
    places: dict[str, list[int]] = {}
    published = evidence.values[: _MOST_PAIRS // max(1, len(terms))]
    for index, value in enumerate(published, evidence.indices.start):
        places.setdefault(value, []).append(index)
    return Counter(n - i for n, term in enumerate(terms, first) for i in places.get(term, ()))


def _size(assertion: Assertion, evidence: Evidence) -> int:
    """The most terms that could be compared."""
    if assertion.first is None or assertion.last is None or assertion.triangle:
        return len(evidence.indices)
    return min(len(evidence.indices), assertion.last + 1 - assertion.first)


def is_convincing(trial: Trial, assertion: Assertion, evidence: Evidence) -> bool:
    """A search that may choose the overlap can always find a short one."""
    size = _size(assertion, evidence)
    return len(trial.table.indices) >= min(
        size, max(_FEWEST_COMPARED, min(size // 2, _TERMS_THAT_SUFFICE))
    )


def best_shift(
    assertion: Assertion, evidence: Evidence, bench: Bench
) -> tuple[int, Assertion] | None:
    """The shift at which nothing differs, or else the nearest miss; with the assertion there."""
    nearest = None
    likely = likely_shifts(assertion, evidence, bench.guesser)
    for shift, moved in _placings(assertion, evidence, [*likely, 0]):
        trial = bench.trial(moved, evidence)
        if is_convincing(trial, assertion, evidence):
            if not trial.difference:
                return shift, moved
            if nearest is None and shift in likely:
                nearest = shift, moved
    return nearest


def _placings(
    assertion: Assertion, evidence: Evidence, shifts: list[int]
) -> Iterator[tuple[int, Assertion]]:
    for shift in dict.fromkeys(shifts):
        yield shift, (moved := assertion.moved(shift))
        # The entry may have terms in front of the formula's first, which is at n = 0.
        if moved.start(moved.instances()[0]) is None and evidence.indices.start + shift < 0:
            yield shift, moved._replace(first=-shift)

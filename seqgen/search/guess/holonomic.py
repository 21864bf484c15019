"""A P-recursive recurrence, p0(n)*a(n) + ... + pr(n)*a(n-r) = 0: hypergeometric if r = 1."""

from collections.abc import Iterator
from itertools import count

from seqgen.search.guess.relations import FEWEST_HELD_OUT, Fit, Numbers, first_relation
from seqgen.search.guess.writing import combination, times, trimmed, value_at, with_initial

_UNKNOWNS_PER_ORDER = 12
_UNKNOWNS_AFTER_AN_EXCEPTION = 16
_LATEST_ROOT = 3
_FARTHEST_ROOT = 10_000


def guess_holonomic(terms: Numbers, zeros: int, unknowns: int) -> Fit | None:
    """The one that the fewest terms settle, unless it is hypergeometric."""
    best = None
    for order in range(1, unknowns // _UNKNOWNS_PER_ORDER + 3):
        for skipped, most in ((zeros, unknowns), (zeros + 1, _UNKNOWNS_AFTER_AN_EXCEPTION)):
            first = skipped + order
            stop = min(
                len(terms),
                first + most + FEWEST_HELD_OUT,
                best.fitted + FEWEST_HELD_OUT if best else len(terms),
            )
            if stop - first > order + FEWEST_HELD_OUT:
                best = _fit(terms, order, range(first, stop)) or best
        if best and order == 1:
            break
    return best


def _fit(terms: Numbers, order: int, rows: range) -> Fit | None:
    lags = range(order + 1)

    def columns() -> Iterator[Numbers]:
        return ([n**degree * terms[n - lag] for n in rows] for degree in count() for lag in lags)

    if not (relation := first_relation(columns, len(rows))):
        return None
    polynomials = [trimmed(relation.weights[lag :: order + 1]) for lag in lags]
    if not polynomials[0] or not polynomials[-1]:
        return None
    fitted, lead = rows.start + relation.fitted, polynomials[0]
    # Where the leading coefficient is zero the recurrence says nothing, and a term must be given.
    bound = min(_FARTHEST_ROOT, 2 + max(map(abs, lead)) // abs(lead[-1]))
    silent = [n for n in range(bound) if not value_at(lead, n)]
    failing = [
        n
        for n in range(order, len(terms))
        if sum(value_at(one, n) * terms[n - lag] for lag, one in enumerate(polynomials))
    ]
    start = max(order - 1, *silent, *failing, 0) + 1
    # A late root is more often a way round a wrong term than a part of the truth.
    if start > fitted or (start > rows.start + _LATEST_ROOT and 2 * fitted > len(terms)):
        return None
    sign = 1 if lead[-1] > 0 else -1
    left = combination([times([sign * one for one in lead], "n", "a(n)")])
    right = combination(
        times([-sign * weight for weight in one], "n", f"a(n-{lag})")
        for lag, one in enumerate(polynomials)
        if lag
    )
    kind = "hypergeometric term" if order == 1 else "P-recursive recurrence"
    return Fit(kind, with_initial(f"{left} = {right}", terms, start, order), fitted)

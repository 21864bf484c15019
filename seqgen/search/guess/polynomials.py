"""A polynomial in n, or one for each residue of n: differences of some order vanish."""

import math
from collections.abc import Iterator
from operator import sub

from seqgen.search.guess.relations import FEWEST_HELD_OUT, Fit, Numbers
from seqgen.search.guess.writing import (
    grouped,
    number,
    polynomial,
    trimmed,
    with_initial,
)

_LONGEST_PERIOD = 12
_HIGHEST_DEGREE = 30
_MOST_EXCEPTIONS = 3
_SCREENED_TERMS = 100


def guess_polynomial(terms: Numbers, zeros: int) -> Fit | None:
    """`zeros` lead the terms, and need not follow the rule."""
    options = _vanishing(terms[: zeros + _SCREENED_TERMS], zeros + _MOST_EXCEPTIONS)
    for fitted, period, degree, start in sorted(options):
        row = terms[start:]
        for _ in range(degree + 1):
            row = list(map(sub, row[period:], row))
        if any(row):
            continue
        firsts = sorted(range(start, start + period), key=lambda n: n % period)
        *cases, text = (_through(terms[n:fitted:period], n, period) for n in firsts)
        if cases:
            text = ", ".join(
                f"{case} if n == {rest} (mod {period})" for rest, case in enumerate([*cases, text])
            )
        kind = "quasi-polynomial" if cases else "polynomial"
        return Fit(
            kind, with_initial(f"a(n) = {text}", terms, start, start if cases else None), fitted
        )
    return None


def _vanishing(terms: Numbers, latest_start: int) -> Iterator[tuple[int, int, int, int]]:
    for period in range(1, _LONGEST_PERIOD + 1):
        row = terms
        for degree in range(min(_HIGHEST_DEGREE + 1, (len(terms) - FEWEST_HELD_OUT) // period)):
            row = list(map(sub, row[period:], row))
            if not any(row[-FEWEST_HELD_OUT:]) and (start := len(trimmed(row))) <= latest_start:
                yield start + period * (degree + 1), period, degree, start
                break


def _through(values: Numbers, first: int, step: int) -> str:
    """Newton's polynomial through `values` at first, first + step, ..., over one denominator."""
    bottom = math.lcm(*(value.denominator for value in values))
    row = [int(value * bottom) for value in values]
    total, basis = [0], [1]
    for order in range(len(values)):
        if order:
            root, bottom = first + (order - 1) * step, bottom * order * step
            basis = [low - root * high for low, high in zip([0, *basis], [*basis, 0], strict=True)]
            total = [one * order * step for one in total] + [0]
        total = [one + row[0] * other for one, other in zip(total, basis, strict=True)]
        row = list(map(sub, row[1:], row))
    unit = math.gcd(bottom, *total)
    text = polynomial([one // unit for one in total], "n")
    return text if unit == bottom else f"{grouped(text)}/{number(bottom // unit)}"

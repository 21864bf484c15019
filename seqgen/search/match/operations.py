"""The arithmetic of the transforms. Each function maps a list of terms to one as long.

A `sign` of -1 asks for the inverse. Where a result would be no integer, or does not
exist, an ArithmeticError says so.
"""

from collections.abc import Callable, Sequence
from itertools import accumulate, pairwise
from math import comb, isqrt
from operator import mul
from typing import Any

# Integers, or fractions. The termwise operations also pass on None, for an unknown term.
Numbers = Sequence[Any]


def over(top: Any, bottom: Any) -> Any:
    """Fractions divide as they are; integers must stay integers."""
    if not isinstance(top, int) or not isinstance(bottom, int):
        return top / bottom
    quotient, rest = divmod(top, bottom)
    if rest:
        raise ArithmeticError
    return quotient


def termwise(function: Callable[[Any, int], Any]) -> Callable[[Numbers, int], Numbers]:
    """From a function of a term and its index, one of the terms and their first index."""
    return lambda terms, first: [
        None if term is None else function(term, n) for n, term in enumerate(terms, first)
    ]


def root(term: Any) -> int:
    if not isinstance(term, int) or term < 0 or isqrt(term) ** 2 != term:
        raise ArithmeticError
    return isqrt(term)


def differences(terms: Numbers, order: int = 1) -> Numbers:
    for _ in range(order):
        terms = [None if a is None or b is None else b - a for a, b in pairwise(terms)]
    return terms


def binomial(terms: Numbers, sign: int) -> Numbers:
    """The left edge of the table of sums, or of differences."""
    edge = []
    while terms:
        edge.append(terms[0])
        terms = [b + sign * a for a, b in pairwise(terms)]
    return edge


def stirling(terms: Numbers, sign: int) -> Numbers:
    """Weighted by the Stirling numbers of the second kind, or the signed ones of the first."""
    row, sums = [1], []
    for n in range(len(terms)):
        sums.append(sum(map(mul, row, terms)))
        pairs = enumerate(zip([0, *row], [*row, 0], strict=True))
        row = [left + (k if sign > 0 else -n) * above for k, (left, above) in pairs]
    return sums


def boustrophedon(terms: Numbers, sign: int) -> Numbers:
    """Each row of the triangle sums the one before, backwards, from a term to a result."""
    row: list[Any] = []
    results = []
    for term in terms:
        start = term if sign > 0 else term - sum(row)
        row = list(accumulate(reversed(row), initial=start))
        results.append(row[-1] if sign > 0 else start)
    return results


def divisor_sums(terms: Numbers, sign: int) -> Numbers:
    """From n = 1."""
    results = list(terms)
    for d in range(1, len(terms) + 1):
        for multiple in range(2 * d, len(terms) + 1, d):
            results[multiple - 1] += terms[d - 1] if sign > 0 else -results[d - 1]
    return results


def euler(terms: Numbers, sign: int) -> Numbers:
    """From n = 1, through the logarithmic derivative: n*b(n) = Sum_{k=1..n} c(k)*b(n-k)."""
    if sign > 0:
        logs, product = divisor_sums([n * term for n, term in enumerate(terms, 1)], 1), [1]
        for n in range(1, len(terms) + 1):
            product.append(over(sum(map(mul, logs, reversed(product))), n))
        return product[1:]
    found: list[Any] = []
    for n, term in enumerate(terms, 1):
        found.append(n * term - sum(map(mul, reversed(found), terms)))
    return [over(term, n) for n, term in enumerate(divisor_sums(found, -1), 1)]


def reciprocal(terms: Numbers) -> Numbers:
    results: list[Any] = []
    for n in range(len(terms)):
        results.append(over((n == 0) - sum(map(mul, terms[1:], reversed(results))), terms[0]))
    return results


def invert(terms: Numbers, sign: int) -> Numbers:
    """From n = 1."""
    return [sign * term for term in reciprocal([1, *(-sign * term for term in terms)])[1:]]


def exponential(terms: Numbers, sign: int) -> Numbers:
    """From n = 1: b(n) = a(n) + Sum_{k=1..n-1} binomial(n-1, k-1)*a(k)*b(n-k)."""
    results: list[Any] = []
    a, b = (terms, results) if sign > 0 else (results, terms)
    for n, term in enumerate(terms):
        results.append(term + sign * sum(comb(n, k) * a[k] * b[n - 1 - k] for k in range(n)))
    return results


def convolution(terms: Numbers, sign: int) -> Numbers:
    """The square of the generating function, or its square root."""
    if sign > 0:
        return [sum(map(mul, terms, terms[n::-1])) for n in range(len(terms))]
    roots = [root(terms[0])]
    for term in terms[1:]:
        roots.append(over(term - sum(map(mul, roots[1:], reversed(roots))), 2 * roots[0]))
    return roots


def complement(terms: Numbers, low: int, high: int) -> list[int]:
    """The integers from `low` to `high` that a rising sequence is seen to pass over."""
    if any(a > b for a, b in pairwise(terms)):
        return []
    present = set(terms)
    return [value for value in range(low, min(high, terms[-1]) + 1) if value not in present]

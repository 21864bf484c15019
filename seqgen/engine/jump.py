"""Reach a far term of a plan without columns, by powering x modulo its characteristic polynomial.

If the terms a satisfy the polynomial c, and x^n = sum of r[i] x^i modulo c, then
a[n] = sum of r[i] a[i].
"""

import math
from collections.abc import Iterable
from itertools import chain
from operator import mul
from typing import Any

from flint import fmpq_mat, fmpz, fmpz_poly

from seqgen.engine.plan import Plan, Tap, characteristic, reach
from seqgen.engine.stream import stream

_LARGEST_SYSTEM = 150
_SHORT_POLYNOMIAL = 48


def modulus_of(plan: Plan) -> fmpz_poly:
    factors = (characteristic(stage) ** times for stage, times in plan.stages)
    return math.prod(factors, start=fmpz_poly([1]))


def settled_row(plan: Plan) -> int:
    """The first row from which the terms satisfy the recurrence with no source."""
    return max(0, reach(plan.source) + 1 - plan.order)


def early_terms(plan: Plan, count: int) -> list[Any]:
    first = settled_row(plan)
    return list(chain.from_iterable(stream(plan, range(first, first + count), fmpz, 0)))


def _reduce(value: fmpz_poly, modulus: fmpz_poly) -> fmpz_poly:
    """A sparse modulus is cleared by a few additions, far cheaper than a division."""
    degree = modulus.degree()
    if value.degree() < degree:
        return value
    taps = [(power, weight) for power, weight in enumerate(modulus.coeffs()[:-1]) if weight]
    if len(taps) > _SHORT_POLYNOMIAL:
        return value % modulus
    cells = value.coeffs()
    while len(cells) > degree:
        if top := cells.pop():
            for power, weight in taps:
                cells[len(cells) - degree + power] -= top * weight
    return fmpz_poly(cells)


def power_of_x(exponent: int, modulus: fmpz_poly) -> fmpz_poly:
    result = fmpz_poly([1])
    for bit in f"{exponent:b}":
        result = _reduce((result * result).left_shift(int(bit)), modulus)
    return _reduce(result, modulus)


def advanced(plan: Plan, row: int) -> Plan:
    """The plan whose row 0 is `row` of this one."""
    modulus, order = modulus_of(plan), plan.order
    weights = power_of_x(row - settled_row(plan), modulus).coeffs()
    backwards = fmpz_poly([0] * (order - len(weights)) + weights[::-1])
    window = (backwards * fmpz_poly(early_terms(plan, 2 * order))).right_shift(order - 1)
    source = window.mul_low(fmpz_poly(modulus.coeffs()[::-1]), order)
    taps = [Tap(lag, 0, int(weight)) for lag, weight in enumerate(source.coeffs()) if weight]
    return plan._replace(source=taps)


def far_term(plan: Plan, row: int) -> fmpz:
    """One term. The last squaring, the dearest, gives way to a dot product."""
    distance = row - settled_row(plan)
    modulus = modulus_of(plan)
    terms = early_terms(plan, 2 * plan.order + 1)
    divisor = fmpz(1)
    if plan.order <= _LARGEST_SYSTEM and distance > 20 * plan.order**2:
        modulus, terms, divisor = _without_repeated_roots(modulus, terms, distance)
    half = power_of_x(distance // 2, modulus).coeffs()
    terms = terms[distance % 2 :]
    # Large times small, many times over, is cheaper than one product of polynomials.
    inner: Iterable[fmpz] = (sum(map(mul, half, terms[i:]), fmpz(0)) for i in range(len(half)))
    if len(half) > _SHORT_POLYNOMIAL:
        inner = (fmpz_poly(half[::-1]) * fmpz_poly(terms)).coeffs()[len(half) - 1 :]
    return sum(map(mul, half, inner), fmpz(0)) // divisor


def _without_repeated_roots(
    modulus: fmpz_poly, terms: list[Any], distance: int
) -> tuple[fmpz_poly, list[Any], fmpz]:
    """A shorter recurrence, and the terms of one solution, that give the same term at `distance`.

    With repeated roots, a[n] = sum over j of n^j b_j[n], where each b_j satisfies the
    squarefree part. Fixing the n in n^j leaves a single such sequence. Its terms are returned
    over a common divisor.
    """
    factors = modulus.factor_squarefree()[1]
    repeats = max(times for _, times in factors)
    simple = math.prod((factor for factor, _ in factors), start=fmpz_poly([1]))
    degree = simple.degree()
    size = degree * repeats
    if repeats == 1 or size > min(len(terms), _LARGEST_SYSTEM):
        return modulus, terms, fmpz(1)
    powers = [fmpz_poly([1])]
    for _ in range(max(size, 2 * degree + 1)):
        powers.append(powers[-1].left_shift(1) % simple)
    system = [
        [n**j * powers[n][i] for j in range(repeats) for i in range(degree)] for n in range(size)
    ]
    solution, divisor = fmpq_mat(system).solve(fmpq_mat(size, 1, terms[:size])).numer_denom()
    start = [
        sum(solution[j * degree + i, 0] * distance**j for j in range(repeats))
        for i in range(degree)
    ]
    return simple, [sum(power[i] * start[i] for i in range(degree)) for power in powers], divisor


def far_term_by_binomials(plan: Plan, row: int) -> fmpz:
    """For 1/(1 - a x^i - b x^j), which is the sum of C(s + t, t) a^s b^t x^(is + jt).

    A long lag j leaves few values of t, just where stepping and powering are slowest.
    """
    near, far = sorted(plan.cascade[0])
    total = fmpz(0)
    for source in plan.source:
        for t in range((row - source.lag) // far.lag + 1):
            s, rest = divmod(row - source.lag - far.lag * t, near.lag)
            if not rest:
                ways = fmpz.bin_uiui(s + t, t) * source.weight
                total += ways * fmpz(near.weight) ** s * fmpz(far.weight) ** t
    return total

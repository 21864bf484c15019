"""A polynomial equation P(x, A) = 0 for the generating function A."""

from collections.abc import Iterator, Sequence
from itertools import count
from operator import mul
from typing import NamedTuple

from seqgen.search.guess.relations import FEWEST_HELD_OUT, Fit, Numbers, coprime, first_relation
from seqgen.search.guess.writing import combination, grouped, power, times, trimmed, with_initial

_UNKNOWNS_PER_DEGREE = 16
_LONGEST_PRODUCT_WITHOUT_FLINT = 130


class Equation(NamedTuple):
    coefficients: list[list[int]]  # of each power of A, a polynomial in x
    fitted: int


def product(one: Numbers, other: Numbers, length: int) -> Numbers:
    """The first coefficients of the product of two polynomials."""
    if min(len(one), len(other), length) > _LONGEST_PRODUCT_WITHOUT_FLINT:
        from flint import fmpq_poly

        from seqgen.formula.values import from_flint, to_flint

        left, right = (fmpq_poly(list(map(to_flint, side[:length]))) for side in (one, other))
        whole = left * right
        return [from_flint(whole[n]) for n in range(length)]
    short, long = sorted((one, other), key=len)
    backwards = [*long, *[0] * length][length - 1 :: -1]
    return [
        sum(map(mul, short, backwards[at : at + len(short)])) for at in range(length - 1, -1, -1)
    ]


def fit_equation(terms: Numbers, degree: int, unknowns: int) -> Equation | None:
    """The one of this degree in A that has the lowest in x. It is checked on a few more terms."""
    rows = min(len(terms), unknowns + FEWEST_HELD_OUT)
    powers = [[1, *[0] * (rows - 1)], terms[:rows]]
    while len(powers) <= degree:
        powers.append(product(powers[-1], terms[:rows], rows))

    def columns() -> Iterator[Numbers]:
        return ([*[0] * shift, *one][:rows] for shift in count() for one in reversed(powers))

    if not (relation := first_relation(columns, rows)):
        return None
    found = [
        trimmed(relation.weights[degree - exponent :: degree + 1]) for exponent in range(degree + 1)
    ]
    return Equation(found, relation.fitted) if found[-1] else None


def _substituted(coefficients: Sequence[Numbers], terms: Numbers, length: int) -> Numbers:
    total: Numbers = []
    for polynomial in reversed(coefficients):
        padded = [*polynomial, *[0] * length]
        total = [a + b for a, b in zip(product(total, terms, length), padded, strict=False)]
    return total


def guess_algebraic(terms: Numbers, zeros: int, unknowns: int) -> Fit | None:
    best = None
    for degree in range(2, unknowns // _UNKNOWNS_PER_DEGREE + 3):
        # A series that starts at x often has the simpler equation.
        for skipped in {zeros, max(0, zeros - 1)}:
            most = min(unknowns, best.fitted - skipped - 1) if best else unknowns
            if 2 * degree < min(most, len(terms) - skipped) and (
                equation := fit_equation(terms[skipped:], degree, most)
            ):
                best = _checked(equation, terms, skipped) or best
    return best


def _checked(equation: Equation, terms: Numbers, skipped: int) -> Fit | None:
    """If dP/dA starts at x^v, then v + 1 terms single out the root, and x^(n+v) settles a(n)."""
    degree = len(equation.coefficients) - 1
    moved = [
        [0] * (skipped * (degree - exponent)) + one
        for exponent, one in enumerate(equation.coefficients)
    ]
    low = min(place for one in moved for place, weight in enumerate(one) if weight)
    coefficients = [one[low:] for one in moved]
    fitted = skipped + equation.fitted
    derivative = [
        [exponent * weight for weight in one] for exponent, one in enumerate(coefficients)
    ]
    slopes = _substituted(derivative[1:], terms[:fitted], fitted)
    v = next((place for place, slope in enumerate(slopes) if slope), None)
    if v is None or any(_substituted(coefficients, terms, len(terms) + v)):
        return None
    return Fit(
        "algebraic g.f.", with_initial(_text(coefficients, terms[:v]), terms, v + 1, v + 1), fitted
    )


def _text(coefficients: list[list[int]], shared: Numbers) -> str:
    """In powers of A less the terms that it shares with another root, so that nothing cancels."""
    moved: list[Numbers] = list(coefficients)
    length = max(map(len, moved)) + len(moved) * len(shared)
    for low in range(len(moved) - 1):
        for high in range(len(moved) - 1, low, -1):
            moved[high - 1] = _substituted(moved[high - 1 : high + 1], shared, length)
    whole = coprime([weight for one in moved for weight in [*one, *[0] * length][:length]])
    less = [(-term, power("x", n)) for n, term in enumerate(shared)]
    base = grouped(combination([(1, "A(x)"), *less]))
    parts = [
        times(whole[at * length : (at + 1) * length], "x", power(base, at))
        for at in range(len(moved))
    ]
    sign = 1 if parts[-1][0] > 0 else -1
    left = combination((sign * weight, text) for weight, text in reversed(parts))
    return f"G.f. A(x) satisfies {left} = 0"

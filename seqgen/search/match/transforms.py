"""The table of invertible transforms. Each is tried in both directions."""

from collections.abc import Callable, Iterator, Sequence
from math import factorial
from typing import NamedTuple

from seqgen.search.match import operations
from seqgen.search.match.operations import Numbers, over, termwise

# From some terms and the index of the first, the other side's terms at the same indices.
Operation = Callable[[Numbers, int], Numbers]


class Transform(NamedTuple):
    name: str
    inverse_name: str
    formula: str  # of b in terms of a
    forward: Operation
    backward: Operation
    cost: float  # in bits, for the chances that it adds
    starts: Sequence[int]  # the indices that a query's first term may have, the likeliest first
    first: int | None = None  # where the formula's sums begin; None if it goes term by term
    constant: int = 0  # the term there, if a query lacks it


def _weighted(weight: str, value: Callable[[int], int], cost: float, last_start: int) -> Transform:
    return Transform(
        f"times {weight}",
        f"divided by {weight}",
        f"b(n) = {weight}*a(n)",
        termwise(lambda term, n: term * value(n)),
        termwise(lambda term, n: over(term, value(n)) if value(n) or term else None),
        cost,
        range(last_start + 1),
    )


def _summed(
    name: str,
    formula: str,
    operation: Callable[[Numbers, int], Numbers],
    cost: float,
    first: int,
    inverse_name: str = "",
    constant: int = 0,
) -> Transform:
    """A query may have one term more than the formula, or lack its first, which is `constant`."""

    def directed(sign: int) -> Operation:
        def apply(terms: Numbers, start: int) -> Numbers:
            if None in terms:
                raise ArithmeticError
            if start > first:
                return operation([constant, *terms], sign)[1:]
            return [None] * (first - start) + list(operation(terms[first - start :], sign))

        return apply

    inverse_name = inverse_name or f"inverse {name}"
    starts = (first, first - 1, first + 1)
    return Transform(
        name, inverse_name, formula, directed(1), directed(-1), cost, starts, first, constant
    )


_FIXED = [
    Transform(
        "plus n",
        "minus n",
        "b(n) = a(n) + n",
        termwise(lambda term, n: term + n),
        termwise(lambda term, n: term - n),
        7,
        range(4),
    ),
    Transform(
        "squares",
        "square roots",
        "b(n) = a(n)^2",
        termwise(lambda term, _: term * term),
        termwise(lambda term, _: operations.root(term)),
        7,
        [0],
    ),
    _weighted("n", lambda n: n, 7, 30),
    _weighted("n!", factorial, 7, 30),
    _summed(
        "binomial transform", "b(n) = Sum_{k=0..n} binomial(n,k)*a(k)", operations.binomial, 7, 0
    ),
    _summed(
        "Euler transform",
        "1 + Sum_{n>=1} b(n)*x^n = Product_{k>=1} 1/(1-x^k)^a(k)",
        operations.euler,
        8,
        1,
    ),
    _summed(
        "inverse Möbius transform",
        "b(n) = Sum_{d|n} a(d)",
        operations.divisor_sums,
        8,
        1,
        "Möbius transform",
    ),
    _summed(
        "INVERT transform",
        "1 + Sum_{n>=1} b(n)*x^n = 1/(1 - Sum_{k>=1} a(k)*x^k)",
        operations.invert,
        8,
        1,
    ),
    _summed(
        "Stirling transform", "b(n) = Sum_{k=0..n} Stirling2(n,k)*a(k)", operations.stirling, 8, 0
    ),
    _summed(
        "boustrophedon transform",
        "b(n) = Sum_{k=0..n} binomial(n,k)*A000111(n-k)*a(k)",
        operations.boustrophedon,
        9,
        0,
        constant=1,
    ),
    _summed(
        "reciprocal of the g.f.",
        "Sum_{n>=0} b(n)*x^n = 1/Sum_{k>=0} a(k)*x^k",
        lambda terms, _: operations.reciprocal(terms),
        8,
        0,
        "reciprocal of the g.f.",
        constant=1,
    ),
    _summed(
        "exponential transform",
        "1 + Sum_{n>=1} b(n)*x^n/n! = exp(Sum_{k>=1} a(k)*x^k/k!)",
        operations.exponential,
        9,
        1,
        "logarithmic transform",
    ),
    _summed(
        "square of the g.f.",
        "b(n) = Sum_{k=0..n} a(k)*a(n-k)",
        operations.convolution,
        9,
        0,
        "square root of the g.f.",
        constant=1,
    ),
]
_USUAL_BASES = (2, 3, -2)
_LARGEST_BASE = 100


def transforms(terms: Numbers) -> Iterator[Transform]:
    """The table, with c^n for the usual c and for any whose powers show in `terms`."""
    yield from _FIXED
    n, last = max(((n, term) for n, term in enumerate(terms) if term), default=(0, 1))
    size = last.numerator * last.denominator
    showing = [c for c in range(2, _LARGEST_BASE + 1) if n > 2 and size % c ** (n - 2) == 0]
    for c in dict.fromkeys([*_USUAL_BASES, *showing, *(-c for c in showing)]):
        weight = f"{c}^n" if c > 0 else f"({c})^n"
        yield _weighted(
            weight, c.__pow__, 6 + abs(c).bit_length() + (c < 0), 30 if abs(c) in showing else 1
        )

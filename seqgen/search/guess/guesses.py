"""Try each kind of formula, the simplest first, and keep those that predict enough."""

import math
from typing import NamedTuple

from seqgen.search.guess.algebraic import guess_algebraic
from seqgen.search.guess.holonomic import guess_holonomic
from seqgen.search.guess.linear import guess_rational
from seqgen.search.guess.polynomials import guess_polynomial
from seqgen.search.guess.relations import FEWEST_HELD_OUT, Fit, Numbers
from seqgen.search.match.alignment import leading_zeros
from seqgen.search.results import Guess, Recurrence

_UNKNOWNS, _UNKNOWNS_IF_BRIEF = 72, 28
_FEWEST_BITS, _BITS_PER_FITTED_TERM = 5, 1.5


class Guesses(NamedTuple):
    formulas: list[Guess]
    recurrence: Recurrence | None


def guess(terms: Numbers, is_brief: bool = False) -> Guesses:
    """If `is_brief`, as when an entry is known to match, long formulas are not sought."""
    zeros = leading_zeros(terms)
    if (
        not any(terms[-FEWEST_HELD_OUT - (len(terms) - zeros) // 2 :])
        or len(terms) - zeros <= FEWEST_HELD_OUT
    ):
        return Guesses([], None)
    unknowns = _UNKNOWNS_IF_BRIEF if is_brief else _UNKNOWNS

    def convincing(*fits: Fit | None) -> list[Fit]:
        return [fit for fit in fits if fit and _is_convincing(fit, terms, zeros)]

    rational = guess_rational(terms, zeros, 2 * unknowns)
    polynomial = convincing(guess_polynomial(terms, zeros))
    linear = rational.fits(terms) if rational else []
    linear = linear if polynomial else convincing(*linear)
    # A polynomial says more than its recurrence does.
    fits = polynomial + linear[bool(polynomial and polynomial[0].kind == "polynomial") :]
    if not fits and not _grows_slowly(terms[zeros:]):
        fits = convincing(
            guess_holonomic(terms, zeros, unknowns), guess_algebraic(terms, zeros, unknowns)
        )
    return Guesses(
        [Guess(fit.formula, fit.kind, len(terms) - fit.fitted) for fit in fits],
        rational.recurrence(len(terms)) if rational and any(terms[rational.fitted :]) else None,
    )


def _grows_slowly(terms: Numbers) -> bool:
    """If such integers are P-recursive, their g.f. is rational, by the Pólya-Carlson theorem."""
    return all(
        term.denominator == 1 and 4 * term.numerator.bit_length() < len(terms) for term in terms
    )


def _is_convincing(fit: Fit, terms: Numbers, zeros: int) -> bool:
    """Small steps are easy to predict by luck, the more so for a formula with many constants."""
    held_out = range(fit.fitted, len(terms))
    steps = (terms[n] - terms[n - 1] for n in held_out if terms[n] or terms[n - 1])
    bits = sum(math.log2(2 + abs(step.numerator) * step.denominator) for step in steps)
    needed = max(_FEWEST_BITS, _BITS_PER_FITTED_TERM * min(fit.fitted - zeros, 20))
    return len(held_out) >= FEWEST_HELD_OUT and bits >= needed

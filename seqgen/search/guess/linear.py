"""A rational generating function, and so a linear recurrence with constant coefficients."""

from typing import Any, NamedTuple

from seqgen.search.guess.algebraic import fit_equation, product
from seqgen.search.guess.relations import FEWEST_HELD_OUT, Fit, Numbers, coprime
from seqgen.search.guess.writing import combination, times, trimmed, with_initial
from seqgen.search.results import Recurrence

_MOST_EXCEPTIONS = 2
_UNKNOWNS_AFTER_EXCEPTIONS = 16
_MOST_FITTED_IN_A_RECURRENCE = 60


class Rational(NamedTuple):
    numerator: list[Any]
    denominator: list[int]
    fitted: int

    @property
    def start(self) -> int:
        """The first n at which the recurrence holds."""
        return max(len(self.numerator), len(self.denominator) - 1)

    @property
    def signature(self) -> list[Any]:
        lead, *rest = self.denominator
        if lead == 1:
            return [-weight for weight in rest]
        from fractions import Fraction

        return [Fraction(-weight, lead) for weight in rest]

    @property
    def rule(self) -> str:
        parts = ((weight, f"a(n-{lag})") for lag, weight in enumerate(self.signature, 1))
        return f"a(n) = {combination(parts)}"

    def fits(self, terms: Numbers) -> list[Fit]:
        recurrence = with_initial(self.rule, terms, self.start, len(self.signature))
        whole = coprime([*self.numerator, *self.denominator])
        top, bottom = (
            combination([times(side, "x")])
            for side in (whole[: len(self.numerator)], whole[len(self.numerator) :])
        )
        is_product = bottom.count("(") > 1 or not bottom.startswith("(")
        return [
            Fit("linear recurrence", recurrence, self.fitted),
            Fit(
                "rational g.f.",
                f"G.f.: {top}/{f'({bottom})' if is_product else bottom}",
                self.fitted,
            ),
        ]

    def recurrence(self, count: int) -> Recurrence:
        """It counts as held out only the last quarter, or all past the sixtieth term."""
        from_last = max(FEWEST_HELD_OUT, count // 4, count - _MOST_FITTED_IN_A_RECURRENCE)
        signature = [combination([(weight, "")]) for weight in self.signature]
        return Recurrence(
            f"{self.rule} for n >= {self.start}",
            signature,
            self.start,
            min(from_last, count - self.fitted),
        )


def guess_rational(terms: Numbers, zeros: int, unknowns: int) -> Rational | None:
    for skipped in range(zeros, min(zeros + _MOST_EXCEPTIONS + 1, len(terms) - FEWEST_HELD_OUT)):
        most = unknowns if skipped == zeros else _UNKNOWNS_AFTER_EXCEPTIONS
        if equation := fit_equation(terms[skipped:], 1, most):
            denominator = coprime(equation.coefficients[1])
            denominator = [-one for one in denominator] if denominator[0] < 0 else denominator
            numerator = trimmed(product(denominator, terms, len(terms)))
            fitted = skipped + equation.fitted
            if denominator[0] and len(denominator) > 1 and len(numerator) <= fitted:
                return Rational(numerator, denominator, fitted)
    return None

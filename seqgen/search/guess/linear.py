"""Guess a linear recurrence, and keep it only if it predicts terms that it was not fitted to."""

from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

from seqgen.formula.digits import parse_number, to_text

_FEWEST_HELD_OUT = 3
_MOST_FITTED = 60
_MOST_CHECKED = 1000
_PRIME = 2**61 - 1


class Guess(NamedTuple):
    signature: list[Fraction]
    start: int  # the first n at which it holds, counting the terms from 0
    held_out: int

    @property
    def signature_texts(self) -> list[str]:
        return list(map(to_text, self.signature))

    def __str__(self) -> str:
        text = ""
        for lag, weight in enumerate(self.signature, 1):
            if weight:
                factor = "" if abs(weight) == 1 else f"{to_text(abs(weight))}*"
                text += f" {'-' if weight < 0 else '+'} {factor}a(n-{lag})"
        right = text[3:] if text.startswith(" +") else f"-{text[3:]}"
        return f"a(n) = {right} for n >= {self.start}"


def guess_recurrence(texts: Sequence[str]) -> Guess | None:
    terms = [parse_number(text) for text in texts[:_MOST_CHECKED]]
    fitted = min(_MOST_FITTED, len(terms) - max(_FEWEST_HELD_OUT, len(terms) // 4))
    if (
        fitted < 2
        or not any(terms[fitted:])
        or not _has_short_recurrence(terms[: fitted + 3], fitted)
    ):
        return None
    signature = _shortest_recurrence(terms[:fitted])
    start = len(signature)
    for n in range(start, len(terms)):
        if terms[n] != sum(weight * terms[n - lag] for lag, weight in enumerate(signature, 1)):
            return None
    while signature and not signature[-1]:
        signature.pop()
    return (
        Guess(signature, start, len(terms) - fitted) if signature and 2 * start <= fitted else None
    )


def _has_short_recurrence(terms: Sequence[int | Fraction], fitted: int) -> bool:
    """Tried modulo a prime first: on terms with no recurrence, the exact fit swells and crawls."""
    if any(term.denominator % _PRIME == 0 for term in terms):
        return True
    residues = [term.numerator * pow(term.denominator, -1, _PRIME) % _PRIME for term in terms]
    return 2 * len(_shortest_recurrence(residues, _PRIME)) <= fitted


def _shortest_recurrence(terms: Sequence[int | Fraction], prime: int = 0) -> list[Fraction]:
    """Berlekamp and Massey's algorithm, over the rationals or modulo `prime`."""
    current: list[int | Fraction] = [1]
    previous: list[int | Fraction] = [1]
    order, gap, last_error = 0, 1, Fraction(1)
    for n in range(len(terms)):
        error = Fraction(
            sum(weight * terms[n - lag] for lag, weight in enumerate(current[: n + 1]))
        )
        if prime:
            error %= prime
        if error:
            ratio = int(error) * pow(int(last_error), -1, prime) if prime else error / last_error
            updated = current + [0] * (gap + len(previous) - len(current))
            for lag, weight in enumerate(previous, gap):
                updated[lag] -= ratio * weight
                if prime:
                    updated[lag] %= prime
            if 2 * order <= n:
                previous, order, last_error, gap = current, n + 1 - order, error, 0
            current = updated
        gap += 1
    return [-Fraction(weight) for weight in (current + [0] * order)[1 : order + 1]]

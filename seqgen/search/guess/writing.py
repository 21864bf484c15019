"""Polynomials, and their text in the OEIS's notation. Coefficients come lowest power first."""

import math
from collections.abc import Iterable, Sequence
from typing import Any

from seqgen.search.guess.relations import Numbers

_SMALL_ROOT = 40


def number(value: Any) -> str:
    if isinstance(value, int) and value.bit_length() < 2000:
        return str(value)
    from seqgen.formula.digits import to_text

    return to_text(value)


def trimmed(coefficients: Numbers) -> list[Any]:
    length = max((place + 1 for place, one in enumerate(coefficients) if one), default=0)
    return list(coefficients[:length])


def value_at(coefficients: Numbers, x: int) -> Any:
    total = 0
    for coefficient in reversed(coefficients):
        total = total * x + coefficient
    return total


def power(base: str, exponent: int) -> str:
    return {0: "", 1: base}.get(exponent, f"{base}^{exponent}")


def combination(parts: Iterable[tuple[Any, str]]) -> str:
    """The sum of each weight times its text."""
    text = ""
    for weight, factor in parts:
        if weight:
            size = "" if abs(weight) == 1 and factor else number(abs(weight))
            text += f" {'-' if weight < 0 else '+'} {'*'.join(filter(None, (size, factor)))}"
    return "-" * text.startswith(" -") + text[3:] or "0"


def polynomial(coefficients: Numbers, letter: str) -> str:
    """Powers of n fall, and those of x rise, as is the custom."""
    parts = [(one, power(letter, exponent)) for exponent, one in enumerate(coefficients)]
    return combination(reversed(parts) if letter == "n" else parts)


def grouped(text: str) -> str:
    return f"({text})" if " " in text else text


def times(coefficients: Sequence[int], letter: str, factor: str = "") -> tuple[int, str]:
    """A polynomial times `factor`, as a part for `combination`, with small roots taken out."""
    rest = trimmed(coefficients)
    if not rest:
        return 0, ""
    low = next(place for place, one in enumerate(rest) if one)
    weight = math.gcd(*rest) * (1 if rest[-1 if letter == "n" else low] > 0 else -1)
    rest, texts = [one // weight for one in rest[low:]], [power(letter, low)]
    small = range(1, _SMALL_ROOT + 1) if len(rest) > 2 else ()
    slopes, heights = ([one for one in small if end % one == 0] for end in (rest[-1], rest[0]))
    for line in (
        [sign * height, slope] for slope in slopes for height in heights for sign in (1, -1)
    ):
        line, count = line if letter == "n" or line[0] > 0 else [-one for one in line], 0
        while len(rest) > 1 and (quotient := _divided(rest, line)):
            rest, count = quotient, count + 1
        texts.append(power(f"({polynomial(line, letter)})", count))
    texts += [f"({polynomial(rest, letter)})" * (len(rest) > 1), factor]
    return weight, "*".join(filter(None, texts))


def _divided(coefficients: list[int], line: list[int]) -> list[int] | None:
    quotient = [0]
    for coefficient in coefficients:
        whole, rest = divmod(coefficient - quotient[-1] * line[1], line[0])
        if rest:
            return None
        quotient.append(whole)
    return None if quotient[-1] else quotient[1:-1]


def with_initial(definition: str, terms: Numbers, start: int, reach: int | None = None) -> str:
    """A definition that holds from `start`, which goes without saying if it is the `reach`."""
    scope = "" if start == reach or not start else f" for n >= {start}"
    return definition + scope + "".join(f", a({n}) = {number(terms[n])}" for n in range(start))

"""The size of a term as a float, for pictures only."""

import math

_FLOAT_DIGITS = 15


def log10_of(term: str) -> float | None:
    """log10 of the absolute value, from the text of an integer or a fraction; None for zero."""
    if term == "0":
        return None
    top, _, bottom = term.lstrip("-").partition("/")
    return _log10_of_digits(top) - _log10_of_digits(bottom or "1")


def _log10_of_digits(digits: str) -> float:
    return math.log10(int(digits[:_FLOAT_DIGITS])) + max(0, len(digits) - _FLOAT_DIGITS)

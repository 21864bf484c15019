"""The digits that every number in a ball rounds to, if they all round alike."""

from functools import lru_cache

from flint import arb, ctx, fmpz

from seqgen.formula.digits import Rounding, to_text

_SMALLEST_PLAIN_EXPONENT = -6
_LONGEST_WHOLE_PART = 1 << 24
_LOG_OF_TWO = 3010299956639811952137388947244930267682  # times 10^-40
_HALF = arb(0.5)


def rounded(ball: arb, rounding: Rounding, is_fraction: bool = False) -> str | None:
    """As `Rounding.of_ratio`, at the precision in force.

    An integer prints in full, so the ball must rule one out, unless the caller has.
    """
    if not ball.is_finite():
        return None
    if not (is_fraction and ball > 0) and ball.contains_integer():
        is_short = ball.is_exact() and abs(ball) < arb(2) ** _LONGEST_WHOLE_PART
        return to_text(int(ball.unique_fmpz() or 0)) if is_short else None
    sign, size = ("-", -ball) if ball < 0 else ("", ball)
    count = rounding.digits
    if rounding.after_point:
        nearest = _nearest(size, count)
        return None if nearest is None else _plain(sign * bool(nearest), str(nearest), count)
    # From below, so that the first exponent whose digits do not overflow is the right one.
    mantissa, power = size.lower().man_exp()
    least = int(mantissa.bit_length() + power - 1) * _LOG_OF_TWO // 10**40
    for exponent in range(least, least + 3):
        if (nearest := _nearest(size, count - 1 - exponent)) is None:
            return None
        if len(digits := str(nearest)) == count:
            if _SMALLEST_PLAIN_EXPONENT <= exponent < count:
                return _plain(sign, digits, count - 1 - exponent)
            return f"{_plain(sign, digits, count - 1)}e{exponent:+d}"
    return None


def _nearest(size: arb, places: int) -> fmpz | None:
    """None at a tie too, which only the exact number can break."""
    raised = size * _power_of_ten(places, ctx.prec) + _HALF
    return None if raised.contains_integer() else raised.floor().unique_fmpz()


@lru_cache(maxsize=64)
def _power_of_ten(exponent: int, precision: int) -> arb:
    return arb(10) ** exponent


def _plain(sign: str, digits: str, places: int) -> str:
    text = digits.zfill(places + 1)
    return f"{sign}{text[:-places]}.{text[-places:]}" if places else sign + text

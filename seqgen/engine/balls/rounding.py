"""The digits that every number in a ball rounds to, if they all round alike."""

from flint import arb, fmpz

from seqgen.formula.digits import Rounding, to_text

_SMALLEST_PLAIN_EXPONENT = -6
_LONGEST_WHOLE_PART = 1 << 24


def rounded(ball: arb, rounding: Rounding, is_fraction: bool = False) -> str | None:
    """As `Rounding.of_ratio`, at the precision in force.

    An integer prints in full, so the ball must rule one out, unless the caller has.
    """
    if not ball.is_finite():
        return None
    if ball.is_exact() and ball.is_integer() and abs(ball) < arb(2) ** _LONGEST_WHOLE_PART:
        return to_text(int(ball.unique_fmpz() or 0))
    if ball.contains_integer() and not (is_fraction and ball > 0):
        return None
    sign, size, count = "-" if ball < 0 else "", abs(ball), rounding.digits
    if rounding.after_point:
        nearest = _nearest(size * arb(10) ** count)
        return None if nearest is None else _plain(sign * bool(nearest), nearest, count)
    # Just below a power of ten, all that matters is that the digits round up to it.
    mantissa, power = size.upper().man_exp()
    exponent = (int(mantissa.bit_length() + power - 1) * 30102999566398119521) // 10**20 - 1
    least = fmpz(10) ** (count - 1)
    for exponent in range(exponent, exponent + 4):  # noqa: B020
        scaled = size * arb(10) ** (count - 1 - exponent)
        if scaled > 10 * least - arb(1) / 2:
            continue
        if (nearest := _nearest(scaled)) is None or nearest < least:
            return None
        if _SMALLEST_PLAIN_EXPONENT <= exponent < count:
            return _plain(sign, nearest, count - 1 - exponent)
        return f"{_plain(sign, nearest, count - 1)}e{exponent:+d}"
    return None


def _nearest(size: arb) -> fmpz | None:
    """None at a tie too, which only the exact number can break."""
    raised = size + arb(1) / 2
    return None if raised.contains_integer() else raised.floor().unique_fmpz()


def _plain(sign: str, digits: fmpz, places: int) -> str:
    text = str(digits).zfill(places + 1)
    return f"{sign}{text[:-places]}.{text[-places:]}" if places else sign + text

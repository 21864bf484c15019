"""Round a far term without making it: enclose it in an interval, and round both ends.

The ends are exact rationals with the term between them, so when they round alike, that is the
correctly rounded term. Otherwise the caller computes the term in full.
"""

from flint import arb, arb_poly, ctx, fmpq

from seqgen.engine.jump import early_terms, modulus_of, settled_row
from seqgen.engine.plan import Plan
from seqgen.formula.digits import Rounding

_LARGEST_ORDER = 200
_MOST_DIGITS = 1000
_LARGEST_EXPONENT = 10**7


def rounded_far_term(plan: Plan, row: int, rounding: Rounding) -> str | None:
    if not 0 < plan.order <= _LARGEST_ORDER or rounding.digits > _MOST_DIGITS:
        return None
    for bits_per_squaring in (32, 512):
        with ctx.workprec(4 * rounding.digits + bits_per_squaring * row.bit_length()):
            ball = _enclosed(plan, row)
            if not ball.is_finite():
                continue
            ends = ball.lower().man_exp(), ball.upper().man_exp()
        if any(abs(exponent) > _LARGEST_EXPONENT for _, exponent in ends):
            continue
        low, high = (fmpq(mantissa) * fmpq(2) ** int(exponent) for mantissa, exponent in ends)
        # An integer prints in full, so the interval must rule one out.
        if low.ceil() > high.floor():
            texts = {rounding.of_ratio(int(end.p), int(end.q)) for end in (low, high)}
            if len(texts) == 1:
                return texts.pop()
    return None


def _enclosed(plan: Plan, row: int) -> arb:
    """As `jump.far_term`, on the terms themselves and not on their scaled numerators."""
    first, scale = settled_row(plan), arb(plan.scale)
    weights = modulus_of(plan).coeffs()
    modulus = arb_poly([weight / scale ** (plan.order - i) for i, weight in enumerate(weights)])
    power = arb_poly([1])
    for bit in f"{row - first:b}":
        power = (power * power).left_shift(int(bit)) % modulus
    terms = (term / scale**n for n, term in enumerate(early_terms(plan, plan.order), first))
    return sum((a * b for a, b in zip(power.coeffs(), terms, strict=False)), arb(0)) / plan.divisor

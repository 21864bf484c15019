"""Patterns of disagreement that suggest a convention of the entry's, and no mistake in the line."""

from collections.abc import Sequence
from fractions import Fraction
from operator import attrgetter

from seqgen.checks.entries.comparison import Comparison, Point
from seqgen.formula.values import Value

# Fewer terms could agree by chance, once a shift or a later start may be chosen freely.
FEWEST = 5
LUCKY = 2  # how many early agreements a formula that starts late may have by chance


def excuse(points: Sequence[Point], comparison: Comparison, given: Sequence[Value]) -> str:
    """Empty if there is none. `given` are the line's initial values."""
    statement, values = comparison.statement, comparison.values
    pairs = [
        (Fraction(one.left), Fraction(one.right))
        for one in points
        if isinstance(one.left, int | Fraction) and isinstance(one.right, int | Fraction)
    ]
    if not pairs:
        return "it has no finite value"
    is_negated = all(left == -right for left, right in pairs)
    if all(abs(left) == abs(right) for left, right in pairs) and not is_negated:
        return "it gives the terms up to their signs"
    parts = (attrgetter("numerator"), attrgetter("denominator"))
    if any(all(left == part(right) for left, right in pairs) for part in parts):
        return "the terms are the numerators or the denominators of what it gives"
    is_open = comparison.is_recursive and not (given or statement.tests)
    is_late = statement.label == "signature" and _may_settle(points, len(values))
    if is_open and (len(points) < FEWEST or is_late):
        return "it may hold only beyond the terms at hand"
    if statement.arity == 2 and 3 * sum(point.agrees for point in points) < len(points):
        return "so few cells agree that the table may be laid out in another way"
    left, right = pairs[-1]
    if points[-1].is_rounded and left and abs(right - left) < max(Fraction(1), abs(left) / 100):
        return "it gives the terms approximately"
    has_zeros = 0 in values[len(values) // 2 :]
    for stated in ([right for _, right in pairs], given):
        if not has_zeros and LUCKY < stated.count(0) >= len(stated) // 2 and any(stated):
            return "the entry may leave out the zeros between the terms that it gives"
    return ""


def _may_settle(points: Sequence[Point], listed: int) -> bool:
    """Whether a recurrence is wrong at first but often right later, or reaches few of the terms."""
    is_often_right = points[-1].agrees or 4 * sum(one.agrees for one in points) > len(points)
    is_wrong_at_first = not all(one.agrees for one in points[:2])
    return (is_wrong_at_first and is_often_right) or 2 * len(points) < listed

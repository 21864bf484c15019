"""From the points at which a statement was evaluated to its status."""

from collections.abc import Iterable, Sequence
from fractions import Fraction
from itertools import takewhile
from operator import attrgetter

from seqgen.checks.entries import layouts
from seqgen.checks.entries.comparison import PLACES, Comparison, Point
from seqgen.checks.entries.excuses import FEWEST, LUCKY, excuse
from seqgen.checks.entries.layouts import Layout
from seqgen.checks.entries.verdicts import Difference, Verdict
from seqgen.errors import LimitError, UnavailableError
from seqgen.formula.digits import Rounding, brief, to_text
from seqgen.formula.values import Value
from seqgen.oeis.entries import Entry

_HOPELESS = 400  # so many disagreements end a comparison with a b-file

Given = Sequence[tuple[tuple[int, ...], Value]]


class Judge:
    """`given` are the line's initial values, which must be the entry's too."""

    def __init__(self, entry: Entry, offset: int, comparison: Comparison, given: Given) -> None:
        self.entry, self.offset, self.comparison, self.given = entry, offset, comparison, given
        self.statement, self.values = comparison.statement, comparison.values

    def verdict(self, arity: int) -> Verdict:
        own, *rest = layouts.stated(self.entry, self.offset, arity)
        points, stop = self._points(own)
        wrong = self._wrong_initial(own)
        if points and all(point.agrees for point in points) and not wrong:
            return self._holds(points, stop, own)
        if found := self._first_that_holds(rest):
            return self._holds(*found)
        later = None if wrong else self._later_start(points)
        if later and later.terms + LUCKY >= len(points):
            return later
        hint = self._alignment(points) if arity == 1 else None
        if found := self._first_that_holds(layouts.others(self.entry, self.offset, arity, hint)):
            return self._shifted(*found)
        return later or self._failure(wrong + points, stop)

    def _points(self, layout: Layout, until_wrong: bool = False) -> tuple[list[Point], str]:
        """Those that count, and why they end early if they do."""
        points, stop, wrong, valueless = [], "", 0, 0
        for point in self.comparison.points(layout):
            if isinstance(point.error, LimitError | UnavailableError):
                is_limit = isinstance(point.error, LimitError)
                stop = "the budget for one line ran out" if is_limit else point.error.args[0]
                break
            points.append(point)
            wrong += not point.agrees and not point.is_lenient
            valueless += point.error is not None and not point.is_lenient
            if wrong > (0 if until_wrong else _HOPELESS) or valueless > LUCKY:
                break
        if any(point.is_lenient and not point.agrees for point in points):
            points = [point for point in points if not point.is_lenient]
        if not self.comparison.is_term:
            given = {layout.position(cell) for cell, _ in self.given}
            points = [point for point in points if point.position not in given]
        return sorted(points, key=lambda point: point.position), stop

    def _wrong_initial(self, layout: Layout) -> list[Point]:
        places = ((layout.position(cell), value) for cell, value in self.given)
        return [
            Point(place, self.values[place], value)
            for place, value in places
            if place is not None and place < len(self.values) and self.values[place] != value
        ]

    def _first_that_holds(
        self, options: Iterable[Layout]
    ) -> tuple[list[Point], str, Layout] | None:
        for layout in options:
            # Initial values may not escape the comparison by falling before the first term.
            is_lost = any(layout.position(cell) is None for cell, _ in self.given)
            if self._wrong_initial(layout) or (is_lost and layout.row > self.offset):
                continue
            points, stop = self._points(layout, until_wrong=True)
            if all(point.agrees for point in points) and self._is_telling(points):
                return points, stop, layout
        return None

    def _is_telling(self, points: Sequence[Point]) -> bool:
        places = {point.position for point in points}
        return len(places) >= FEWEST and any(self.values[place] for place in places)

    def _alignment(self, points: Sequence[Point]) -> int | None:
        """The offset at which the formula's first nonzero value would be the entry's."""
        computed = next((point.position for point in points if point.right), None)
        listed = next((place for place, value in enumerate(self.values) if value), None)
        return None if computed is None or listed is None else self.offset + computed - listed

    def _covering(self, status: str, points: Sequence[Point], *remarks: str) -> Verdict:
        places = {point.position for point in points}
        if any(point.is_rounded for point in points):
            remarks += (f"compared to {PLACES} decimal places",)
        first, last = (self.offset + end(places) for end in (min, max))
        return Verdict(status, "; ".join(filter(None, remarks)), len(places), first, last)

    def _holds(self, points: Sequence[Point], stop: str, layout: Layout) -> Verdict:
        read = f"with {layout}" if layout.order else ""
        return self._covering("holds", points, read, stop and f"then {stop}")

    def _shifted(self, points: Sequence[Point], stop: str, layout: Layout) -> Verdict:
        shift = self.offset - layout.row
        moved = "" if layout.order else f", that is, with a(n{shift:+d}) in place of a(n)"
        detail = f"holds with {layout}{moved}; the entry's offset is {self.offset}"
        verdict = self._covering("shifted", points, detail, stop and f"then {stop}")
        return verdict._replace(shift=shift)

    def _later_start(self, points: Sequence[Point]) -> Verdict | None:
        last = max((place for place, one in enumerate(points) if not one.agrees), default=-1)
        early, late = points[: last + 1], points[last + 1 :]
        lucky = sum(point.agrees for point in early)
        # The OEIS gives a signature wherever the recurrence holds in the end.
        is_eventual = self.statement.label == "signature"
        if not self._is_telling(late) or (len(late) < len(early) and not is_eventual):
            return None
        opening = sum(
            bool(self.values[one.position]) for one in takewhile(attrgetter("agrees"), early)
        )
        is_slip = opening >= LUCKY or (lucky > LUCKY and 2 * lucky > len(early))
        is_slip &= not is_eventual or len(late) < len(early)
        if is_slip or (self.statement.arity == 2 and len(early) > LUCKY + 1):
            return None
        cause, difference = self._difference(early[-1])
        detail = f"holds only from n = {self.offset + late[0].position}: {cause}"
        return self._covering("shifted", late, detail)._replace(difference=difference)

    def _failure(self, points: Sequence[Point], stop: str) -> Verdict:
        wrong = sorted((one for one in points if not one.agrees), key=lambda one: one.position)
        if not wrong:
            return Verdict("unread", stop or "it compares no published term that it does not state")
        valued = [point for point in wrong if point.error is None]
        if not valued or len(wrong) - len(valued) > LUCKY:
            return Verdict("unread", self._difference(next(one for one in wrong if one.error))[0])
        if cause := excuse(points, self.comparison, [value for _, value in self.given]):
            return Verdict("unread", cause)
        cause, difference = self._difference(valued[0])
        count = f"{len(valued)} of {len(points)} terms differ"
        return self._covering("fails", points, cause, count)._replace(difference=difference)

    def _difference(self, point: Point) -> tuple[str, Difference | None]:
        n = self.offset + point.position
        if point.error or point.left is None or point.right is None:
            return f"n={n}: it has no value: {point.error and point.error.args[0]}", None
        left, right = (_shown(side, point.is_rounded) for side in (point.left, point.right))
        if self.comparison.is_term or point.left == self.values[point.position]:
            cause = f"n={n}: published {left}, computed {right}"
        else:
            cause = f"n={n}: the left side is {left}, the right {right}"
        computed = right if point.is_rounded else to_text(point.right)
        return cause, Difference(n, to_text(point.left), computed)


def _shown(value: Value, is_rounded: bool) -> str:
    if is_rounded and isinstance(value, Fraction):
        return f"about {Rounding(12).of_ratio(value.numerator, value.denominator)}"
    return brief(value)

"""A rounded distribution from balls.

Each tail is summed from its own end, so that a small one keeps its digits. A tail near 1 is known
not to be 1 because the other is known to be positive.
"""

from collections.abc import Callable
from functools import cache
from itertools import accumulate
from typing import Any

from flint import arb, ctx

from seqgen.engine.balls.precision import cost_of, precisions
from seqgen.engine.balls.rounding import rounded
from seqgen.engine.balls.termwise import balls_of
from seqgen.engine.general.integers import has_whole_terms
from seqgen.engine.linear.moments import row_moment
from seqgen.engine.method import Unsuited
from seqgen.engine.request import size
from seqgen.engine.weights import LONGEST_BRIEF_TOTAL, Tabulated, Weights, labels
from seqgen.formula.digits import Rounding, display
from seqgen.formula.values import Number, from_flint, to_flint


def tabulated_in_balls(
    weights: Weights, rounding: Rounding, exactly: Callable[[], Tabulated]
) -> Tabulated | None:
    """None if the exact weights are as quick, or the balls leave a digit in doubt."""
    planner, row = weights.engine.planner, _Row(weights)

    planner.budget.check_terms(sum(map(size, row.stretches)))

    def cost_at(precision: int) -> float:
        return cost_of(
            (weights.request(s)._replace(precision=precision) for s in row.stretches), planner
        )

    exact_cost = cost_of(map(weights.request, weights.stretches()), planner)
    for precision in precisions(rounding, weights.n, cost_at, exact_cost):
        with ctx.workprec(precision):
            balls = row.balls(precision)
            if rows := _rows(balls, weights, rounding):
                return Tabulated(rows, _Summary(row, balls, rounding, exactly))
    return None


class _Row:
    def __init__(self, weights: Weights) -> None:
        self.weights, self.planner = weights, weights.engine.planner
        self.stretches, self.is_cut = weights.stretches(), False
        self.moment = cache(self._moment)
        family, classes, span = weights.table.shape.family, weights.classes, weights.span
        # A built-in family has no negative weight to be found, so its last class is what is left.
        is_plain = family and family.is_builtin and not weights.direction
        if is_plain and classes and classes[-1] in span[1:] and self.moment(0) is not None:
            self.stretches, self.is_cut = [range(span.start, classes[-1])], True

    def _moment(self, power: int) -> Number | None:
        """The sum of k^power times the weight of k, exactly, if that is to be had cheaply."""
        weights = self.weights
        if weights.direction and power == 0:

            def cells_in(part: range) -> Any:
                return (
                    next(self.planner.plan(weights.request(part)).run())
                    .padded(0, len(part))
                    .values()
                )

            mass: Number = weights.combined(cells_in, [weights.span.start, weights.span.stop])[0]
            return mass
        if weights.direction or not weights.is_whole_row or weights.span.start:
            return None
        try:
            return row_moment(weights.request(weights.span), power, self.planner)
        except Unsuited:
            return None

    def balls(self, precision: int) -> list[arb]:
        def cells_in(part: range) -> list[arb]:
            request = self.weights.request(part)._replace(precision=precision)
            return balls_of(request, self.planner.plan(request))

        if self.is_cut:
            cells = cells_in(self.stretches[0])
            cells.append(arb(to_flint(self.moment(0) or 0)) - sum(cells))
        else:
            cells = self.weights.combined(cells_in)
        if not all(cell > 0 or cell == 0 for cell in cells):
            return []
        cells = list(map(arb, self.weights.lumped(cells)))
        while self.weights.classes is None and cells and cells[-1] == 0:
            cells.pop()
        return cells


def _rows(balls: list[arb], weights: Weights, rounding: Rounding) -> list[list[str]] | None:
    below = list(accumulate(balls, initial=arb(0)))
    above = list(accumulate(reversed(balls), initial=arb(0)))[::-1]
    total = below[-1]
    if not total > 0:
        return None

    def chance(part: arb, rest: arb) -> str | None:
        if part == 0 or rest == 0:
            return "0" if part == 0 else "1"
        return rounded(part / total, rounding, is_fraction=True)

    rows = []
    names = labels(weights.first, len(balls), weights.classes is not None)
    for at, label in enumerate(weights.engine.planner.gauge.counting(names, len(balls))):
        pairs = (
            (balls[at], below[at] + above[at + 1]),
            (below[at + 1], above[at + 1]),
            (above[at], below[at]),
        )
        if len(row := [text for pair in pairs if (text := chance(*pair))]) < len(pairs):
            return None
        rows.append([label, *row])
    return rows


class _Summary:
    """What balls cannot settle here is mostly an integer, such as a total of 1."""

    def __init__(
        self, row: _Row, balls: list[arb], rounding: Rounding, exactly: Callable[[], Tabulated]
    ) -> None:
        self.row, self.rounding, self.exactly = row, rounding, exactly
        total = sum(balls, arb(0))
        self.texts = {"total": rounded(total, rounding)}
        family = row.weights.request(row.weights.span).family
        self.is_long = total > arb(10) ** LONGEST_BRIEF_TOTAL and has_whole_terms(family)
        if row.weights.classes is None:
            values = list(enumerate(balls, row.weights.first))
            mean = sum(k * ball for k, ball in values) / total
            variance = sum((k - mean) * (k - mean) * ball for k, ball in values) / total
            self.texts |= {"mean": rounded(mean, rounding), "variance": rounded(variance, rounding)}

    def __call__(self, is_brief: bool) -> dict[str, str]:
        texts = {}
        for key, text in self.texts.items():
            if key == "total" and is_brief and self.is_long:
                continue
            if text is None and (text := self._exact(key)) is None:
                return self.exactly().summary(is_brief)
            texts[key] = text
        total = texts.get("total", "")
        if is_brief and (
            (total == "1" and self.row.moment(0) in (1, None)) or len(total) > LONGEST_BRIEF_TOTAL
        ):
            del texts["total"]
        return texts

    def _exact(self, key: str) -> str | None:
        moments = []
        for power in range(1 + ["total", "mean", "variance"].index(key)):
            if (moment := self.row.moment(power)) is None:
                return None
            moments.append(to_flint(moment))
        value = moments[0]
        if key != "total":
            mean = moments[1] / value
            value = mean if key == "mean" else moments[2] / value - mean * mean
        return display(from_flint(value), self.rounding)

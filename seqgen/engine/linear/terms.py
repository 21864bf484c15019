"""The normal form of a linear definition: a sum of terms, each over a box of indices.

An *instance* is a family with a value for each argument, except the index and at most two others,
the *columns*. Axis 0 is the row, counted from the family's offset; axes 1 and 2 are the columns.
"""

import math
from collections.abc import Iterator
from typing import Any, NamedTuple, TypeAlias

from seqgen.catalog.family import Family
from seqgen.engine.linear.series import Series
from seqgen.engine.request import Args
from seqgen.formula.nodes import Coefficient
from seqgen.formula.values import Number, Value

Span: TypeAlias = tuple[int, float]
Box: TypeAlias = tuple[Span, ...]
EVERYWHERE: Box = ((0, math.inf),) * 3


class Index(NamedTuple):
    """slope * (the position along an axis) + plus."""

    axis: int
    plus: Value = 0
    slope: Number = 1


class Instance(NamedTuple):
    family: Family
    settings: Args  # the arguments after the index, with an `Index` for a column

    @property
    def axes(self) -> tuple[int, ...]:
        return (0, *(value.axis for value in self.settings if type(value) is Index))

    def at(self, axis: int, position: int) -> "Instance":
        """With one column fixed."""
        fixed = (position if type(v) is Index and v.axis == axis else v for v in self.settings)
        return Instance(self.family, tuple(fixed))


class Given:
    """A rational function from `coeff`. Its row j is the coefficient of x^(j - pole) in `node`."""

    def __init__(self, series: Series, axes: tuple[int, ...], node: Coefficient, pole: int) -> None:
        self.series, self.axes, self.node, self.pole = series, axes, node, pole


class Term(NamedTuple):
    """Within `box`: weight * target(position - shift), or weight * j^degree * ratio^j in row j."""

    weight: Any
    target: Instance | Given | None = None
    box: Box = EVERYWHERE
    shift: tuple[int, ...] = (0, 0, 0)
    degree: int = 0
    ratio: Number = 1

    @property
    def is_constant(self) -> bool:
        return self.target is None and self.degree == 0 and self.ratio == 1

    def spanning(self, axis: int, span: Span) -> "Term":
        return self._replace(box=along(axis, span, self.box))


Form: TypeAlias = list[Term]


def along(axis: int, span: Span, box: Box = EVERYWHERE) -> Box:
    return (*box[:axis], span, *box[axis + 1 :])


def overlap(one: Box, other: Box) -> Box | None:
    if one is EVERYWHERE or other is EVERYWHERE:
        return other if one is EVERYWHERE else one
    box = tuple([(max(a, c), min(b, d)) for (a, b), (c, d) in zip(one, other, strict=True)])
    return box if all(first <= last for first, last in box) else None


def outside(boxes: list[Box]) -> list[Box]:
    """The rest of the space, as disjoint boxes."""
    rest = [EVERYWHERE]
    for box in boxes:
        rest = [piece for whole in rest for piece in _without(whole, box)]
    return rest


def _without(whole: Box, hole: Box) -> Iterator[Box]:
    if (common := overlap(whole, hole)) is None:
        yield whole
        return
    for axis, (first, last) in enumerate(common):
        if whole[axis][0] < first:
            yield along(axis, (whole[axis][0], first - 1), whole)
        if last < whole[axis][1]:
            yield along(axis, (int(last) + 1, whole[axis][1]), whole)
        whole = along(axis, (first, last), whole)


def merged(form: Form) -> Form:
    """Like terms as one. A call stays even if it cancels, since it must still have a value."""
    weights: dict[tuple[Any, ...], Any] = {}
    for term in form:
        weights[term[1:]] = weights.get(term[1:], 0) + term.weight
    return [Term(weight, *key) for key, weight in weights.items() if weight != 0 or key[0]]

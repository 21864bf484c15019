"""a(n) = [x^n] f(x), and T(n, k) = [x^n y^k] f(x, y), from one expansion of f.

A `coeff` keeps its series and doubles it whenever a term lies beyond. Asking for the last cell
first therefore expands each series once, to just the length that the request needs, and refuses
a series that is too long before any term is printed.

>>> from seqgen.engine.example import rows, terms
>>> terms("series.expansion", "coeff(prod(k=1, n, 1/(1 - x^k)), x=n)", 9)
[1, 1, 2, 3, 5, 7, 11, 15, 22]
>>> rows("series.expansion", "n!*coeff(exp(y*(exp(x) - 1)), x=n, y=k)", range(3, 5), range(5))
[[0, 1, 3, 1, 0], [0, 1, 7, 6, 1]]
"""

from collections.abc import Iterator

from seqgen.engine.batch import Batch
from seqgen.engine.general import reference
from seqgen.engine.general.estimate import SPEEDUP
from seqgen.engine.method import Offer, Planning, require
from seqgen.engine.request import Request
from seqgen.errors import LimitError, SeqgenError
from seqgen.formula.nodes import Apply, Coefficient, Node, children

# The time, beside that of the compiled formula, whose series grow by doubling.
_SHARE_OF_DOUBLING = 0.6


def offer(request: Request, planner: Planning, ceiling: float) -> Offer:
    family = request.family
    require(not family.is_recursive, "the series is part of a recurrence")
    require(not any(isinstance(part, Apply) for part in _outside_series(family.body)), "")
    require(request.count * request.width > 1, "")
    in_order = reference.offer(request, planner, ceiling)

    def run() -> Iterator[Batch]:
        try:
            planner.interpreter.value(family, request.corner)
        except LimitError:
            raise
        except SeqgenError:
            pass  # It is met again in its turn, after the terms before it.
        yield from in_order.run()

    return Offer(in_order.cost / SPEEDUP * _SHARE_OF_DOUBLING, run, is_foreseen=False)


def _outside_series(node: Node) -> Iterator[Node]:
    yield node
    if not isinstance(node, Coefficient):
        for child in children(node):
            yield from _outside_series(child)

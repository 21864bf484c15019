"""f(n, m) at a fixed m, where the recurrence steps through m: one column of the table by m.

Likewise coeff(g, x=n, y=m) is a column of the table of g.

>>> from seqgen.engine.example import terms
>>> pascal = "f(n - 1, m) + f(n - 1, m - 1) + [n == 0]*[m == 0]"
>>> terms("composite.column", pascal, 9, 5, args=["n", "m"])
[0, 0, 0, 0, 0, 1, 6, 21, 56]
"""

from collections.abc import Iterator

from seqgen.catalog.family import calls_in
from seqgen.catalog.structure import axis_values
from seqgen.engine.batch import Batch
from seqgen.engine.method import Offer, Planning, handing_over, require
from seqgen.engine.request import Formula, Request
from seqgen.formula.nodes import Coefficient, Name, free_names

UNROLLED = 4  # up to here, each value is better served by a recurrence of its own


def offer(request: Request, planner: Planning, ceiling: float) -> Offer:
    value, place = max(axis_values(request.family, request.settings), default=(0, 0))
    settings = (*request.settings[:place], None, *request.settings[place + 1 :])
    whole = request._replace(settings=settings)
    if value <= UNROLLED:
        whole, value = _coefficients(request, planner)
    column = range(value, value + 1)
    table = planner.plan(whole._replace(columns=lambda _: column), ceiling)
    return table._replace(
        cost=table.cost + 10 * min(request.count, 10**30), run=lambda: cells_of(table)
    )


def _coefficients(request: Request, planner: Planning) -> tuple[Request, int]:
    family, body = request.family, request.family.body
    # A formula with a setting is a column of some table already.
    is_column = isinstance(family, Formula) and request.settings
    require(isinstance(body, Coefficient) and not is_column and not family.initial, "")
    body = request.inlined(body)
    assert isinstance(body, Coefficient)
    require(len(body.exponents) == 2 and not calls_in(body), "")
    row, power = body.exponents
    require(request.count == 1 or not free_names(power), "")
    with handing_over():
        value = planner.interpreter.evaluate(power, {"n": request.last})
    require(type(value) is int and value > UNROLLED and "k" not in body.variables, "")
    assert isinstance(value, int)
    cells = body._replace(exponents=(row, Name("k")))
    table = Formula(cells, request.indices.start, "k", owner=request.owner)
    return request._replace(family=table, settings=(None,)), value


def cells_of(table: Offer) -> Iterator[Batch]:
    """The terms, of a table whose rows have one cell each."""
    return (row.padded(0, 1) for row in table.run())

"""The sum of k^p T(n, k) over a whole row, from the generating function's derivatives at y = 1.

No row is made, so this reaches rows whose cells are too many and too long to hold.
"""

from flint import fmpq, fmpz

from seqgen.engine.linear import cost
from seqgen.engine.linear.cascade import make_cascade, reach
from seqgen.engine.linear.filters import stream
from seqgen.engine.linear.jump import far_term
from seqgen.engine.linear.series import ONE, Series, Y
from seqgen.engine.linear.view import View, admit, series_of
from seqgen.engine.method import Planning, require
from seqgen.engine.request import Request
from seqgen.formula.values import Number, from_flint

_HIGHEST_DEGREE = 1000


def row_moment(request: Request, power: int, planner: Planning) -> Number:
    """For the last row of the request, whatever its columns."""
    top, factors = series_of(request.family, request.settings, planner)
    require(sum(int(one.total_degree()) * times for one, times in factors) < _HIGHEST_DEGREE, "")
    bottom = ONE
    for factor, times in factors:
        bottom *= factor**times
    require(bottom.subs({"x": 0}).is_one(), "")
    for _ in range(power):
        top, bottom = Y * (top.derivative("y") * bottom - top * bottom.derivative("y")), bottom**2
    top, bottom = top.subs({"y": 1}), bottom.subs({"y": 1})
    common = top.gcd(bottom)
    common /= common[0, 0, 0]
    row = request.last - request.family.offset
    cascade = make_cascade(Series(top / common, [(bottom / common, 1)]), row)
    admit(View(cascade, range(row + 1), 0), cost.term_bits(cascade, row), 1, planner.budget)
    if cascade.order and row > reach(cascade.source):
        cell = far_term(cascade, row)
    else:
        cascade = (
            cascade
            if cascade.order
            else cascade._replace(source=[t for t in cascade.source if t.lag == row])
        )
        [[cell]] = stream(cascade, range(row, row + 1), fmpz, 0)
    return from_flint(fmpq(cell, cascade.batch(row, []).denominator))

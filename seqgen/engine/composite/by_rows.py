"""A table as one request for each row. Within a row, a setting such as `r=n//2` is a constant.

>>> from seqgen.engine.example import rows
>>> rows("composite.by_rows", "binomial(n, k)", range(2, 4), range(4))
[[1, 2, 1, 0], [1, 3, 3, 1]]
"""

from seqgen.engine.composite.parts import one_by_one
from seqgen.engine.method import Offer, Planning
from seqgen.engine.request import Request


def offer(request: Request, planner: Planning, ceiling: float) -> Offer:
    return one_by_one(request, planner, ceiling)

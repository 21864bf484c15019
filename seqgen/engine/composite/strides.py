"""f(a n + b): the whole stretch with the terms between left out, or else each term by itself.

>>> from seqgen.engine.example import terms
>>> terms("composite.strides", "f(n - 1) + f(n - 2)", range(0, 13, 3), initial=[0, 1])
[0, 2, 8, 34, 144]
"""

from collections.abc import Iterator

from seqgen.engine.batch import Batch
from seqgen.engine.composite.parts import one_by_one
from seqgen.engine.method import Offer, Planning, handing_over
from seqgen.engine.request import Request
from seqgen.errors import LimitError

_WIDEST_STRIDE = 1000


def offer(request: Request, planner: Planning, ceiling: float) -> Offer:
    indices, family = request.indices, request.family
    if request.count == 1:
        return planner.plan(request._replace(indices=range(indices.start, indices.start + 1)))
    singly = one_by_one(request, planner, ceiling)
    if indices.step > _WIDEST_STRIDE or any(family.args[0] in one.names for one in family.domain):
        return singly
    try:
        whole = planner.plan(request._replace(indices=range(indices.start, indices[-1] + 1)))
    except LimitError:
        return singly

    def run() -> Iterator[Batch]:
        skipped = 0
        with handing_over():
            for batch in whole.run():
                yield batch.every(skipped, indices.step)
                skipped = (skipped - len(batch.cells)) % indices.step

    return min(singly, whole._replace(run=run), key=lambda one: one.cost)

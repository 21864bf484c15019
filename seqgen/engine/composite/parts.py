"""What the composite methods share: planning many like requests by a sample of them."""

from collections.abc import Callable, Iterator, Sequence

from seqgen.catalog.family import calls_in
from seqgen.engine.batch import Batch
from seqgen.engine.method import Offer, Planning, require_cheaper
from seqgen.engine.request import Request, size
from seqgen.formula.nodes import Loop, Node, free_names

PLANNING = 5000  # additions, for one small request
_STEPS_PER_PART = 30_000


def by_sample(
    parts: range, request_at: Callable[[int], Request], planner: Planning, ceiling: float
) -> tuple[float, bool]:
    """The cost of all the parts, and whether it is foreseen."""
    count = min(size(parts), 10**30)
    require_cheaper(count * PLANNING, ceiling)
    sample: Sequence[int] = parts if count <= 2 else [parts[count // 4], parts[3 * count // 4]]
    offers = [planner.plan(request_at(part)) for part in sample]
    mean = sum(one.cost for one in offers) / max(1, len(offers))
    return count * (PLANNING + mean), all(one.is_foreseen for one in offers)


def run_part(request: Request, planner: Planning) -> Iterator[Batch]:
    """Planning a part earns its steps back, since the parts were counted beforehand."""
    offer = planner.plan(request)
    planner.budget.earn(_STEPS_PER_PART)
    return offer.run()


def one_by_one(request: Request, planner: Planning, ceiling: float) -> Offer:
    """Each index as a request of its own."""

    def alone(index: int) -> Request:
        return request._replace(indices=range(index, index + 1))

    def run() -> Iterator[Batch]:
        for index in planner.gauge.counting(request.indices, request.count):
            yield from run_part(alone(index), planner)

    cost, is_foreseen = by_sample(request.indices, alone, planner, ceiling)
    return Offer(cost, run, is_foreseen)


def sums_over_a_setting(node: Node) -> bool:
    """Whether it is a sum whose variable goes into an argument other than a family's index."""
    return (
        isinstance(node, Loop)
        and node.kind == "sum"
        and any(
            node.variable in free_names(arg)
            for call in calls_in(node.body)
            for arg in call.args[1:]
        )
    )

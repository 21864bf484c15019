"""A formula over other families: each call is a request of its own, and the rest is compiled.

That holds for the calls that every cell needs. One under a condition or in a sum is looked up when
it is reached.

>>> from seqgen.engine.example import terms
>>> fibonacci = {"initial": [0, 1], "recurrence": "g(n - 1) + g(n - 2)"}
>>> terms("composite.termwise", "g(n + 1)^2 + g(n)^2", 6, g=fibonacci)
[1, 2, 5, 13, 34, 89]
"""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import nullcontext
from itertools import chain, islice, repeat
from typing import Any

from seqgen.engine.batch import Batch
from seqgen.engine.composite.column import cells_of
from seqgen.engine.composite.feeds import Feed, split_off_calls, streams_of
from seqgen.engine.general import reference
from seqgen.engine.general.estimate import COMPILING, SPEEDUP, cost_on_short_numbers, growth
from seqgen.engine.general.writer import STEPS_PER_NODE, Scope, count_nodes
from seqgen.engine.method import Offer, Planning, Unsuited, require
from seqgen.engine.request import Formula, Request, blame
from seqgen.errors import LimitError, SeqgenError
from seqgen.formula import nodes
from seqgen.formula.arithmetic import finite
from seqgen.formula.nodes import Apply, Loop, Name, Node
from seqgen.formula.values import Number

_LONGEST_BATCH = 4096
_MOST_GROWTH = 10
_BITS_AT_ONCE = 1 << 20


def offer(request: Request, planner: Planning, ceiling: float) -> Offer:
    family = request.family
    given = family.offset + len(family.initial)
    if request.indices.start < given:
        return _after_initial_values(request, planner, ceiling, given)
    outer = request.of(request.inlined(family.body))
    with nullcontext() if isinstance(family, Formula) else family.place.blamed():
        rest, feeds = split_off_calls(outer, planner)
    cost = sum(one.cost for one in {feed.offer for feed in feeds.values()})
    is_foreseen = bool(feeds) and all(feed.offer.is_foreseen for feed in feeds.values())
    if isinstance(rest, Name) and feeds:
        called, alone, *_ = feeds[rest.name]
        if bool(called.request.columns) == bool(request.columns) or called.is_diagonal:
            run = (lambda: cells_of(alone)) if called.is_diagonal else alone.run
            return Offer(cost, run, is_foreseen)
    # How long the numbers are shows in the calls' costs already.
    steps = cost_on_short_numbers(outer.of(rest), planner)
    own = steps * min(growth(outer), _MOST_GROWTH if feeds else math.inf)
    # Compiling saves nothing on a few operations, however long their numbers are.
    is_compiled = own > COMPILING * 1.2 and steps > COMPILING / 5
    # Where balls are allowed the numbers are long, and compiling does little for those.
    cost += COMPILING + own / SPEEDUP if is_compiled and not request.precision else own
    is_simple = not any(
        isinstance(part, Loop | Apply | nodes.Coefficient) for part in nodes.walk(rest)
    )
    combine = _Combination(outer, rest, feeds, planner, is_compiled)
    return Offer(
        cost, combine.rows if request.columns else combine.terms, is_foreseen and is_simple
    )


def _after_initial_values(request: Request, planner: Planning, ceiling: float, given: int) -> Offer:
    early = len(range(request.indices.start, given, request.indices.step))
    require(early < request.count, "")
    first = reference.offer(request._replace(indices=request.indices[:early]), planner, ceiling)
    later = planner.plan(request._replace(indices=request.indices[early:]), ceiling)
    return later._replace(cost=later.cost + early, run=lambda: chain(first.run(), later.run()))


class _Combination:
    def __init__(
        self,
        outer: Request,
        rest: Node,
        feeds: dict[str, Feed],
        planner: Planning,
        is_compiled: bool,
    ) -> None:
        self.outer, self.rest, self.feeds, self.planner = outer, rest, feeds, planner
        self.names, self.is_compiled = (*outer.variables, *feeds), is_compiled
        self.steps = count_nodes(rest) * (STEPS_PER_NODE if is_compiled else 1)

    def _function(self) -> Callable[[Iterable[tuple[Any, ...]]], Iterator[Number]]:
        """The cells at some points. One with no value is left to the interpreter to explain."""
        interpreter, width = self.planner.interpreter, len(self.outer.variables)

        def interpreted(point: tuple[Any, ...]) -> Number:
            try:
                variables = dict(zip(self.names, point, strict=True))
                return finite(interpreter.evaluate(self.rest, variables), "a term")
            except SeqgenError as error:
                raise blame(self.outer.family, point[:width], error) from None

        if not self.is_compiled:
            return lambda points: map(interpreted, points)
        from seqgen.engine.general.program import Program

        program = Program(self.planner)
        integers: dict[str, float] = dict.fromkeys(self.outer.variables, -math.inf)
        integers |= {"n": self.outer.indices.start}
        integers |= {name: -math.inf for name, feed in self.feeds.items() if feed.is_whole}
        function = program.function(self.rest, Scope(self.names, integers, frozenset(self.feeds)))

        def compiled(points: Iterable[tuple[Any, ...]]) -> Iterator[Number]:
            for point in points:
                try:
                    yield program.settled(function, *point)
                except LimitError as error:
                    raise blame(self.outer.family, point[:width], error) from None
                except (SeqgenError, ZeroDivisionError, Unsuited):
                    yield interpreted(point)

        return compiled

    def terms(self) -> Iterator[Batch]:
        cells_at, count = self._function(), 1
        points = self.planner.gauge.counting(
            zip(self.outer.indices, *streams_of(self.feeds), strict=False), self.outer.count
        )
        while True:
            cells: list[Number] = []
            before = self.planner.budget.steps_left
            self.planner.budget.spend(count * self.steps)
            try:
                cells.extend(cells_at(islice(points, count)))
            except SeqgenError:
                yield Batch(cells, True)
                raise
            yield Batch(cells, True)
            if len(cells) < count:
                return
            is_light = before - self.planner.budget.steps_left < 100_000
            if is_light and Batch(cells, True).bits() < _BITS_AT_ONCE:
                count = min(2 * count, _LONGEST_BATCH)

    def rows(self) -> Iterator[Batch]:
        cells_at, outer = self._function(), self.outer
        for n, span, *fed in zip(
            outer.indices, outer.spans(), *streams_of(self.feeds), strict=False
        ):
            self.planner.budget.spend(len(span) * self.steps)
            columns: list[Iterable[Any]] = [
                chain(one[feed.skipped :], repeat(0)) if isinstance(one, Sequence) else repeat(one)
                for one, feed in zip(fed, self.feeds.values(), strict=True)
            ]
            points = zip(repeat(n), span, *columns)
            yield Batch(list(cells_at(self.planner.gauge.counting(points, len(span)))), True)

"""The parts of a formula that every cell needs, each planned as a request of its own.

Calls at neighbouring columns, as in g(n, k) - g(n, k - 1), share one request.
"""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from functools import cache
from itertools import chain, repeat
from typing import Any, NamedTuple

from seqgen.catalog.family import callee, calls_in
from seqgen.engine.batch import Batch, values_of
from seqgen.engine.composite.column import cells_of
from seqgen.engine.composite.parts import sums_over_a_setting
from seqgen.engine.general.integers import has_whole_terms
from seqgen.engine.method import Offer, Planning
from seqgen.engine.request import Called, Request, analyse_call
from seqgen.errors import SeqgenError
from seqgen.formula import nodes
from seqgen.formula.nodes import Apply, Name, Node, free_names
from seqgen.formula.values import Number


class Feed(NamedTuple):
    """The values of one part of a formula: a term for each index, or a row."""

    called: Called
    offer: Offer
    is_whole: bool
    skipped: int = 0  # the cells at the start of each row that only its neighbours need


def split_off_calls(outer: Request, planner: Planning) -> tuple[Node, dict[str, Feed]]:
    """The formula with a name in place of each part that is a request of its own."""
    body = outer.family.body
    parts: dict[str, Called] = {}
    names: dict[Node, str] = {}
    # In a row with no cells, nothing is called.
    has_gaps = bool(outer.columns) and outer.count > 1 and not all(outer.spans())

    def called_by(node: Node) -> Called | None:
        is_per_row = bool(outer.columns) and outer.variables[1] not in free_names(node)
        if is_per_row and has_gaps:
            return None
        where = outer._replace(columns=None, settings=()).of(node) if is_per_row else outer
        if isinstance(node, Apply) and len(calls_in(node)) == 1:
            try:
                return analyse_call(node, where, planner.interpreter.evaluate)
            except SeqgenError:
                return None
        is_part = node is not body and not where.columns
        return Called(where.of(node)) if is_part and sums_over_a_setting(node) else None

    def split(node: Node) -> Node:
        if node not in names:
            if (called := called_by(node)) is None:
                return node if nodes.is_guarded(node) else nodes.map_children(node, split)
            allowed = outer if node is body else Request(outer.family, (), range(0))
            part = called.request._replace(
                modulus=allowed.modulus, precision=allowed.precision, for_text=allowed.for_text
            )
            names[node] = f"#{len(names)}"
            parts[names[node]] = called._replace(request=part)
        return Name(names[node])

    rest, feeds = split(body), {}
    plan = cache(lambda first, last: planner.plan(_spanning(first, last)))
    for node, name in names.items():
        first, last = _neighbours(called := parts[name], parts.values())
        is_whole = isinstance(node, Apply) and has_whole_terms(callee(node))
        skipped = called.column_shift - first.column_shift
        feeds[name] = Feed(called, plan(first, last), is_whole, skipped)
    return rest, feeds


def _neighbours(called: Called, others: Iterable[Called]) -> tuple[Called, Called]:
    """The first and the last of the calls that differ from this one by steps of one column."""
    if called.is_diagonal or not called.request.columns:
        return called, called
    by_shift = {
        other.column_shift: other
        for other in others
        if not other.is_diagonal
        and other.request._replace(columns=called.request.columns) == called.request
    }
    low = high = called.column_shift
    while low - 1 in by_shift:
        low -= 1
    while high + 1 in by_shift:
        high += 1
    return by_shift[low], by_shift[high]


def _spanning(first: Called, last: Called) -> Request:
    if not (more := last.column_shift - first.column_shift):
        return first.request

    def columns(index: int) -> range:
        span = first.request.span(index)
        return span and range(span.start, span.stop + more)

    return first.request._replace(columns=columns)


def streams_of(feeds: dict[str, Feed]) -> list[Iterator[Any]]:
    """For each feed its terms, or its rows as sequences of cells."""
    streams: list[Iterator[Any]] = []
    shared: dict[Offer, Iterator[Sequence[Number]]] = {}
    readers = Counter(feed.offer for feed in feeds.values())
    for called, offer, _, _ in feeds.values():
        if called.is_diagonal or not called.request.columns:
            streams.append(values_of(cells_of(offer) if called.is_diagonal else offer.run()))
            continue
        if offer not in shared:
            shared[offer] = _in_turn(offer.run(), readers[offer])
        streams.append(shared[offer])
    return streams


def _in_turn(rows: Iterator[Batch], readers: int) -> Iterator[Sequence[Number]]:
    """Each row once for each of its readers, who take turns."""
    return chain.from_iterable(repeat(row.values(), readers) for row in rows)

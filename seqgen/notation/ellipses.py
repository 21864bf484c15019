"""Dots in a sum or product, as in `a(n-1) + a(n-2) + ... + a(n-9)` and `1*3*...*(2n-1)`."""

from collections.abc import Iterator
from typing import TypeVar

from seqgen.errors import SeqgenError
from seqgen.formula import nodes
from seqgen.formula.nodes import Chain, Literal, Loop, Name, Node
from seqgen.formula.printer import unparse
from seqgen.notation.grammar import Grammar
from seqgen.notation.trees import ONE, binary, over, times, total

GAP = Name("...")
_COUNTER = Name("step")
_Sign = TypeVar("_Sign", bound=int | str)


class OpenEnded(SeqgenError):
    """The first few terms of a series, and dots."""


def filled(kind: str, parts: list[tuple[_Sign, Node]], parser: Grammar) -> list[tuple[_Sign, Node]]:
    """The terms or factors, with each run that has a gap as one loop.

    The two before the gap give the step, and the one after it the end.
    """
    gap = next((place for place, (_, part) in enumerate(parts) if part == GAP), None)
    if gap is None:
        return parts
    if gap == len(parts) - 1:
        raise OpenEnded(*parser.unexpected("the last term after the dots").args)
    before = max(0, gap - 2)
    signs, run = zip(*parts[before : gap + 2], strict=True)
    loop = _loop(kind, run[0], run[1], run[3]) if len(run) == 4 else None
    is_alike = len(set(signs)) == 1 and signs[0] in (1, -1, "*")
    if loop is None or not is_alike:
        before = gap - 1
        signs, run = signs[-3:], run[-3:]
        is_alike = len(set(signs)) == 1 and signs[0] in (1, -1, "*")
        loop = _loop(kind, run[0], None, run[2]) if is_alike else None
    if loop is None:
        raise parser.unexpected("terms round the dots that show the step, before this")
    parser.readings.guess("what the dots stand for", unparse(loop))
    return filled(kind, [*parts[:before], (signs[0], loop), *parts[gap + 2 :]], parser)


def _loop(kind: str, first: Node, second: Node | None, last: Node) -> Node | None:
    counts: list[Node] = []

    def general(one: Node, two: Node | None, end: Node) -> Node | None:
        if one == end and two in (None, one):
            return one
        step = _difference(two, one) if two is not None else _direction(one, end)
        if step:
            span = total([(1, end), (-1, one)] if step > 0 else [(1, one), (-1, end)])
            counts.append(over(span, Literal(abs(step))))
            return total([(1, one), (1 if step > 0 else -1, times(Literal(abs(step)), _COUNTER))])
        if isinstance(end, Chain) and end.operators == ("^",) and one == end.operands[0]:
            one = binary(one, "^", ONE)
        shapes = {nodes.map_children(part, lambda _: ONE) for part in (one, two or one, end)}
        if len(shapes) > 1 or not nodes.children(one):
            return None
        seconds = nodes.children(two) if two is not None else [None] * len(nodes.children(one))
        triples = zip(nodes.children(one), seconds, nodes.children(end), strict=True)
        found = [general(*triple) for triple in triples]
        children: Iterator[Node] = iter([child for child in found if child is not None])
        return None if None in found else nodes.map_children(one, lambda _: next(children))

    term = general(first, second, last)
    return Loop(kind, _COUNTER.name, Literal(0), counts[0], term) if term and counts else None


def _difference(later: Node, earlier: Node) -> int | None:
    line = nodes.affine(binary(later, "-", earlier), "n")
    return line[1] if line and line[0] == 0 else None


def _direction(first: Node, last: Node) -> int | None:
    """With one term before the dots, the step is 1 or -1."""
    line = nodes.affine(binary(last, "-", first), "n")
    return None if not line or line == (0, 0) else 1 if line > (0, 0) else -1

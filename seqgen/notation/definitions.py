"""A line as the definition of a sequence or a triangle, in the shape that a family has."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from itertools import islice
from typing import NamedTuple

from seqgen.errors import SeqgenError, excerpt
from seqgen.formula import nodes
from seqgen.formula.digits import brief
from seqgen.formula.nodes import Call, Chain, Literal, Loop, Name, Node, Unary, free_names
from seqgen.formula.printer import unparse
from seqgen.formula.values import Value
from seqgen.notation.conditions import limits
from seqgen.notation.expressions import Parser
from seqgen.notation.lines import read_line
from seqgen.notation.readings import Readings
from seqgen.notation.rules import HIGH, LOW, Rule, first_index, in_order, rule_at, solved, value_at
from seqgen.notation.statements import Statement, Subject, meaning, subject_of
from seqgen.notation.tokens import ENTRY
from seqgen.notation.translation import Context, Translator
from seqgen.notation.trees import ZERO, binary, call, calls_of, cases, integer, joined
from seqgen.notation.triangles import Shape, shape
from seqgen.notices import warn

_PROBED_TERMS = 130
_PROBED_FOR_CALLS = 16


class Definition(NamedTuple):
    name: str
    indices: tuple[str, ...]
    offset: int
    initial: tuple[Node, ...]
    body: Node
    domain: Node | None = None
    last: int | None = None
    shape: Shape | None = None  # of a triangle
    is_zero_before: bool = False  # below the offset, and otherwise such a call is a mistake

    @property
    def names(self) -> frozenset[str]:
        return frozenset[str]().union(*map(free_names, (self.body, *self.initial)))

    @property
    def is_formula(self) -> bool:
        """Whether the body says it all."""
        is_plain = not (self.offset or self.initial or self.domain or self.shape)
        return is_plain and not calls_of(self.name, self.body)


def read_definitions(
    text: str,
    indices: Sequence[str] = ("n", "k"),
    variables: Collection[str] = (),
    families: Collection[str] = (),
    given: Mapping[int, Node] | None = None,
    offset: int | None = None,
) -> list[Definition]:
    """The sequence that `text` defines, then its helpers. `given` adds initial values."""
    readings = Readings()
    line = read_line(text, readings, variables, families)
    name = subject_of(line)
    statements, leftovers = meaning(
        line, Subject(name, (), offset or 0), readings, variables, families
    )
    if leftovers:
        raise SeqgenError(f"cannot read {excerpt(leftovers[0].text)!r}: {leftovers[0].cause}")
    for n, value in (given or {}).items():
        statements.append(Statement(name, call(name, Literal(n)), value, text="initial"))
    if offset is not None and not given:
        statements = [
            one._replace(tests=(*one.tests, binary(one.left.args[0], ">=", Literal(offset))))
            if isinstance(one.left, Call) and one.left.name == name and not one.cell
            else one
            for one in statements
        ]
    definitions = define_all(
        [*dict.fromkeys([name, *(s.subject for s in statements)])], statements, indices
    )
    for doubt in (doubt for statement in statements for doubt in statement.doubts):
        warn(doubt.message)
    return definitions


def read_expression(text: str, variables: Collection[str], families: Collection[str]) -> Node:
    """A formula with no `a(n) =` before it. Nothing is guessed, since it may be a slip."""
    readings = Readings()
    parser = Parser(text, readings, variables, families)
    written = parser.expression()
    while parser.accept("."):
        pass
    if parser.next.kind != "end":
        raise parser.unexpected("an operator")
    translator = Translator(Context(readings, text, variables, families, {}, {}))
    translator.reserve(written)
    formula, doubts = translator.translate(written, {}), readings.take()
    if translator.letters or not all(doubt.kind for doubt in doubts):
        raise SeqgenError("a name is not defined")
    for doubt in doubts:
        warn(doubt.message)
    return formula


def define_all(
    names: Collection[str], statements: Sequence[Statement], indices: Sequence[str]
) -> list[Definition]:
    rules = {name: _rules(name, statements, indices) for name in names}
    offsets = {name: first_index(name, indices[0], rules[name]) for name in names}
    definitions = []
    for name, own in rules.items():
        if own[0].statement.arity == 1:
            definitions.append(_sequence(name, indices[0], own, offsets))
            continue
        rows = shape(name, indices[0], indices[1], own)
        body = _body(own, ZERO)
        definitions.append(
            Definition(name, tuple(indices), rows.first_row, (), body, None, None, rows, True)
        )
    return definitions


def _rules(name: str, statements: Sequence[Statement], indices: Sequence[str]) -> list[Rule]:
    own = [statement for statement in statements if statement.subject == name]
    if all(statement.cell for statement in own):
        raise SeqgenError(f"there is no formula or recurrence for {name}(n)")
    if (arity := max(statement.arity for statement in own)) > len(indices):
        raise SeqgenError(f"{name} has {arity} indices, but one or two are read")
    return _distinct(in_order([solved(statement, indices[:arity]) for statement in own]))


def _distinct(rules: list[Rule]) -> list[Rule]:
    """Of several forms for the same terms, the first that needs nothing that the line lacks."""
    kept: dict[tuple[Node, ...], Rule] = {}
    is_started = any(rule.statement.cell for rule in rules)

    def needs_more(rule: Rule) -> tuple[bool, bool]:
        return _calls_entries(rule.value), rule.statement.is_recursive and not is_started

    for rule in sorted(rules, key=needs_more):
        first = kept.setdefault(rule.tests, rule)
        if first.value != rule.value:
            if rule.statement.cell:
                raise SeqgenError(f"{excerpt(rule.statement.text)!r} gives a term a second value")
            warn(f"the line has several formulas; {excerpt(unparse(rule.value))} is not used")
    return [rule for rule in rules if kept[rule.tests] is rule]


def _calls_entries(node: Node) -> bool:
    return any(isinstance(one, Call) and ENTRY.fullmatch(one.name) for one in nodes.walk(node))


def _body(rules: Sequence[Rule], otherwise: Node | None) -> Node:
    """With no `otherwise`, the last rule serves wherever the others do not."""
    if otherwise is None or not rules[-1].tests:
        rules, otherwise = rules[:-1], rules[-1].value
    return cases([(joined("and", rule.tests), rule.value) for rule in rules], otherwise)


def _sequence(name: str, index: str, rules: list[Rule], offsets: Mapping[str, int]) -> Definition:
    offset = offsets[name]
    single = {rule.statement.cell: rule for rule in rules}
    initial: list[Rule] = []
    while (offset + len(initial),) in single:
        initial.append(single[offset + len(initial),])
    start = offset + len(initial)
    listed = {(n,) for n in range(offset, start)}
    rules = [rule for rule in rules if rule.statement.cell not in listed]
    chosen = {n: rule_at(rules, {index: n}) for n in range(start, start + _PROBED_TERMS)}
    gaps = [n for n, rule in chosen.items() if rule is None]
    if gaps and (gaps[0] == start or gaps != list(chosen)[-len(gaps) :]):
        raise SeqgenError(f"missing initial value or case: nothing gives {name}({gaps[0]})")
    before = rule_at([rule for rule in rules if rule.bounds(index, HIGH)], {index: offset - 1})
    is_zero_before = before is not None and before.value == ZERO
    lowest = {one: first for one, first in offsets.items() if one != name or not is_zero_before}
    if needed := _first_missing(name, index, lowest, chosen):
        if before is None or calls_of(name, before.value):
            raise SeqgenError(f"missing initial value: {needed}")
        rules = [r._replace(value=_extended(r.value, name, index, offset, before)) for r in rules]
    domain = None
    if rules[-1].tests and (gaps or not all(_is_settled(rule, index) for rule in rules)):
        covered = [joined("and", rule.tests) for rule in rules]
        domain = joined("or", [binary(Name(index), "<", Literal(start))] * bool(initial) + covered)
    ends = [rule.constant_bounds(index, HIGH) for rule in rules]
    last = max(map(min, ends)) if all(ends) else None
    values = tuple(rule.value for rule in initial)
    body = _body(rules, None)
    return Definition(name, (index,), offset, values, body, domain, last, None, is_zero_before)


def _is_settled(rule: Rule, index: str) -> bool:
    """Whether the tests repeat with a short period, soon, so that the probe has seen it all."""
    return all(
        isinstance(part, Unary)
        or part == Name(index)
        or (isinstance(part, Chain) and {"^", "*"}.isdisjoint(part.operators))
        or (integer(part) in range(_PROBED_TERMS // 2))
        for test in rule.tests
        if limits(test, index)[HIGH] or integer(limits(test, index)[LOW] or test) is None
        for part in nodes.walk(test)
    )


def _first_missing(
    name: str, index: str, offsets: Mapping[str, int], chosen: Mapping[int, Rule | None]
) -> str:
    """What the first rule to reach below an offset, or to go round in a circle, needs."""
    for n, rule in islice(chosen.items(), _PROBED_FOR_CALLS):
        for called, needed in _needed(rule.value, offsets, {index: n}) if rule else ():
            if needed < offsets[called]:
                return f"{name}({n}) needs {called}({brief(needed)})"
            if (called, needed) == (name, n):
                return f"{name}({n}) needs itself"
    return ""


def _needed(
    node: Node, names: Collection[str], point: Mapping[str, int]
) -> Iterator[tuple[str, Value]]:
    """Terms that the value at `point` surely needs. A sum is tried at both its ends."""
    parts = nodes.children(node)
    match node:
        case Call(name, (index, *_)) if name in names:
            if (needed := value_at(index, point)) is not None:
                yield name, needed
        case Call("if", (test, then, otherwise)):
            holds = value_at(test, point)
            parts = () if holds is None else (then if holds else otherwise,)
        case Loop():
            low, high = value_at(node.low, point), value_at(node.high, point)
            if isinstance(low, int) and isinstance(high, int) and low <= high and len(point) < 4:
                for end in {low, high}:
                    yield from _needed(node.body, names, {**point, node.variable: end})
            return
        case _ if nodes.is_guarded(node):
            gates = nodes.gates_and_factors(node)[0] if isinstance(node, Chain) else []
            parts = parts if gates and all(value_at(gate, point) for gate in gates) else ()
    for part in parts:
        yield from _needed(part, names, point)


def _extended(node: Node, name: str, index: str, offset: int, before: Rule) -> Node:
    """`node` with the line's own values for the terms below the offset."""
    node = nodes.map_children(node, lambda child: _extended(child, name, index, offset, before))
    if not isinstance(node, Call) or node.name != name:
        return node
    early = nodes.substitute(before.value, {index: node.args[0]})
    return call("if", binary(node.args[0], "<", Literal(offset)), early, node)

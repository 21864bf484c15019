"""A resolved formula to a Python closure over a dict of variables. No source text is made."""

import operator
from collections.abc import Callable, Iterator
from typing import Any, TypeAlias

from seqgen.errors import SeqgenError
from seqgen.formula import arithmetic, nodes
from seqgen.formula.arithmetic import OPERATORS, add, multiply
from seqgen.formula.arithmetic import loop_range as loop_range
from seqgen.formula.functions import FUNCTIONS
from seqgen.formula.nodes import Apply, Call, Chain, Coefficient, Literal, Loop, Name, Node, Unary
from seqgen.formula.values import Value
from seqgen.limits import Budget

Variables: TypeAlias = dict[str, Any]
Code: TypeAlias = Callable[[Variables], Any]
Caller: TypeAlias = Callable[[Any, tuple[Any, ...]], Value]

_RELATIONS: dict[str, Callable[[Any, Any], bool]] = {
    "==": operator.eq,
    "!=": operator.ne,
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
}


def _no_families(family: nodes.Target, _: tuple[Any, ...]) -> Value:
    raise SeqgenError(f"{family.name} cannot be called here")


def evaluate(node: Node, variables: Variables | None = None) -> Value:
    """The value of a formula that calls no family, such as a bound or a default."""
    value: Value = Compiler(Budget()).compile(node)(dict(variables or {}))
    return value


class Compiler:
    """Compiles formulas that charge one budget and send calls of families to one function."""

    def __init__(self, budget: Budget, call: Caller = _no_families) -> None:
        self.budget = budget
        self.call = call

    def compile(self, node: Node) -> Code:
        match node:
            case Literal(value=value):
                return lambda _: value
            case Name():
                return operator.itemgetter(node.name)
            case Unary():
                return self._unary(node)
            case Chain(operators=(first, *_)):
                if first in nodes.SUMS:
                    return self._sum(node)
                if first in nodes.COMPARISONS:
                    return self._comparison(node)
                return self._product(node) if first in OPERATORS else self._logic(node)
            case Call():
                return self._function(node)
            case Apply(family=family):
                call, codes = self.call, [self.compile(arg) for arg in node.args]
                return lambda variables: call(family, tuple([code(variables) for code in codes]))
            case Loop():
                return self._loop(node)
        assert isinstance(node, Coefficient)
        from seqgen.formula.coefficients import compile_coefficient

        return compile_coefficient(node, self.compile, self.budget)

    def _unary(self, node: Unary) -> Code:
        code = self.compile(node.operand)
        if node.operator == "-":
            return lambda variables: -code(variables)
        if node.operator == "not":
            return lambda variables: 0 if code(variables) else 1
        return lambda variables: 1 if code(variables) else 0

    def _sum(self, node: Chain) -> Code:
        match node:
            # By far the commonest sum, and adding an integer needs no reduction.
            case Chain(("-",), (Name(name), Literal(int(step)))):
                return lambda variables: variables[name] - step
        budget = self.budget
        first, *rest = map(self.compile, node.operands)
        terms = [(symbol == "-", code) for symbol, code in zip(node.operators, rest, strict=True)]

        def run(variables: Variables) -> Any:
            total = first(variables)
            for is_subtracted, code in terms:
                term = code(variables)
                if type(term) is int is type(total):
                    total = total - term if is_subtracted else total + term
                else:
                    total = add(total, -term if is_subtracted else term, budget)
            return total

        return run

    def _product(self, node: Chain) -> Code:
        budget = self.budget
        gates, factors = nodes.gates_and_factors(node)
        guards = list(map(self.compile, gates))
        if not factors or factors[0][0] != "*":
            factors.insert(0, ("*", Literal(1)))
        first = self.compile(factors[0][1])
        rest = [(OPERATORS[symbol], self.compile(factor)) for symbol, factor in factors[1:]]

        def run(variables: Variables) -> Any:
            for guard in guards:
                if not guard(variables):
                    return 0
            product = first(variables)
            for operation, code in rest:
                product = operation(product, code(variables), budget)
            return product

        return run

    def _comparison(self, node: Chain) -> Code:
        first, *rest = map(self.compile, node.operands)
        links = list(zip(map(_RELATIONS.__getitem__, node.operators), rest, strict=True))

        def run(variables: Variables) -> int:
            left = first(variables)
            for holds, code in links:
                right = code(variables)
                if not holds(left, right):
                    return 0
                left = right
            return 1

        return run

    def _logic(self, node: Chain) -> Code:
        codes = [self.compile(operand) for operand in node.operands]
        decisive = node.operators[0] == "or"

        def run(variables: Variables) -> int:
            for code in codes:
                if bool(code(variables)) is decisive:
                    return int(decisive)
            return int(not decisive)

        return run

    def _function(self, node: Call) -> Code:
        budget, codes = self.budget, [self.compile(arg) for arg in node.args]
        if node.name == "if":
            test, then, otherwise = codes
            return lambda variables: then(variables) if test(variables) else otherwise(variables)
        if node.name not in FUNCTIONS:
            raise SeqgenError(f"{node.name} cannot be computed here")
        compute = FUNCTIONS[node.name].compute
        return lambda variables: compute(budget, *[code(variables) for code in codes])

    def _loop(self, node: Loop) -> Code:
        budget, variable = self.budget, node.variable
        low, high, body = map(self.compile, nodes.children(node))
        body_size = sum(1 for _ in nodes.walk(node.body))
        is_nested = any(isinstance(part, Loop) for part in nodes.walk(node.body))
        start, combine = (0, add) if node.kind == "sum" else (1, multiply)

        def run(variables: Variables) -> Any:
            indices = loop_range(low(variables), high(variables), budget)
            if indices:
                budget.spend((indices.stop - indices.start) * body_size)
            result: Any = start
            for variables[variable] in _foreseen(indices, budget) if is_nested else indices:
                term = body(variables)
                if type(term) is int and term.bit_length() > arithmetic.BITS_PER_STEP:
                    budget.spend(term.bit_length() / arithmetic.BITS_PER_STEP)
                result = combine(result, term, budget)
            return result

        return run


def _foreseen(indices: range, budget: Budget) -> Iterator[int]:
    """Refuse a hopeless nest of loops after a few rounds, not once the budget is used up."""
    costs = []
    for index in indices[:3]:
        before = budget.steps_left
        yield index
        costs.append(before - budget.steps_left)
    if rest := indices[3:]:
        # Later rounds may be shorter, as in a triangle.
        budget.check_steps(min(costs) * (rest.stop - rest.start) / 4)
        yield from rest

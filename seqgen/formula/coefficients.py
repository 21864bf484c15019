"""`coeff(series, x=n, ...)`: coefficients of a rational function, by plain long division.

This shares nothing with the engine's fast paths, so that each can be checked against the other.
"""

import itertools
import math
from collections.abc import Callable, Sequence
from typing import Any

from flint import fmpq, fmpq_mpoly, fmpq_mpoly_ctx

from seqgen.errors import SeqgenError
from seqgen.formula.arithmetic import BITS_PER_STEP, finite, integer
from seqgen.formula.compiler import Code, Variables, loop_range
from seqgen.formula.nodes import Chain, Coefficient, Loop, Name, Node, Unary, free_names
from seqgen.formula.values import Number, from_flint, to_flint
from seqgen.limits import Budget

Ratio = tuple[fmpq_mpoly, fmpq_mpoly]
_EXPANSIONS_KEPT = 256


def compile_coefficient(
    node: Coefficient, compile_node: Callable[[Node], Code], budget: Budget
) -> Code:
    parameters = sorted(free_names(node.series) - set(node.variables))
    exponents = [compile_node(exponent) for exponent in node.exponents]
    algebra = _Algebra(node.variables, compile_node, budget)
    expansions: dict[tuple[Any, ...], _Expansion] = {}

    def run(variables: Variables) -> Number:
        key = tuple([variables[name] for name in parameters])
        if (expansion := expansions.get(key)) is None:
            if len(expansions) >= _EXPANSIONS_KEPT:
                expansions.clear()
            expansion = expansions[key] = _Expansion(algebra.ratio(node.series, variables), budget)
        return expansion.at([integer(code(variables), "an exponent") for code in exponents])

    return run


class _Algebra:
    """Evaluates a formula in the series' variables as a ratio of polynomials."""

    def __init__(
        self, names: tuple[str, ...], compile_node: Callable[[Node], Code], budget: Budget
    ) -> None:
        context = fmpq_mpoly_ctx.get(names, "lex")
        self.generators = dict(zip(names, context.gens(), strict=True))
        self.one = context.constant(1)
        self.compile_node = compile_node
        self.budget = budget
        self.constants: dict[int, Code | None] = {}

    def constant(self, node: Node) -> Code | None:
        if id(node) not in self.constants:
            is_constant = free_names(node).isdisjoint(self.generators)
            self.constants[id(node)] = self.compile_node(node) if is_constant else None
        return self.constants[id(node)]

    def number(self, node: Node, variables: Variables) -> Any:
        if (code := self.constant(node)) is None:
            raise SeqgenError("coeff needs a rational function, with constant exponents and bounds")
        return code(variables)

    def ratio(self, node: Node, variables: Variables) -> Ratio:
        if code := self.constant(node):
            return self.one * to_flint(finite(code(variables), "a coefficient")), self.one
        match node:
            case Name():
                return self.generators[node.name], self.one
            case Unary(operator="-"):
                top, bottom = self.ratio(node.operand, variables)
                return -top, bottom
            case Chain(operators=("^",), operands=(base, exponent)):
                times = integer(self.number(exponent, variables), "an exponent")
                return self.power(self.ratio(base, variables), times)
            case Chain() if set(node.operators) <= {"+", "-", "*", "/"}:
                result = self.ratio(node.operands[0], variables)
                for symbol, operand in zip(node.operators, node.operands[1:], strict=True):
                    result = self.combine(symbol, result, self.ratio(operand, variables))
                return result
            case Loop():
                symbol, start = ("+", 0) if node.kind == "sum" else ("*", 1)
                result = self.one * start, self.one
                bounds = self.number(node.low, variables), self.number(node.high, variables)
                for variables[node.variable] in loop_range(*bounds, self.budget):
                    result = self.combine(symbol, result, self.ratio(node.body, variables))
                return result
        raise SeqgenError("coeff needs a rational function: only + - * / ^, sum and prod")

    def times(self, a: fmpq_mpoly, b: fmpq_mpoly) -> fmpq_mpoly:
        bits = sum(max((c.height_bits() for c in p.coeffs()), default=0) for p in (a, b))
        self.budget.check_number(bits)
        self.budget.spend(50 + (len(a) + 1) * (len(b) + 1) * (1 + bits / 256))
        return a * b

    def combine(self, symbol: str, left: Ratio, right: Ratio) -> Ratio:
        (a, b), (c, d) = left, right
        if symbol == "/":
            if c.is_zero():
                raise SeqgenError("division by zero")
            c, d = d, c
        if symbol in "*/":
            return self.times(a, c), self.times(b, d)
        if symbol == "-":
            c = -c
        if b == d:
            self.budget.spend(50 + len(a) + len(c))
            return a + c, b
        return self.times(a, d) + self.times(c, b), self.times(b, d)

    def power(self, base: Ratio, times: int) -> Ratio:
        result = self.one, self.one
        for bit in f"{abs(times):b}":
            result = self.combine("*", result, result)
            if bit == "1":
                result = self.combine("*" if times > 0 else "/", result, base)
        return result


class _Expansion:
    """The Laurent series of one ratio, extended as coefficients are asked for."""

    def __init__(self, ratio: Ratio, budget: Budget) -> None:
        top, bottom = ({tuple(map(int, e)): c for e, c in part.terms()} for part in ratio)
        # As a series in its first variable, 1/(1 - x/y) is fine. Reading x as x*y clears that.
        lowest = min(bottom)
        later = [exponents for exponents in bottom if exponents[0] > lowest[0]]
        self.shear = [
            max([0, *(-((e[axis] - lowest[axis]) // (e[0] - lowest[0])) for e in later)])
            for axis in range(len(lowest))
        ]
        top, bottom = ({self.sheared(e): c for e, c in part.items()} for part in (top, bottom))
        self.pole = tuple(map(min, zip(*bottom, strict=True)))
        if self.pole not in bottom:
            raise SeqgenError("the function has no power series at 0")
        lead = bottom.pop(self.pole)
        self.source = {exponents: value / lead for exponents, value in top.items()}
        self.feedback = [
            (tuple(map(int.__sub__, exponents, self.pole)), -value / lead)
            for exponents, value in bottom.items()
        ]
        self.known: dict[tuple[int, ...], fmpq] = {}
        self.box = [0] * len(self.pole)
        self.budget = budget
        self.held_bytes = 0

    def sheared(self, exponents: Sequence[int]) -> tuple[int, ...]:
        return tuple([e + by * exponents[0] for e, by in zip(exponents, self.shear, strict=True)])

    def at(self, exponents: list[int]) -> Number:
        place = tuple(map(int.__add__, self.sheared(exponents), self.pole))
        if min(place) < 0:
            return 0
        if place not in self.known:
            self.extend([max(side, at + 1) for side, at in zip(self.box, place, strict=True)])
        return from_flint(self.known[place])

    def extend(self, box: list[int]) -> None:
        """Fill one slab for each side that grows."""
        known, zero = self.known, fmpq(0)
        steps = 10 * (1 + len(self.feedback))
        self.budget.spend((math.prod(box) - math.prod(self.box)) * steps)
        for axis, side in enumerate(box):
            slab = [range(extent) for extent in self.box]
            slab[axis] = range(self.box[axis], side)
            for place in itertools.product(*slab):
                total = self.source.get(place, zero)
                for lag, weight in self.feedback:
                    if earlier := known.get(tuple(map(int.__sub__, place, lag))):
                        total += weight * earlier
                known[place] = total
                self.held_bytes += 200 + total.height_bits() // 4
                self.budget.check_memory(self.held_bytes)
                self.budget.spend(len(self.feedback) * total.height_bits() / BITS_PER_STEP)
            self.box[axis] = side

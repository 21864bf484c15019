"""The built-in names, how many arguments each takes, and which can leave the rationals."""

import sys

from seqgen.formula import nodes
from seqgen.formula.definitions import DEFINITIONS
from seqgen.formula.functions import FUNCTIONS
from seqgen.formula.nodes import Apply, Call, Chain, Coefficient, Literal, Loop, Name, Node, Unary

MANY = sys.maxsize
CONSTANTS = frozenset({"Pi", "e", "EulerGamma", "I"})
ANALYTIC = frozenset({"exp", "log", "sin", "cos", "asin", "atan", "lambertw", "gamma", "zeta"})
# In each of these the second argument is a variable of the series.
SERIES_OPERATIONS = {"derivative": 2, "integral": 2, "reversion": 2, "compose": 3}
# These give an irrational number only if they are given one.
_KEEP_REALS = frozenset({"if", "abs", "min", "max", "mod", "binomial"})
_ARITHMETIC = nodes.SUMS | nodes.PRODUCTS | {"^"}
_RATIONAL = frozenset({Literal, Name, Apply})


def _arities() -> dict[str, tuple[int, int]]:
    counts = [
        ("if", 3),
        *(("hypergeom", count) for count in (3, MANY)),
        *(("solve", count) for count in (2, MANY)),
        *SERIES_OPERATIONS.items(),
        *((name, 1) for name in ANALYTIC),
        *DEFINITIONS,
    ]
    for name, function in FUNCTIONS.items():
        most = MANY if function.takes_more else function.arity + function.optional
        counts += [(name, function.arity), (name, most)]
    arities: dict[str, tuple[int, int]] = {}
    for name, count in sorted(counts):
        arities[name] = arities.get(name, (count,))[0], count
    return arities


ARITIES = _arities()  # the least and the most


def is_real(node: Node) -> bool:
    """Whether the value of `node` may be irrational, going by its form."""
    if type(node) in _RATIONAL:
        return False
    match node:
        case Chain(("^",), (_, exponent)) if nodes.may_be_fraction(exponent):
            return True
        case Chain(operators) if operators[0] in _ARITHMETIC:
            return operators[-1] != "//" and any(map(is_real, node.operands))
        case Call(name, args) if name in _KEEP_REALS:
            return any(map(is_real, args[1:] if name == "if" else args))
        case Call(name, args):
            return name not in FUNCTIONS or (name, len(args)) in DEFINITIONS
        case Unary("-", inner) | Loop(body=inner) | Coefficient(series=inner):
            return is_real(inner)
    return False


def involves_reals(node: Node) -> bool:
    """Whether the last step in evaluating `node` may take or give an irrational number."""
    return is_real(node) or any(map(is_real, nodes.children(node)))

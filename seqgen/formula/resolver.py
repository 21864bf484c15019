"""Check every name in a formula, and tie each call to its family or function."""

from collections.abc import Collection, Mapping

from seqgen.errors import SeqgenError, suggestion
from seqgen.formula.functions import FUNCTIONS
from seqgen.formula.nodes import (
    Apply,
    Call,
    Coefficient,
    Literal,
    Loop,
    Name,
    Node,
    Target,
    map_children,
)


def resolve(node: Node, variables: Collection[str], families: Mapping[str, Target]) -> Node:
    """`node` with calls of families as `Apply`. A family hides a function of the same name."""

    def inner(child: Node, *bound: str) -> Node:
        for name in bound:
            if name in variables:
                raise SeqgenError(f"{name} is already in use; give the inner variable another name")
        return resolve(child, {*variables, *bound}, families)

    match node:
        case Name(name=name) if name not in variables:
            if name in families:
                raise SeqgenError(f"{name} is a family and needs its arguments, as in {name}(n)")
            known = f"; known here: {', '.join(sorted(variables))}" if variables else ""
            hint = suggestion(name, [*variables, *families]) or known
            raise SeqgenError(f"unknown name {name!r}{hint}")
        case Loop():
            body = inner(node.body, node.variable)
            return Loop(node.kind, node.variable, inner(node.low), inner(node.high), body)
        case Coefficient():
            series = inner(node.series, *node.variables)
            return Coefficient(series, node.variables, tuple(map(inner, node.exponents)))
        case Call(name=name) if name in families:
            return Apply(families[name], tuple(map(inner, _arguments(node, families[name]))))
        case Call():
            _check_function(node, families)
    return map_children(node, inner)


def _check_function(call: Call, families: Collection[str]) -> None:
    if call.name == "if":
        arity, takes_more = 3, False
    elif call.name in FUNCTIONS:
        _, arity, takes_more = FUNCTIONS[call.name]
    else:
        hint = suggestion(call.name, [*families, *FUNCTIONS])
        raise SeqgenError(f"unknown family or function {call.name!r}{hint}")
    if call.keywords or len(call.args) < arity or (len(call.args) > arity and not takes_more):
        more = " or more" if takes_more else ""
        raise SeqgenError(f"{call.name} takes {arity}{more} unnamed argument(s)")


def _arguments(call: Call, family: Target) -> list[Node]:
    signature = f"{family.name}({', '.join(family.args)})"
    unnamed = len(call.args) - len(call.keywords)
    if unnamed > len(family.args):
        raise SeqgenError(f"too many arguments for {signature}")
    given = dict(zip(family.args, call.args[:unnamed], strict=False))
    for keyword, value in zip(call.keywords, call.args[unnamed:], strict=True):
        if keyword not in family.args:
            hint = suggestion(keyword, family.args)
            raise SeqgenError(f"{signature} has no argument {keyword!r}{hint}")
        if keyword in given:
            raise SeqgenError(f"{signature}: {keyword} is given twice")
        given[keyword] = value
    missing = [name for name in family.args if name not in given and name not in family.defaults]
    if missing:
        raise SeqgenError(f"{signature} needs a value for {', '.join(missing)}")
    return [given[arg] if arg in given else Literal(family.defaults[arg]) for arg in family.args]

"""The closed forms that a family names, at the cells where their conditions hold.

A user's closed form is a last resort. It serves only where the definition would take seconds,
only after it has agreed with the definition wherever that is cheap to compute, and with a warning.

>>> from seqgen.engine.example import terms
>>> form = {"when": "n >= 1", "formula": "2^2^n + 1"}
>>> fermat = "(f(n - 1) - 1)^2 + 1"
>>> terms("composite.closed_forms", fermat, range(5, 6), initial=[3], closed_form=[form])
[4294967297]
"""

from collections.abc import Iterator
from itertools import chain, groupby

from seqgen.catalog.family import ClosedForm, Family
from seqgen.engine.batch import Batch
from seqgen.engine.method import Offer, Planning, require, require_cheaper
from seqgen.engine.request import Args, Request
from seqgen.formula.nodes import free_names

_LAST_RESORT = 2e7
_MOST_CONDITIONS = 200_000
_MOST_STRETCHES = 20
_ADDITIONS_PER_CELL = 200


def offer(request: Request, planner: Planning, ceiling: float) -> Offer:
    family = request.family
    require(family.is_builtin or not planner.by_definition, "the definition itself is to be judged")
    if not family.is_builtin:
        require(ceiling > _LAST_RESORT, "the definition is quick enough")
    with family.place.blamed("closed_form"):
        stretches = _stretches(request, planner, ceiling)
    require(any(form for form, _ in stretches), "its condition does not hold")
    require(len(stretches) <= _MOST_STRETCHES, "its condition changes too often")
    offers = [
        planner.plan(part.of(part.inlined(form.formula)) if form else part)
        for form, part in stretches
    ]
    cost = sum(one.cost for one in offers)

    def run() -> Iterator[Batch]:
        for form in dict.fromkeys(form for form, _ in stretches if form and not family.is_builtin):
            from seqgen.engine.composite.trials import compare_with_definition

            compare_with_definition(request, form)
        if request.columns is None or len(stretches) == 1:
            return chain.from_iterable(one.run() for one in offers)
        return iter([_joined(request, [part for _, part in stretches], offers)])

    is_foreseen = all(one.is_foreseen for one in offers)
    return Offer(cost if family.is_builtin else cost + _LAST_RESORT, run, is_foreseen)


def form_at(family: Family, args: Args, planner: Planning) -> ClosedForm | None:
    variables = dict(zip(family.args, args, strict=True))
    holds = planner.interpreter.evaluate
    return next((form for form in family.closed_forms if holds(form.when, variables)), None)


def _stretches(
    request: Request, planner: Planning, ceiling: float
) -> list[tuple[ClosedForm | None, Request]]:
    """The request cut up by the form that holds: a sequence along n, one row along its columns."""
    family = request.family

    moving = {request.column_name} if request.columns else set()
    moving |= {family.args[0]} if request.count > 1 else set()
    if all(moving.isdisjoint(free_names(form.when)) for form in family.closed_forms):
        return [(form_at(family, request.at(request.last), planner), request)]
    require(request.columns is None or request.count == 1, "")
    along = request.span(request.last) if request.columns else request.indices
    require(not along[_MOST_CONDITIONS:], "its condition is to be tried at too many cells")
    require_cheaper(len(along) * _ADDITIONS_PER_CELL, ceiling)
    forms = (form_at(family, args, planner) for args in request.cells())
    stretches, done = [], 0
    for form, run in groupby(forms):
        part = along[done : (done := done + sum(1 for _ in run))]
        if request.columns:
            stretches.append((form, request._replace(columns=lambda _, part=part: part)))  # type: ignore[misc]
        else:
            stretches.append((form, request._replace(indices=part)))
    return stretches


def _joined(request: Request, parts: list[Request], offers: list[Offer]) -> Batch:
    rows = (next(one.run()).padded(0, part.width) for part, one in zip(parts, offers, strict=True))
    if request.precision:
        return Batch([cell for row in rows for cell in row.balls(request.precision)])
    return Batch([cell for row in rows for cell in row.values()], True)

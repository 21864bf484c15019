"""Check a paper's formulas: evaluate each, exactly, at every point of its grid."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from seqgen.catalog.grid import as_texts, points
from seqgen.catalog.loader import Catalog
from seqgen.catalog.published import entries_called
from seqgen.catalog.statement import Erratum, Statement
from seqgen.checks.conditions import check_settings_over, require_condition, warn_of_early_calls
from seqgen.checks.differences import resting_on, sentences
from seqgen.checks.trials import contained, is_obstacle
from seqgen.engine.core import Engine
from seqgen.errors import SeqgenError, suggestion
from seqgen.formula.compiler import Variables
from seqgen.formula.digits import brief
from seqgen.formula.nodes import Chain, Node, free_names, is_condition
from seqgen.formula.values import Number
from seqgen.limits import Limits
from seqgen.notices import warn, warnings_to
from seqgen.paths import BUILTIN_CATALOG
from seqgen.progress import Progress
from seqgen.records import Records


class Counterexample(NamedTuple):
    point: dict[str, str]
    values: str  # what the two sides came to, or why one has no value

    def __str__(self) -> str:
        return f"{_place(self.point)}: {self.values}" if self.point else self.values


class Finding(NamedTuple):
    statement: Statement
    status: str  # "holds", "erratum", "fails", or "unavailable" if it could not be evaluated
    points: int
    failures: int = 0
    counterexample: Counterexample | None = None
    detail: str = ""
    calls: Sequence[str] = ()  # the entries on whose published terms it rests
    warnings: Sequence[str] = ()


def audit(
    catalog: Catalog, labels: Sequence[str], limits: Limits, progress: Progress
) -> list[Finding]:
    known = {statement.label for statement in catalog.statements}
    wanted = {label if label in known else label.removeprefix("eq:") for label in labels}
    if unknown := wanted - known:
        label = min(unknown)
        raise SeqgenError(f"no formula has the label {label!r}{suggestion(label, known)}")
    statements = [one for one in catalog.statements if not wanted or one.label in wanted]
    if not statements:
        raise SeqgenError(f"{catalog.path} has no [[formula]], so there is nothing to check")
    catalog.use_published(Records(catalog, limits).published)
    engine = Engine(limits, by_definition=True)
    return [examine(one, engine) for one in progress.track(statements, len(statements), "Auditing")]


def examine(statement: Statement, engine: Engine) -> Finding:
    """Whatever goes wrong is this statement's own result."""
    warnings = list(statement.warnings)
    engine.budget.restart()
    with warnings_to(warnings.append):
        try:
            with contained():
                finding = _judge(statement, engine)
        except SeqgenError as error:
            status = "unavailable" if is_obstacle(error) else "fails"
            finding = Finding(statement, status, 0, detail=str(error))
    calls = sorted({oeis for tree in statement.trees for oeis in entries_called(tree)})
    detail = sentences([finding.detail, resting_on(calls)])
    return finding._replace(detail=detail, calls=calls, warnings=list(dict.fromkeys(warnings)))


def _judge(statement: Statement, engine: Engine) -> Finding:
    erratum = statement.erratum
    if not statement.is_listing:
        require_condition(statement.printed, statement.text, "the statement")
        if erratum:
            require_condition(erratum.correction, erratum.text, "the recorded correction")
    if statement.where_text and not is_condition(statement.where):
        warn(f"where is a number, not a condition, so it means {statement.where_text} != 0")
    grid = _domain(statement, statement.grid, engine)
    for tree in statement.trees:
        check_settings_over(tree, grid)
        # The built-in paper's recurrences lean on those zeros by its own convention.
        if BUILTIN_CATALOG not in statement.place.path.parents:
            warn_of_early_calls(tree, grid)
    needs_all = erratum is not None and erratum.edge is not None
    failures = _failing(statement.printed, grid, engine, needs_all)
    finding = Finding(statement, "fails" if failures else "holds", len(grid), len(failures))
    if failures:
        example = _counterexample(statement.printed, failures[0], engine, statement.is_listing)
        finding = finding._replace(counterexample=example, detail=str(example))
    if erratum is None:
        return finding
    if fault := _fault_of(statement, erratum, grid, failures, engine):
        return finding._replace(status="fails", detail=fault)
    return finding._replace(status="erratum")


def _domain(statement: Statement, values: Mapping[str, str], engine: Engine) -> list[Variables]:
    names = frozenset[str]().union(*map(free_names, statement.trees))
    code = engine.general.compile(statement.where)
    grid = [point for point in points(names, values) if engine.general.run(code, dict(point))]
    if not grid:
        raise SeqgenError("no point of the grid was compared")
    return grid


def _fault_of(
    statement: Statement,
    erratum: Erratum,
    grid: list[Variables],
    failures: list[Variables],
    engine: Engine,
) -> str:
    if not failures:
        return "an erratum is recorded, but the printed form does not fail; remove the erratum"
    domain = grid if erratum.grid == statement.grid else _domain(statement, erratum.grid, engine)
    if wrong := _failing(erratum.correction, domain, engine):
        example = _counterexample(erratum.correction, wrong[0], engine, statement.is_listing)
        return f"the recorded correction fails: {example}"
    if erratum.edge is not None:
        if outside := _failing(erratum.edge, failures, engine):
            return f"it also fails away from the recorded edge, at {_place(as_texts(outside[0]))}"
        if not _failing(erratum.edge, grid, engine):
            return "the recorded edge is the whole domain"
    return ""


def _failing(
    condition: Node, grid: list[Variables], engine: Engine, needs_all: bool = False
) -> list[Variables]:
    """A formula that has no value at a point, as by a division by zero, fails there.

    Unless it `needs_all`, it stops at a limit after a failure, and at a fault within a family,
    which may take long to show at each point.
    """
    code = engine.general.compile(condition)
    failures: list[Variables] = []
    for point in grid:
        try:
            # A statement with no variables is a worked number, which may lie far out.
            holds = engine.general.run(code, dict(point)) if point else _lone(condition, engine)
        except SeqgenError as error:
            if is_obstacle(error) and (needs_all or not failures):
                raise type(error)(
                    ": ".join(filter(None, [_place(as_texts(point)), error.args[0]]))
                ) from None
            if is_obstacle(error):
                return failures
            if hasattr(error, "place") and not needs_all:
                return [*failures, point]
            holds = False
        if not holds:
            failures.append(point)
    return failures


def _lone(node: Node, engine: Engine) -> Number:
    return next(engine.stream(node, range(1)))


def _place(point: dict[str, str]) -> str:
    return " ".join(f"{name}={value}" for name, value in point.items())


def _counterexample(
    condition: Node, point: Variables, engine: Engine, is_listing: bool
) -> Counterexample:
    try:
        if not isinstance(condition, Chain) or set(condition.operators) != {"=="}:
            engine.general.evaluate(condition, dict(point))
            return Counterexample(as_texts(point), "the statement is false")
        left, *others = (
            engine.general.evaluate(side, dict(point)) if point else _lone(side, engine)
            for side in condition.operands
        )
    except SeqgenError as error:
        return Counterexample(as_texts(point), f"it has no value ({error})")
    right = next(value for value in others if value != left)
    wording = "computed {}, listed {}" if is_listing else "the left side is {}, the right {}"
    return Counterexample(as_texts(point), wording.format(brief(left), brief(right)))
